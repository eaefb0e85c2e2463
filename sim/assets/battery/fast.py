"""The fast path: one compiled loop for a bidder that offers all it can to regulation.

It replaces the event-by-event kernel where `sim.plant.takes_fast_path` allows. It calls the
functions that the kernel does, in their order, and so gives the same numbers. In each step it bids
at any gate (a deadline for offers) that has come, enables what the battery can back of the step's
offers, and follows the operator's commands or signal.

Such a bidder schedules no energy and sells nothing else, so it has at most one product that raises
the output and one that lowers it. Times are seconds from the start of the run. A `Tally` is the
state of charge, and then the step's kWh charged, discharged, not given and not taken.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from markets.agc import NO_COMMANDS, NO_SIGNAL, Calls, Commands, Signal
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

_NEVER_S = 2**62  # later than any run ends
_NO_SCHEDULE_KW = _NO_COMMAND_KW = 0.0
_OFFER_PRICE = 0.0  # the bidder takes any price that is not negative


class Side(NamedTuple):
    """The regulation product in one direction."""

    raises: bool
    closes: Bools  # for each group of gates: whether it takes offers of this product
    minimum_kw: float
    accredited_share: float
    sustain_hours: float
    checks_energy: bool  # whether the market enables only what the charge can sustain
    prices: Floats
    commands: Commands
    offered_kw: Floats  # these three are filled in
    enabled_kw: Floats
    undersized: Floats  # 1 where too little was backed to be enabled


class _Gates(NamedTuple):
    """A value for each gate, in order of time."""

    time_s: Ints
    start: Ints  # the first step that it takes offers for
    stop: Ints  # the step after the last
    group: Ints  # gates of one group close the same products


class _Span(NamedTuple):
    """What the battery meets in the run, besides its products."""

    gates: _Gates
    signal: Signal
    export_room_kw: Floats  # in each step, the discharge at which the export limit is reached
    step_s: int


def play(assets: Sequence[KernelAsset]) -> Record:
    """Run the battery through the span, in the kernel's place. The other assets need no events."""
    battery = BatteryAsset.among(assets)
    inputs, meter, calls = battery.inputs, battery.meter, battery.meter.calls
    market, calendar, timetable = inputs.scenario.market, inputs.calendar, inputs.timetable
    filled = np.zeros((3, len(market.services), calendar.steps))
    sides = _side(inputs, calls, filled, raises=True), _side(inputs, calls, filled, raises=False)
    totals = np.empty((len(Course._fields), calendar.steps))
    span = _Span(
        gates=_Gates(timetable.time_s, timetable.start, timetable.stop, timetable.group),
        signal=calls.signal or NO_SIGNAL,
        export_room_kw=meter.export_limit_kw + inputs.net_load_kwh / calendar.step_hours,
        step_s=calendar.step_s,
    )
    _run(battery.model, float(battery.first_soc_kwh), sides, span, totals)
    battery.course = Course(*totals)
    offered_kw, enabled_kw, undersized = filled
    counts = {name: int(row.sum()) for name, row in zip(market.services, undersized, strict=True)}
    return Record(offered_kw, enabled_kw, undersized_steps=counts)


def _side(inputs: Inputs, calls: Calls, filled: Floats, raises: bool) -> Side:
    """`filled` holds the last three fields of a `Side`, each with a row for each product."""
    market, groups = inputs.scenario.market, inputs.timetable.groups
    for row, name in enumerate(market.services):
        product = market.rules.services[name]
        if product.kind == "regulation" and (product.direction == "raise") == raises:
            offered_kw, enabled_kw, undersized = filled[:, row]
            return Side(
                raises=raises,
                closes=np.array([name in names for _, names in groups]),
                minimum_kw=float(market.minimum_kw(name)),
                accredited_share=float(accredited_share(inputs.scenario, name)),
                sustain_hours=market.rules.sustain_hours(name),
                checks_energy=market.rules.checks_stored_energy,
                prices=np.array(inputs.opening_service_prices(name), float),
                commands=calls.commands[row],
                offered_kw=offered_kw,
                enabled_kw=enabled_kw,
                undersized=undersized,
            )
    # No regulation is sold this way, so its gate never closes.
    zeros = np.zeros(inputs.calendar.steps)
    return Side(
        raises=raises,
        closes=np.zeros(len(groups), bool),
        minimum_kw=0.0,
        accredited_share=1.0,
        sustain_hours=1.0,
        checks_energy=False,
        prices=zeros,
        commands=NO_COMMANDS,
        offered_kw=zeros,
        enabled_kw=zeros,
        undersized=zeros,
    )


# The loop allocates nothing, so it can do without reference counts, which took most of its time.
@compiled(_nrt=False)
def _run(
    battery: Battery, soc_kwh: float, sides: tuple[Side, Side], span: _Span, totals: Floats
) -> None:
    """`totals` gets a row for each figure of the tally, and a column for each step."""
    gates, signal, export_room_kw, step_s = span
    gate_s, starts, stops, groups = gates
    (up, down), (levels, sample_s), hours = sides, signal, step_s / HOUR_S
    commands = up.commands, down.commands
    gate, next_commands = 0, (0, 0)
    for step in range(len(export_room_kw)):
        time_s, end_s = step * step_s, (step + 1) * step_s
        while gate < len(gate_s) and gate_s[gate] <= time_s:
            steps = starts[gate], stops[gate]
            _bid(battery, soc_kwh, up, groups[gate], steps, hours)
            _bid(battery, soc_kwh, down, groups[gate], steps, hours)
            gate += 1
        limits_kw = export_room_kw[step], np.inf  # a site with an import limit never comes here
        rooms_kw = headroom_kw(battery.power_kw, _NO_SCHEDULE_KW, limits_kw, runs=True)
        enabled_kw = (
            _enable(battery, soc_kwh, up, step, rooms_kw[0], hours),
            _enable(battery, soc_kwh, down, step, rooms_kw[1], hours),
        )
        tally = (soc_kwh, 0.0, 0.0, 0.0, 0.0)
        if len(levels) and enabled_kw != (0.0, 0.0):
            steady_kw = _NO_SCHEDULE_KW, _NO_COMMAND_KW, _NO_COMMAND_KW
            tally = follow_signal(
                battery, tally, *steady_kw, enabled_kw, levels, sample_s, time_s, end_s
            )
        else:
            tally, next_commands = _follow_commands(
                battery, tally, commands, next_commands, enabled_kw, (time_s, end_s)
            )
        for row in range(len(tally)):
            totals[row, step] = tally[row]
        soc_kwh = tally[0]


@shared
def _bid(
    battery: Battery, soc_kwh: float, side: Side, group: int, steps: tuple[int, int], hours: float
) -> None:
    """Offer all that the battery can now sustain, from the first of `steps` up to the second."""
    if side.closes[group]:
        offer_kw = sustained_kw(battery, soc_kwh, side.raises, max(side.sustain_hours, hours))
        for step in range(steps[0], steps[1]):
            side.offered_kw[step] = max(offer_kw, 0.0)


@shared
def _enable(
    battery: Battery, soc_kwh: float, side: Side, step: int, room_kw: float, hours: float
) -> float:
    """Record and give the part of a step's offer that clears and that the battery can back."""
    wanted_kw = cleared_kw(side.offered_kw[step], _OFFER_PRICE, side.prices[step], side.minimum_kw)
    power_kw = min(wanted_kw, room_kw, side.accredited_share * battery.power_kw)
    if side.checks_energy and power_kw:
        store = stored_energy(battery, soc_kwh, _NO_SCHEDULE_KW, side.raises, hours)
        power_kw, _ = reserved_kw(battery, store, side.raises, power_kw, side.sustain_hours)
    if 0.0 < power_kw < side.minimum_kw - ROUNDING_KW:
        power_kw, side.undersized[step] = 0.0, 1.0
    side.enabled_kw[step] = power_kw
    return power_kw


@shared
def _follow_commands(
    battery: Battery,
    tally: Tally,
    commands: tuple[Commands, Commands],
    next_commands: tuple[int, int],
    enabled_kw: tuple[float, float],
    span_s: tuple[int, int],
) -> tuple[Tally, tuple[int, int]]:
    """Run from the start of `span_s` to its end. The other pairs are each (raise, lower).

    `next_commands` says how far each list has been read, and is given back for the next step.
    """
    (ups, downs), (up, down), (time_s, end_s) = commands, next_commands, span_s
    while time_s < end_s:
        up, raise_kw, raise_until_s = _call(ups, up, enabled_kw[0], time_s)
        down, lower_kw, lower_until_s = _call(downs, down, enabled_kw[1], time_s)
        until_s = min(raise_until_s, lower_until_s, end_s)
        tally = follow(battery, tally, _NO_SCHEDULE_KW, raise_kw, lower_kw, until_s - time_s)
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
