"""The compiled core of `billing.Bill`: the running totals that a bill keeps for each meter.

Steps are added in order, one or many at a time, and no meter's past is kept. For energy e in a
step, on the import or the export side:

- The first rate costs rate × e.
- A block with running total T and threshold A costs
  extra × (max(T + share × e − A, 0) − max(T − A, 0)). T starts again with each billing cycle.
- A demand charge adds e to its half hour's mean power, and keeps each month's highest mean.
  `Bill` prices those peaks afterwards.

The innermost loops run over the meters, so that the compiler can vectorise them.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from markets.tariffs.tariff import Tariff
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.numerics.compiled import compiled, shared

IMPORTS, EXPORTS = 0, 1  # the two sides of a meter


class StepRates(NamedTuple):
    """A tariff as compiled code takes it. Each rate is a cost, so feed-in is negative."""

    per_kwh: Floats  # [side, step]
    block_side: Ints  # [block]
    block_extra_per_kwh: Floats  # [block]
    block_share: Floats  # [block, step]
    block_above_kwh: Floats  # [block, step]
    cycle_ends: Bools  # [block, step]
    kw_per_kwh: Floats  # [charge, step]: what a kWh adds to its half hour's mean, where it counts
    half_hour_ends: Bools  # [charge, step]
    month: Ints  # [charge, step]


class Counters(NamedTuple):
    """The totals so far. Dollars are for energy alone, with no supply or demand charge."""

    block_kwh: Floats  # [block, meter], in the present cycle
    half_hour_kw: Floats  # [charge, meter], in the present half hour
    peaks_kw: Floats  # [charge, month, meter]
    paid_by_meter: Floats  # [meter]
    paid_by_step: Floats  # [side, step], by all the meters


def step_rates(tariff: Tariff) -> StepRates:
    blocks, demand = (*tariff.import_blocks, *tariff.export_blocks), tariff.demand
    sides = [IMPORTS] * len(tariff.import_blocks) + [EXPORTS] * len(tariff.export_blocks)
    extras = [block.extra_per_kwh for block in tariff.import_blocks]
    extras += [-block.extra_per_kwh for block in tariff.export_blocks]

    def rows(arrays: Iterable[NDArray[Any]], dtype: type = float) -> NDArray[Any]:
        return np.array(list(arrays), dtype).reshape(-1, len(tariff.import_per_kwh))

    hours = (np.bincount(each.half_hour)[each.half_hour] * tariff.step_hours for each in demand)
    return StepRates(
        per_kwh=np.array([tariff.import_per_kwh, -tariff.export_per_kwh]),
        block_side=np.array(sides, np.int64),
        block_extra_per_kwh=np.array(extras, float),
        block_share=rows(block.share for block in blocks),
        block_above_kwh=rows(block.above_kwh[block.cycle] for block in blocks),
        cycle_ends=rows((_is_last(block.cycle) for block in blocks), bool),
        kw_per_kwh=rows(each.mask for each in demand) / rows(hours),
        half_hour_ends=rows((_is_last(each.half_hour) for each in demand), bool),
        month=rows((each.month for each in demand), np.int64),
    )


def zero_counters(rates: StepRates, meters: int) -> Counters:
    charges, months = len(rates.month), rates.month.max(initial=0) + 1
    return Counters(
        block_kwh=np.zeros((len(rates.block_side), meters)),
        half_hour_kw=np.zeros((charges, meters)),
        peaks_kw=np.zeros((charges, months, meters)),
        paid_by_meter=np.zeros(meters),
        paid_by_step=np.zeros(rates.per_kwh.shape),
    )


def _is_last(groups: Ints) -> Bools:
    """Whether each step is the last of its group."""
    return np.append(groups[1:] != groups[:-1], True)


@compiled(_nrt=False)
def add_steps(packed: Any, first_step: int, import_kwh: Floats, export_kwh: Floats) -> None:
    """Count energy that has a row for each step from `first_step`, and a column for each meter.

    `packed` is a `Bill.packed`.
    """
    rates, counters = StepRates(*packed[0]), Counters(*packed[1])
    sides_kwh = import_kwh, export_kwh
    for side in (IMPORTS, EXPORTS):
        _add_first_rate(rates, counters, side, first_step, sides_kwh[side])
    for block, side in enumerate(rates.block_side):
        _add_block(rates, counters, block, first_step, sides_kwh[side])
    for charge in range(len(rates.month)):
        _add_demand(rates, counters, charge, first_step, import_kwh)


@shared
def _add_first_rate(
    rates: StepRates, counters: Counters, side: int, first_step: int, kwh: Floats
) -> None:
    paid = counters.paid_by_meter
    for row in range(len(kwh)):
        step = first_step + row
        per_kwh = rates.per_kwh[side, step]
        if per_kwh:
            total_kwh = 0.0
            for meter in range(len(paid)):
                paid[meter] += per_kwh * kwh[row, meter]
                total_kwh += kwh[row, meter]
            counters.paid_by_step[side, step] += per_kwh * total_kwh


@shared
def _add_block(
    rates: StepRates, counters: Counters, block: int, first_step: int, kwh: Floats
) -> None:
    paid, so_far_kwh = counters.paid_by_meter, counters.block_kwh[block]
    side, per_kwh = rates.block_side[block], rates.block_extra_per_kwh[block]
    for row in range(len(kwh)):
        step = first_step + row
        share, above_kwh = rates.block_share[block, step], rates.block_above_kwh[block, step]
        if share:
            total_kwh = 0.0
            for meter in range(len(paid)):
                before_kwh = so_far_kwh[meter]
                after_kwh = before_kwh + share * kwh[row, meter]
                past_kwh = max(after_kwh, above_kwh) - max(before_kwh, above_kwh)
                so_far_kwh[meter] = after_kwh
                paid[meter] += per_kwh * past_kwh
                total_kwh += past_kwh
            counters.paid_by_step[side, step] += per_kwh * total_kwh
        if rates.cycle_ends[block, step]:
            for meter in range(len(paid)):
                so_far_kwh[meter] = 0.0


@shared
def _add_demand(
    rates: StepRates, counters: Counters, charge: int, first_step: int, import_kwh: Floats
) -> None:
    so_far_kw = counters.half_hour_kw[charge]
    for row in range(len(import_kwh)):
        step = first_step + row
        kw_per_kwh = rates.kw_per_kwh[charge, step]
        if not kw_per_kwh:
            continue
        if rates.half_hour_ends[charge, step]:
            peak_kw = counters.peaks_kw[charge, rates.month[charge, step]]
            for meter in range(len(so_far_kw)):
                mean_kw = so_far_kw[meter] + kw_per_kwh * import_kwh[row, meter]
                peak_kw[meter] = max(peak_kw[meter], mean_kw)
                so_far_kw[meter] = 0.0
        else:
            for meter in range(len(so_far_kw)):
                so_far_kw[meter] += kw_per_kwh * import_kwh[row, meter]
