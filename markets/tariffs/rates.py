"""From a tariff as it is written (`TariffSpec`) to its rates in each step of a run (`Tariff`).

At any moment the first period that fits applies, for imports and for exports separately, and
otherwise the tariff's own rate. A step that straddles two periods pays their mean by time.

A *period* is some hours, days or seasons with a rate of their own. A *block* changes a rate past
some kWh in each billing cycle. A *plan* is a retailer's published tariff, read from `file`. GST is
Australia's goods and services tax.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from markets.calendar import Calendar
from markets.tariffs.clock import LocalClock, local_clock
from markets.tariffs.tariff import Block, Demand, Tariff
from scenarios.notes import basis
from scenarios.numerics.arrays import Floats
from scenarios.readers.files import contents
from scenarios.schema.tariff import GST, BlockSpec, CircuitSpec, DemandSpec, TariffSpec, WhenSpec


class _Rate(NamedTuple):
    """A first rate per kWh, with its blocks. Periods with an equal `_Rate` fill them together."""

    cents: float
    blocks: tuple[BlockSpec, ...]
    name: str | int | None  # the period's name, or else its number; None outside every period


class _Factors(NamedTuple):
    """What the written charges are multiplied by, for discounts and GST."""

    usage: float
    supply: float


def align_tariff(spec: TariffSpec, calendar: Calendar) -> Tariff:
    """The tariff on the calendar's steps. Raises `InputError` if its plan cannot be priced."""
    plan = contents(Path(spec.file)) if spec.file else None
    return _aligned(spec, plan, calendar, calendar.start.utcoffset())


def rate_per_kwh(tariff: TariffSpec, calendar: Calendar) -> Floats:
    """The import rate in each step, below every block, in dollars."""
    return align_tariff(tariff, calendar).import_per_kwh.copy()


def kept_after_gst(tariff: TariffSpec) -> float:
    """The share of what homes pay that is the plant's own."""
    return 1.0 if tariff.gst == "as-given" else 1 / (1 + GST)


@lru_cache(maxsize=16)
def _aligned(
    spec: TariffSpec, plan: bytes | None, calendar: Calendar, _: timedelta | None
) -> Tariff:
    """The offset is in the key because calendars that start at one instant are equal."""
    if plan is None:
        return align_rates(spec, calendar)
    from scenarios.plans.plan import plan_tariff
    from scenarios.plans.standard import parsed

    rates, added_rates, notes = plan_tariff(parsed(plan, str(spec.file)), spec)
    tariff = align_rates(rates, calendar, added_rates)
    hashes = ((str(spec.file), sha256(plan).hexdigest()),)
    return replace(tariff, notes=tariff.notes + notes, hashes=hashes)


def align_rates(
    spec: TariffSpec, calendar: Calendar, added_rates: Sequence[CircuitSpec] = ()
) -> Tariff:
    """The same for a tariff that has no `file`, with no cache. Imports also pay `added_rates`."""
    clock = local_clock(calendar, spec.timezone, spec.holiday_state)
    gst = 1 + GST if spec.gst == "add" else 1.0
    discount = spec.discount or 0.0
    factors = _Factors((1 - discount - (spec.usage_discount or 0.0)) * gst, (1 - discount) * gst)
    imports = [_circuit(each, clock, factors) for each in (spec, *added_rates)]
    export_per_kwh, export_blocks = _exports(spec, clock, gst)
    circuit = spec.controlled_load
    return replace(
        imports[0],
        import_per_kwh=_frozen(np.sum([each.import_per_kwh for each in imports], axis=0)),
        import_blocks=tuple(block for each in imports for block in each.import_blocks),
        export_per_kwh=export_per_kwh,
        export_blocks=export_blocks,
        demand=tuple(_demand(charge, clock, gst) for charge in spec.demand),
        controlled_load=_circuit(circuit, clock, factors) if circuit else None,
        notes=(basis("tariff-source", "{note}", note=spec.note),) if spec.note else (),
        timezone=spec.timezone,
    )


def _circuit(spec: CircuitSpec, clock: LocalClock, factors: _Factors) -> Tariff:
    """A tariff of the usage and supply charges alone."""
    periods: list[tuple[WhenSpec, _Rate]] = [
        (period, _Rate(period.cents_per_kwh, period.blocks, period.name or number))
        for number, period in enumerate(spec.periods)
        if period.cents_per_kwh is not None
    ]
    otherwise = _Rate(spec.cents_per_kwh, spec.blocks, None)
    per_kwh, blocks = _rates(periods, otherwise, clock, factors.usage)
    supply = spec.supply_cents_per_day / 100 / clock.calendar.steps_per_day * factors.supply
    no_exports = _frozen(np.zeros_like(per_kwh))
    return Tariff(per_kwh, no_exports, supply, blocks, (), (), clock.calendar.step_hours)


def _exports(spec: TariffSpec, clock: LocalClock, gst: float) -> tuple[Floats, tuple[Block, ...]]:
    def taxed(cents: float) -> float:
        return cents * gst if cents < 0 else cents  # a charge bears GST, and feed-in does not

    def rate(cents: float, blocks: tuple[BlockSpec, ...], name: str | int | None) -> _Rate:
        later = (b.model_copy(update={"cents_per_kwh": taxed(b.cents_per_kwh)}) for b in blocks)
        return _Rate(taxed(cents), tuple(later), name)

    periods: list[tuple[WhenSpec, _Rate]] = [
        (period, rate(period.export_cents_per_kwh, period.export_blocks, period.name or number))
        for number, period in enumerate(spec.periods)
        if period.export_cents_per_kwh is not None
    ]
    return _rates(periods, rate(spec.export_cents_per_kwh, spec.export_blocks, None), clock, 1.0)


def _rates(
    periods: list[tuple[WhenSpec, _Rate]], otherwise: _Rate, clock: LocalClock, scale: float
) -> tuple[Floats, tuple[Block, ...]]:
    """The rate in each step, and the blocks, for one direction."""
    rates = list(dict.fromkeys([otherwise, *(rate for _, rate in periods)]))
    calendar, slice_minutes = clock.calendar, clock.slice_minutes(when for when, _ in periods)
    # Which of `rates` applies in each slice of each step.
    applies = np.zeros((calendar.steps, calendar.step_s // 60 // slice_minutes), dtype=np.int16)
    for when, rate in reversed(periods):
        applies[clock.holds(when, slice_minutes)] = rates.index(rate)
    per_kwh = np.array([rate.cents for rate in rates]).take(applies).mean(axis=1) / 100 * scale
    blocks: list[Block] = []
    for index, rate in enumerate(rates):
        if rate.blocks:
            times = [when for when, its_rate in periods if its_rate == rate] or [WhenSpec()]
            blocks += _blocks(rate, times, (applies == index).mean(axis=1), clock, scale)
    return _frozen(per_kwh), tuple(blocks)


def _blocks(
    rate: _Rate, times: list[WhenSpec], share: Floats, clock: LocalClock, scale: float
) -> list[Block]:
    """A cycle that the run or the season cuts short has its thresholds cut in proportion.

    `times` are the periods that have this rate, and `share` is the part of each step that they
    take.
    """
    cycle, part = clock.cycles(rate.blocks[0].per)
    cycle, part = cycle // rate.blocks[0].every, part / rate.blocks[0].every
    covered = np.bincount(cycle, part * np.any([clock.in_season(when) for when in times], axis=0))
    extras = np.diff([rate.cents, *(block.cents_per_kwh for block in rate.blocks)]) / 100 * scale
    return [
        Block(_frozen(share), _frozen(cycle), _frozen(block.above_kwh * covered), float(extra))
        for block, extra in zip(rate.blocks, extras, strict=True)
    ]


def _demand(spec: DemandSpec, clock: LocalClock, gst: float) -> Demand:
    """A half hour counts if at least half of it lies in the charge's window."""
    month, part = clock.cycles("month")
    per_step = (spec.cents_per_kw_day or 0) / 100 * clock.step_days
    per_step += (spec.dollars_per_kw_month or 0) * part
    per_kw = np.bincount(month, per_step * clock.in_season(spec)) * gst
    half_hour = clock.half_hour
    in_window = clock.holds(spec, clock.slice_minutes([spec])).mean(axis=1)
    counts = np.bincount(half_hour, in_window) / np.bincount(half_hour) >= 0.5
    return Demand(*map(_frozen, (counts[half_hour], month, per_kw, half_hour)))


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
