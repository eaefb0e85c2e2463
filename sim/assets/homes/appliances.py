"""The appliances of simulated homes, used at random as the appliance file describes.

The model is that of Behi 2020, §3 (doi:10.3390/en13102614). Each home owns every appliance, at a
power drawn from the file's range. There are three kinds:

- A movable one (`managed`) runs at most one cycle a day. It is returned as a `Machine`, because
  the demand-response game may yet change its start.
- A cycling one (`every_minutes`), such as a fridge, runs for a fixed part of each period.
- Any other is started, independently for each row of its `uses`, with the chance `share` a day,
  at a uniformly random time within the row's hours.

Throughout, `size` is each household's size relative to the average, which is 1. Times are seconds
from the start of the run, and `load_kwh` has a row for each home and a column for each step.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

import scenarios
from markets.calendar import DAY_S, HOUR_S
from scenarios.loader import read_spec
from scenarios.numerics.arrays import Floats, Ints
from scenarios.numerics.compiled import compiled
from scenarios.readers.files import digest
from scenarios.schema.appliances import ApplianceSpec, AppliancesSpec
from scenarios.schema.base import DailyHours
from sim.assets.homes.days import Days, Periods, length_s
from sim.assets.homes.jobs import NEVER, Machine

SHIPPED = Path(scenarios.__file__).parent / "presets" / "appliances.yaml"

Streams = Callable[[str], np.random.Generator]


def read_appliances(path: str | None) -> tuple[AppliancesSpec, dict[str, str]]:
    """The user's appliance file with its hash, or else the shipped one."""
    if path is None:
        return _parsed(SHIPPED, ""), {}
    content_hash = digest(path)
    return _parsed(Path(path), content_hash), {path: content_hash}


@lru_cache(maxsize=8)
def _parsed(path: Path, digest: str) -> AppliancesSpec:
    """Parsing takes as long as a simulated year, so it is done once for each content."""
    return read_spec(path, AppliancesSpec)


def stratified(low: float, high: float, homes: int, rng: np.random.Generator) -> Floats:
    """A value for each home: evenly spaced over a range, and shuffled.

    Unlike independent draws, these have the same mean under every seed.
    """
    return low + (high - low) * (rng.permutation(homes) + 0.5) / homes


def draw_appliances(
    table: AppliancesSpec, size: Floats, days: Days, streams: Streams, load_kwh: Floats
) -> list[Machine]:
    """Add the load that cannot move to `load_kwh`, and return the appliances that can."""
    machines = []
    for name, appliance in table.appliances.items():
        rng = streams(f"appliance {name}")
        power_kw = stratified(*appliance.watts, len(size), rng) / 1000
        shares = np.array(
            [u.share * days.matching(u.days, table.months(u)) for u in appliance.uses]
        )
        if appliance.managed is not None:
            usual_s, duration_s = _cycles(appliance, shares, size, days, rng)
            each_kw = np.broadcast_to(power_kw[:, None], usual_s.shape)
            machines.append(Machine(name, appliance.managed, usual_s, duration_s, each_kw))
        elif appliance.every_minutes:
            period_s = appliance.every_minutes * 60
            phase_s = rng.random(len(size)) * period_s
            on_s = _durations_s(appliance, len(size), rng)
            _add_cycling(load_kwh, days.calendar.step_s, period_s, phase_s, on_s, power_kw)
        else:
            for use, share in zip(appliance.uses, shares, strict=True):
                home, start_s, duration_s = _uses(appliance, use.hours, share, size, days, rng)
                periods = Periods(home, start_s, duration_s, power_kw[home])
                periods.add_to(load_kwh, days.calendar.step_s)
    return machines


def _durations_s(appliance: ApplianceSpec, count: int, rng: np.random.Generator) -> Ints:
    assert appliance.minutes
    return rng.integers(appliance.minutes[0] * 60, appliance.minutes[1] * 60 + 1, count)


def _uses(
    appliance: ApplianceSpec,
    hours: DailyHours,
    share: Floats,
    size: Floats,
    days: Days,
    rng: np.random.Generator,
) -> tuple[Ints, Ints, Ints]:
    """Draw the uses for one row of the file. Gives each one's home, start and duration.

    `share` has a value for each day, which is 0 where the row does not apply.
    """
    applies, usual_s = np.flatnonzero(share), length_s(hours)
    used = rng.random((len(size), len(applies))) < _chance(share.max(), size)[:, None]
    home, day = np.divmod(np.flatnonzero(used), max(len(applies), 1))
    opens_s = days.at(applies, hours.start_minute * 60)
    # The hours are shorter or longer than usual if the clocks change within them.
    open_s = np.maximum(days.at(applies, hours.start_minute * 60 + usual_s) - opens_s, 0)
    if appliance.minutes is None:
        return home, opens_s[day], open_s[day]
    wait_s = rng.integers(usual_s, size=len(home))
    if (open_s != usual_s).any():
        wait_s = wait_s * open_s[day] // usual_s
    return home, opens_s[day] + wait_s, _durations_s(appliance, len(home), rng)


def _chance(share: Floats, size: Floats) -> Floats:
    """A home's chance of a use. It rises with size, averages `share` and stays within 0 to 1."""
    return np.asarray(share + (size - 1) * np.minimum(share, 1 - share))


def _cycles(
    appliance: ApplianceSpec, shares: Floats, size: Floats, days: Days, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """The start and length of each home's cycle on each day: NEVER and 0 if it has none."""
    shape = len(size), len(days)
    has_cycle = rng.random(shape) < _chance(shares.sum(axis=0), size[:, None])
    hours = [use.hours for use in appliance.uses]
    start_s = days.at(slice(None), times_of_day_s(hours, shares, shape, rng))
    duration_s = _durations_s(appliance, has_cycle.size, rng).reshape(shape)
    has_cycle &= (
        (start_s >= 0) & (start_s < days.end_s) & (start_s + duration_s <= days.calendar.span_s)
    )
    # A machine that is still busy with yesterday's cycle takes no other.
    has_cycle[:, 1:] &= ~has_cycle[:, :-1] | (start_s[:, 1:] >= (start_s + duration_s)[:, :-1])
    return np.where(has_cycle, start_s, NEVER), np.where(has_cycle, duration_s, 0)


def times_of_day_s(
    hours: Sequence[DailyHours], shares: Floats, shape: tuple[int, ...], rng: np.random.Generator
) -> Ints:
    """Random times, in seconds after midnight.

    One of `hours` is picked in proportion to its row of `shares`, and then a time within it.
    """
    limits = shares.cumsum(axis=0)
    pick = rng.random(shape) * limits[-1]
    row = sum((pick >= limit for limit in limits[:-1]), np.zeros(shape, int))
    opens_s, lengths_s = np.array([(span.start_minute * 60, length_s(span)) for span in hours]).T
    return np.asarray((opens_s[row] + (rng.random(shape) * lengths_s[row]).astype(int)) % DAY_S)


@compiled
def _add_cycling(
    load_kwh: Floats, step_s: int, period_s: int, phase_s: Floats, on_s: Ints, power_kw: Floats
) -> None:
    """Add an appliance that runs for the first `on_s` seconds of every period."""
    for home in range(len(load_kwh)):
        for step in range(load_kwh.shape[1]):
            opens_s = phase_s[home] + step * step_s
            before, after = np.floor(opens_s / period_s), np.floor((opens_s + step_s) / period_s)
            ran_s = (after - before) * on_s[home] - min(opens_s - before * period_s, on_s[home])
            ran_s += min(opens_s + step_s - after * period_s, on_s[home])
            load_kwh[home, step] += max(ran_s, 0.0) * (power_kw[home] / HOUR_S)
