"""Many meters' bills, added up an interval at a time so that no meter's past need be kept."""

from typing import Any, NamedTuple

import numpy as np

from markets.tariffs.tariff import Tariff
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.numerics.compiled import compiled

COMPONENTS = "energy", "exports", "demand"


class RunningBills(NamedTuple):
    """A tariff's rates with a column for each interval, then totals with one for each meter."""

    per_kwh: Floats  # charged for imports, and for exports
    block_side: Ints  # which of those two each block counts
    block_extra_per_kwh: Floats
    block_share: Floats
    block_above_kwh: Floats
    block_ends: Bools  # the last interval of each cycle
    demand_kw_per_kwh: Floats  # what a kWh adds to its half hour's mean, where that counts
    demand_per_kw: Floats
    half_hour_ends: Bools
    month_ends: Bools
    block_kwh: Floats
    half_hour_kw: Floats
    peak_kw: Floats
    paid: Floats  # so far, before the supply charge
    all_paid: Floats  # by all the meters: a row for each of `COMPONENTS`, and a column an interval


def open_bills(tariff: Tariff, meters: int) -> RunningBills:
    blocks, demand = (*tariff.import_blocks, *tariff.export_blocks), tariff.demand
    side = np.repeat([0, 1], [len(tariff.import_blocks), len(tariff.export_blocks)])
    intervals = len(tariff.import_per_kwh)

    def rows(arrays: Any, kind: type = float) -> Any:
        return np.array(list(arrays), kind).reshape(-1, intervals)

    def ends(groups: Ints) -> Bools:
        return np.asarray(np.diff(groups, append=-1) != 0)

    hours = (np.bincount(each.half_hour)[each.half_hour] * tariff.step_hours for each in demand)
    return RunningBills(
        np.array([tariff.import_per_kwh, -tariff.export_per_kwh]),
        side,
        np.array([block.extra_per_kwh for block in blocks]) * (1 - 2 * side),
        rows(block.share for block in blocks),
        rows(block.above_kwh[block.cycle] for block in blocks),
        rows((ends(block.cycle) for block in blocks), bool),
        rows(each.mask for each in demand) / rows(hours),
        rows(each.per_kw[each.month] for each in demand),
        rows((ends(each.half_hour) for each in demand), bool),
        rows((ends(each.month) for each in demand), bool),
        np.zeros((len(blocks), meters)),
        np.zeros((len(demand), meters)),
        np.zeros((len(demand), meters)),
        np.zeros(meters),
        np.zeros((len(COMPONENTS), intervals)),
    )


def paid_by_each(tariff: Tariff, bills: RunningBills) -> Floats:
    """Over the whole run."""
    return bills.paid + tariff.supply_per_step * len(tariff.import_per_kwh)


def paid_by_all(tariff: Tariff, bills: RunningBills) -> dict[str, Floats]:
    """As `billing.charges` would give, summed over the meters."""
    energy, exports, monthly = bills.all_paid
    supply = np.full(len(energy), tariff.supply_per_step * len(bills.paid))
    paid = {"energy": energy, "supply": supply}
    if tariff.prices_exports:
        paid["exports"] = exports
    if tariff.demand:
        month = tariff.demand[0].month
        paid["demand"] = (np.bincount(month, monthly) / np.bincount(month))[month]
    return paid


@compiled(_nrt=False)
def add_interval(packed: Any, interval: int, import_kwh: Floats, export_kwh: Floats) -> None:
    """`packed` is a `RunningBills` as a plain tuple, which crosses into compiled code faster."""
    bills = RunningBills(*packed)
    paid, sides = bills.paid, (import_kwh, export_kwh)
    for side in range(2):
        per_kwh = bills.per_kwh[side, interval]
        if per_kwh:
            kwh, total_kwh = sides[side], 0.0
            for meter in range(len(paid)):
                paid[meter] += per_kwh * kwh[meter]
                total_kwh += kwh[meter]
            bills.all_paid[side, interval] += per_kwh * total_kwh
    for block, side in enumerate(bills.block_side):
        kwh, so_far_kwh = sides[side], bills.block_kwh[block]
        share, above_kwh = (
            bills.block_share[block, interval],
            bills.block_above_kwh[block, interval],
        )
        per_kwh, kept = bills.block_extra_per_kwh[block], not bills.block_ends[block, interval]
        total_kwh = 0.0
        for meter in range(len(paid)):
            after_kwh = so_far_kwh[meter] + share * kwh[meter]
            past_kwh = max(after_kwh - max(so_far_kwh[meter], above_kwh), 0.0)
            paid[meter] += per_kwh * past_kwh
            total_kwh += past_kwh
            so_far_kwh[meter] = after_kwh * kept
        bills.all_paid[side, interval] += per_kwh * total_kwh
    for charge in range(len(bills.peak_kw)):
        mean_kw, peak_kw = bills.half_hour_kw[charge], bills.peak_kw[charge]
        kw_per_kwh = bills.demand_kw_per_kwh[charge, interval]
        if kw_per_kwh:
            kept = not bills.half_hour_ends[charge, interval]
            for meter in range(len(paid)):
                so_far_kw = mean_kw[meter] + kw_per_kwh * import_kwh[meter]
                peak_kw[meter], mean_kw[meter] = max(peak_kw[meter], so_far_kw), so_far_kw * kept
        if bills.month_ends[charge, interval]:
            for meter in range(len(paid)):
                dollars = bills.demand_per_kw[charge, interval] * peak_kw[meter]
                paid[meter] += dollars
                bills.all_paid[2, interval] += dollars
                peak_kw[meter] = 0.0
