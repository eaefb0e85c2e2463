"""When the system operator calls on the services that the plant sells, drawn for a whole run.

A service is enabled when the market accepts an offer of power. It is called when that power must be
delivered. There are four models of calls:

- Regulation by commands: in each step, automatic generation control (AGC) may ask for full power
  up, down or both, for a random time (`paper_commands`).
- Regulation by a signal: a recorded or random series says what share of the power is wanted.
- Contingency: rare events, such as a generator's trip, that arrive as a Poisson process.
- Reserve: each step is called whole or not at all.

Times are seconds from the start of the run, and a step is a dispatch interval.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from markets.calendar import DAY_S, HOUR_S, Calendar
from markets.draws.signal import random_signal
from markets.reserve import call_probability
from scenarios.numerics.arrays import Floats, Ints
from scenarios.numerics.compiled import compiled
from scenarios.schema.market import (
    AgcSpec,
    ContingencySpec,
    MarketSpec,
    ServiceSpec,
    UtilisationSpec,
)

Streams = Callable[[str], np.random.Generator]


class Commands(NamedTuple):
    """Calls for all of one product's enabled power. They are in order and never overlap."""

    start_s: Ints
    end_s: Ints


class Signal(NamedTuple):
    """The share of enabled regulation called for, raise positive. It repeats when it runs out."""

    levels: NDArray[np.float32]
    step_s: int  # how long each level lasts, which need not be the run's step


NO_COMMANDS = Commands(np.empty(0, np.int64), np.empty(0, np.int64))
NO_SIGNAL = Signal(np.empty(0, np.float32), step_s=1)  # for compiled loops, in place of None


@dataclass(frozen=True)
class Calls:
    """Every call of a run. Arrays have a row for each service sold and a column for each step."""

    commands: tuple[Commands, ...]  # for each service sold, in the scenario's order
    signal: Signal | None
    called_hours: Floats  # the energy called for, per kW enabled
    mileage: Floats  # the sum of the changes in called power, per kW enabled

    def edges(self) -> tuple[list[int], list[bool], list[int]]:
        """Every start and end of a command, in order, with ends before starts at one instant.

        The three lists give each one's time, whether it is a start, and its service's row.
        """
        times = [edge for commands in self.commands for edge in (commands.end_s, commands.start_s)]
        time_s = np.concatenate([NO_COMMANDS.start_s, *times])
        row, starts = np.divmod(np.repeat(np.arange(len(times)), list(map(len, times))), 2)
        order = np.argsort(2 * time_s + starts, kind="stable")
        return time_s[order].tolist(), (starts[order] == 1).tolist(), row[order].tolist()


def draw_calls(
    market: MarketSpec, calendar: Calendar, streams: Streams, recorded: Signal | None = None
) -> Calls:
    """Draw the calls of every service sold. `recorded` takes the place of a random signal.

    Each kind of call has its own random stream, so selling another product changes no draw.
    """
    agc = market.agc
    products = [market.rules.services[name] for name in market.services]
    signal, regulation = None, {}
    if any(product.kind == "regulation" for product in products):
        if recorded is None and agc.enablement is not None:
            regulation = paper_commands(agc, calendar, streams("agc"))
        else:
            signal = recorded or _random_signal(agc, calendar, streams("agc"))
    commands = []
    usage = np.zeros((2, len(products), calendar.steps))  # called hours, and mileage
    for row, (name, product) in enumerate(zip(market.services, products, strict=True)):
        if product.kind == "contingency":
            rng, hours = streams(f"trips {product.direction}"), market.rules.sustain_hours(name)
            commands.append(contingencies(agc.contingency, product.direction, hours, calendar, rng))
        elif product.kind == "reserve":
            rng = streams(f"calls of {name}")
            commands.append(reserve_calls(market.services[name], calendar, rng))
        else:
            commands.append(regulation.get(product.direction, NO_COMMANDS))
        if signal is not None and product.kind == "regulation":
            sign = 1.0 if product.direction == "raise" else -1.0
            _signal_usage(*signal, sign, calendar.step_s, *usage[:, row])
        else:
            _command_usage(*commands[-1], calendar.step_s, *usage[:, row])
    return Calls(tuple(commands), signal, *usage)


def paper_commands(
    agc: AgcSpec, calendar: Calendar, rng: np.random.Generator
) -> dict[str, Commands]:
    """The raise and lower commands of Behi 2023, eq. 13 to 16 (doi:10.3390/en16073054).

    A step has commands with the chance `enablement`. They are up, down or both, in the proportions
    of `mix`. One command has the whole step as its slot, and two have half each, in random order. A
    command's length is uniform within its slot. The paper gives only lengths, so its start is drawn
    uniformly from those that fit.
    """
    # Seven draws a step: these three, then a length and an offset for raise, and for lower.
    chance, kind, order, *lengths_and_offsets = rng.random((calendar.steps, 7)).T
    mix = agc.mix
    kind = kind * (mix.up + mix.down + mix.both)
    both = kind >= mix.up + mix.down
    chosen = {"raise": kind < mix.up, "lower": (kind >= mix.up) & ~both}
    goes_second = {"raise": order < 0.5, "lower": order >= 0.5}
    commands = {}
    for row, direction in enumerate(chosen):
        step = np.flatnonzero((chance < (agc.enablement or 0)) & (chosen[direction] | both))
        length, offset = (draw[step] for draw in lengths_and_offsets[2 * row : 2 * row + 2])
        slot_s = np.where(both[step], calendar.step_s // 2, calendar.step_s)
        length_s = np.maximum(np.rint(length * slot_s), 1).astype(np.int64)
        slot_start_s = step * calendar.step_s + (both & goes_second[direction])[step] * slot_s
        start_s = slot_start_s + (offset * (slot_s - length_s + 1)).astype(np.int64)
        commands[direction] = Commands(start_s, start_s + length_s)
    return commands


def contingencies(
    spec: ContingencySpec,
    direction: str,
    sustain_hours: float,
    calendar: Calendar,
    rng: np.random.Generator,
) -> Commands:
    """A Poisson process that pauses while an event lasts.

    The call ends with the event, or sooner if the product need only be sustained for less.
    """
    per_year = spec.raise_per_year if direction == "raise" else spec.lower_per_year
    event_s = max(round(spec.minutes * 60), 1)
    starts, time_s = [], 0.0
    while per_year:
        time_s += rng.exponential(365 * DAY_S / per_year)
        if time_s >= calendar.span_s:
            break
        starts.append(int(time_s))
        time_s += event_s
    start_s = np.array(starts, np.int64)
    call_s = min(event_s, max(round(sustain_hours * HOUR_S), 1))
    return Commands(start_s, np.minimum(start_s + call_s, calendar.span_s))


def reserve_calls(spec: ServiceSpec, calendar: Calendar, rng: np.random.Generator) -> Commands:
    """Each step is called whole or not at all, independently of the others.

    This is the model of Nguyen 2021, §2.1 (doi:10.3390/app11209717).
    """
    called = np.flatnonzero(rng.random(calendar.steps) < call_probability(spec, calendar))
    return Commands(called * calendar.step_s, (called + 1) * calendar.step_s)


def _random_signal(agc: AgcSpec, calendar: Calendar, rng: np.random.Generator) -> Signal:
    use = agc.utilisation or UtilisationSpec()
    levels = random_signal(use.raise_share, use.lower_share, use.step_seconds, calendar.span_s, rng)
    return Signal(levels, use.step_seconds)


@compiled
def _command_usage(start_s: Ints, end_s: Ints, step_s: int, hours: Floats, mileage: Floats) -> None:
    """Add the commands to each step's called `hours` and `mileage`."""
    for index in range(len(start_s)):
        first, last = start_s[index] // step_s, (end_s[index] - 1) // step_s
        mileage[first] += 1  # the power rises once, and falls once
        mileage[last] += 1
        for step in range(first, last + 1):
            seconds = min(end_s[index], (step + 1) * step_s) - max(start_s[index], step * step_s)
            hours[step] += seconds / HOUR_S


@compiled
def _signal_usage(
    levels: NDArray[np.float32],
    sample_s: int,
    sign: float,
    step_s: int,
    hours: Floats,
    mileage: Floats,
) -> None:
    """Add one direction of a signal to each step's called `hours` and `mileage`."""
    before = max(sign * levels[0], 0.0)
    for step in range(len(hours)):
        time_s, end_s = step * step_s, (step + 1) * step_s
        while time_s < end_s:
            sample = time_s // sample_s
            until_s = min((sample + 1) * sample_s, end_s)
            level = max(sign * levels[sample % len(levels)], 0.0)
            hours[step] += level * (until_s - time_s) / HOUR_S
            mileage[step] += abs(level - before)
            time_s, before = until_s, level
