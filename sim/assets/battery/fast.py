"""The fast path: one compiled loop for a bidder that offers all it can to regulation.

`sim.plant.takes_fast_path` says when it may replace the kernel.
It calls the functions that the kernel does, in their order, and so gives the same numbers.
Such a bidder schedules nothing and sells nothing else, so it has one product each way at most.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from markets.agc import NO_COMMANDS, Calls, Commands, Signal
from markets.calendar import HOUR_S
from markets.limits import accredited_share
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.numerics.compiled import compiled, shared
from scenarios.plant.battery import Battery, sustained_kw
from sim.assets.battery.asset import BatteryAsset, Course
from sim.assets.battery.enablement import headroom_kw, reserved_kw, stored_energy
from sim.assets.battery.following import Tally, follow, follow_signal
from sim.inputs.inputs import Inputs
from sim.kernel.asset import KernelAsset
from sim.kernel.record import Record
from sim.kernel.services import ROUNDING_KW, cleared_kw

_NO_SIGNAL = Signal(np.empty(0, np.float32), 1)
_NEVER_S = 2**62


class Side(NamedTuple):
    """The regulation product in one direction."""

    raises: bool
    closes: Bools  # for each group of gates
    minimum_kw: float
    accredited_share: float
    sustain_hours: float
    prices: Floats
    commands: Commands
    offered_kw: Floats  # these three are filled in
    enabled_kw: Floats
    undersized: Floats  # 1 where too little was backed to be enabled


def play(assets: Sequence[KernelAsset]) -> Record:
    """Run the battery through the span, in the kernel's place. The other assets need no events."""
    battery = BatteryAsset.among(assets)
    inputs, meter, calls = battery.inputs, battery.meter, battery.meter.calls
    market, calendar, timetable = inputs.scenario.market, inputs.calendar, inputs.timetable
    filled = np.zeros((3, len(market.services), calendar.steps))
    sides = _side(True, inputs, calls, filled), _side(False, inputs, calls, filled)
    totals = np.empty((len(Course._fields), calendar.steps))
    _run(
        battery.model,
        float(battery.first_soc_kwh),
        sides,
        (timetable.time_s, timetable.start, timetable.stop, timetable.group),
        calls.signal or _NO_SIGNAL,
        meter.export_limit_kw + inputs.deficit_kwh / calendar.step_hours,
        market.rules.checks_stored_energy,
        calendar.step_s,
        totals,
    )
    battery.course = Course(*totals)
    offered_kw, enabled_kw, undersized = filled
    counts = {name: int(row.sum()) for name, row in zip(market.services, undersized, strict=True)}
    return Record(offered_kw, enabled_kw, undersized_steps=counts)


def _side(raises: bool, inputs: Inputs, calls: Calls, filled: Floats) -> Side:
    """`filled` holds the last three fields of a `Side`, each with a row for each product."""
    market, groups = inputs.scenario.market, inputs.timetable.groups
    for row, name in enumerate(market.services):
        product = market.rules.services[name]
        if product.kind == "regulation" and (product.direction == "raise") == raises:
            closes = np.array([name in names for _, names in groups])
            share = float(accredited_share(inputs.scenario, name))
            limits = float(market.minimum_kw(name)), share, market.rules.sustain_hours(name)
            prices = np.array(inputs.opening_service_prices(name), float)
            commands = calls.commands[row]
            return Side(raises, closes, *limits, prices, commands, *filled[:, row])
    # No regulation is sold this way, so its gate never closes.
    unsold, never = np.zeros(inputs.calendar.steps), np.zeros(len(groups), bool)
    return Side(raises, never, 0.0, 1.0, 1.0, unsold, NO_COMMANDS, unsold, unsold, unsold)


# The loop allocates nothing, so it can do without reference counts, which took most of its time.
@compiled(_nrt=False)
def _run(
    battery: Battery,
    soc_kwh: float,
    sides: tuple[Side, Side],
    gates: tuple[Ints, Ints, Ints, Ints],
    signal: Signal,
    export_room_kw: Floats,
    checks_energy: bool,
    step_s: int,
    totals: Floats,
) -> None:
    """`totals` gets a row for each figure of the tally, and a column for each step."""
    gate_s, starts, stops, groups = gates
    (up, down), (levels, sample_s), hours = sides, signal, step_s / HOUR_S
    gate, next_commands = 0, (0, 0)
    for step in range(len(export_room_kw)):
        time_s, end_s = step * step_s, (step + 1) * step_s
        while gate < len(gate_s) and gate_s[gate] <= time_s:
            _bid(battery, soc_kwh, up, groups[gate], starts[gate], stops[gate], hours)
            _bid(battery, soc_kwh, down, groups[gate], starts[gate], stops[gate], hours)
            gate += 1
        rooms_kw = headroom_kw(battery.power_kw, 0.0, (export_room_kw[step], np.inf), True)
        enabled_kw = (
            _enable(battery, soc_kwh, up, step, rooms_kw[0], checks_energy, hours),
            _enable(battery, soc_kwh, down, step, rooms_kw[1], checks_energy, hours),
        )
        tally = (soc_kwh, 0.0, 0.0, 0.0, 0.0)
        if len(levels) and enabled_kw != (0.0, 0.0):
            tally = follow_signal(
                battery, tally, 0.0, 0.0, 0.0, enabled_kw, levels, sample_s, time_s, end_s
            )
        else:
            tally, next_commands = _follow_commands(
                battery, tally, up.commands, down.commands, next_commands, enabled_kw, time_s, end_s
            )
        for row in range(5):
            totals[row, step] = tally[row]
        soc_kwh = tally[0]


@shared
def _bid(
    battery: Battery, soc_kwh: float, side: Side, group: int, start: int, stop: int, hours: float
) -> None:
    if side.closes[group]:
        offer_kw = sustained_kw(battery, soc_kwh, side.raises, max(side.sustain_hours, hours))
        for step in range(start, stop):
            side.offered_kw[step] = max(offer_kw, 0.0)


@shared
def _enable(
    battery: Battery,
    soc_kwh: float,
    side: Side,
    step: int,
    room_kw: float,
    checks_energy: bool,
    hours: float,
) -> float:
    wanted_kw = cleared_kw(side.offered_kw[step], 0.0, side.prices[step], side.minimum_kw)
    power_kw = min(wanted_kw, room_kw, side.accredited_share * battery.power_kw)
    if checks_energy and power_kw:
        store = stored_energy(battery, soc_kwh, 0.0, side.raises, hours)
        power_kw, _ = reserved_kw(battery, store, side.raises, power_kw, side.sustain_hours)
    if 0.0 < power_kw < side.minimum_kw - ROUNDING_KW:
        power_kw, side.undersized[step] = 0.0, 1.0
    side.enabled_kw[step] = power_kw
    return power_kw


@shared
def _follow_commands(
    battery: Battery,
    tally: Tally,
    ups: Commands,
    downs: Commands,
    next_commands: tuple[int, int],
    enabled_kw: tuple[float, float],
    time_s: int,
    end_s: int,
) -> tuple[Tally, tuple[int, int]]:
    up, down = next_commands
    while time_s < end_s:
        up, raise_kw, raise_until_s = _call(ups, up, enabled_kw[0], time_s)
        down, lower_kw, lower_until_s = _call(downs, down, enabled_kw[1], time_s)
        until_s = min(raise_until_s, lower_until_s, end_s)
        tally = follow(battery, tally, 0.0, raise_kw, lower_kw, until_s - time_s)
        time_s = until_s
    return tally, (up, down)


@shared
def _call(commands: Commands, index: int, enabled_kw: float, time_s: int) -> tuple[int, float, int]:
    """The first command that has not ended, the power called for now, and when that changes."""
    while index < len(commands.end_s) and commands.end_s[index] <= time_s:
        index += 1
    if index == len(commands.end_s) or not enabled_kw:
        return index, 0.0, _NEVER_S
    if commands.start_s[index] > time_s:
        return index, 0.0, commands.start_s[index]
    return index, enabled_kw, commands.end_s[index]
