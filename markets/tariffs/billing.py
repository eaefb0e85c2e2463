"""Pricing energy. Arrays have a column for each step, and may have a row for each home."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from markets.calendar import Calendar
from markets.tariffs.rates import lay
from markets.tariffs.tariff import Block, Demand, Tariff
from scenarios.numerics.arrays import Floats, Ints
from scenarios.schema.tariff import TariffSpec

HOMES_AT_ONCE = 128  # which bounds the memory that pricing takes


def charges(
    tariff: Tariff,
    import_kwh: Floats,
    export_kwh: Floats | None = None,
    controlled_kwh: Floats | None = None,
) -> dict[str, Floats]:
    """What the meter pays in each step, by component. Only what applies is there.

    `controlled_kwh` is apart from `import_kwh`, and joins it if the tariff has no rate for it.
    """
    if controlled_kwh is not None and not tariff.controlled_load:
        import_kwh = import_kwh + controlled_kwh
    paid = {
        "energy": import_kwh * tariff.import_per_kwh + past(tariff.import_blocks, import_kwh),
        "supply": np.full(import_kwh.shape, tariff.supply_per_step),
    }
    if export_kwh is not None and tariff.prices_exports:
        extra = past(tariff.export_blocks, export_kwh)
        paid["exports"] = -(export_kwh * tariff.export_per_kwh + extra)
    if tariff.demand:
        paid["demand"] = demand_charges(tariff, import_kwh)
    if controlled_kwh is not None and tariff.controlled_load:
        circuit = charges(tariff.controlled_load, controlled_kwh)
        has_circuit = controlled_kwh.any(axis=-1, keepdims=True)
        paid["controlled_load"] = circuit["energy"] + circuit["supply"] * has_circuit
    return paid


def meter_money(
    tariff: Tariff,
    calendar: Calendar,
    import_kwh: Floats,
    export_kwh: Floats | None = None,
    controlled_kwh: Floats | None = None,
) -> dict[str, Floats]:
    """One meter's `charges` in each settlement interval, income positive."""
    paid = charges(tariff, import_kwh, export_kwh, controlled_kwh)
    return {name: -calendar.settlement_sum(amounts) for name, amounts in paid.items()}


def totals(
    tariff: Tariff,
    import_kwh: Floats,
    export_kwh: Floats | None = None,
    controlled_kwh: Floats | None = None,
    *,
    axis: int = 1,
) -> dict[str, Floats]:
    """Many homes' `charges`: each home's over the run, or with `axis=0` all homes' in each step."""
    parts = []
    for first in range(0, len(import_kwh), HOMES_AT_ONCE):
        rows = slice(first, first + HOMES_AT_ONCE)
        others = (None if kwh is None else kwh[rows] for kwh in (export_kwh, controlled_kwh))
        paid = charges(tariff, import_kwh[rows], *others)
        parts.append({name: amounts.sum(axis=axis) for name, amounts in paid.items()})
    by_name = {name: [part[name] for part in parts] for name in parts[0]}
    return {name: np.concatenate(p) if axis else np.sum(p, axis=0) for name, p in by_name.items()}


def past(blocks: tuple[Block, ...], kwh: Floats) -> Floats | float:
    """What the blocks add to each step's energy at the first rate."""
    return sum(block.extra_per_kwh * _past_kwh(block, kwh) for block in blocks)


def demand_charges(tariff: Tariff, import_kwh: Floats) -> Floats:
    """Each month's charge, spread evenly over its steps."""
    paid = np.zeros(import_kwh.shape)
    for demand in tariff.demand:
        monthly = peaks_kw(demand, import_kwh / tariff.step_hours) * demand.per_kw
        paid += (monthly / np.bincount(demand.month))[..., demand.month]
    return paid


def peaks_kw(demand: Demand, import_kw: Floats) -> Floats:
    """The demand that is charged in each month."""
    half_hour = demand.half_hour
    summed = np.add.reduceat(import_kw * demand.mask, _firsts(half_hour), axis=-1)
    mean_kw = np.maximum(summed / np.bincount(half_hour), 0)
    return np.maximum.reduceat(mean_kw, half_hour[_firsts(demand.month)], axis=-1)


def _past_kwh(block: Block, kwh: Floats) -> Floats:
    counted = kwh * block.share
    edges = pairwise([*_firsts(block.cycle), len(block.cycle)])
    for above_kwh, (start, stop) in zip(block.above_kwh, edges, strict=True):
        over = np.maximum(counted[..., start:stop].cumsum(axis=-1) - above_kwh, 0)
        counted[..., start:stop] = np.diff(over, axis=-1, prepend=0)
    return counted


def _firsts(groups: Ints) -> Ints:
    return np.flatnonzero(np.diff(groups, prepend=-1))


def bills(tariff: TariffSpec, load_kwh: Floats, calendar: Calendar) -> Floats:
    """What each row of `load_kwh` pays in a year. Runs that share one array share the answer."""
    return _bills(lay(tariff, calendar), _Same(load_kwh)) / calendar.years


@dataclass(frozen=True, eq=False)
class _Same:
    """An array that nobody changes, as a key. Holding it keeps its identity from being reused."""

    array: Floats

    def __hash__(self) -> int:
        return id(self.array)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.array is self.array


@lru_cache(maxsize=2)  # the tariffs inside the plant and outside it
def _bills(tariff: Tariff, load_kwh: _Same) -> Floats:
    if tariff.import_blocks or tariff.demand:
        return np.asarray(sum(totals(tariff, load_kwh.array).values()))
    energy = np.einsum("hs,s->h", load_kwh.array, tariff.import_per_kwh)
    return np.asarray(energy + tariff.supply_per_step * len(tariff.import_per_kwh))
