"""Demand charges, blocks and a warranty, as prices on each kWh (a Lagrangian relaxation).

These link one interval to another, which the bound's single pass cannot follow. So each is replaced
by prices that never charge more than it does, and any such prices give a true upper bound:

- A month's peak is no lower than any weighted mean of its half hours. So its charge may be shared
  among them in any way.
- A rising block costs no less than any fraction of its rate on all the cycle's energy, less that
  fraction on the energy up to its threshold.
- A falling block's discount is spread over the most energy that the cycle could hold.
- A warranty is one price on all discharge, with the allowance paid back at that price.

The best prices give the lowest bound. The shares and fractions are chosen to be best for trading
energy alone, by half hours, about a month at a time: they solve the dual of that linear program.
The warranty's price is then searched for on the whole run, in about twenty passes.

A *block* changes a tariff's rate past some kWh in each billing cycle: a rising one makes further
energy cost more, and a falling one less. The *warranty* limits the total discharge.
"""

from collections.abc import Callable
from itertools import pairwise
from math import exp, log
from typing import Any, NamedTuple

import numpy as np

from agents.solver import Linear, Model
from markets.settlement import EnergyRates
from markets.tariffs import Block, Demand
from scenarios.numerics.arrays import Floats, Ints
from sim.bound.relaxation import IdealBattery, SiteTerms

SHORTEST_DAYS = 25  # of a stretch that is priced at once; under a month, so any month will do
CHEAPEST_PER_KWH, DEAREST_PER_KWH = 1e-4, 50.0  # the warranty's price is sought between these


class ShadowPrices(NamedTuple):
    site: SiteTerms  # with them in its rates
    credit: float  # what those rates overcharge on the energy below the blocks' thresholds
    warranty_per_kwh: float | None = None  # a first guess, from the last stretch


class _Charge(NamedTuple):
    """A block, as a cost."""

    exports: bool
    block: Block
    per_kwh: float  # past its threshold; negative for a falling block


class _Stretch(NamedTuple):
    """About a month of the run, with the charges that fall in it."""

    demands: list[Demand]
    charges: list[_Charge]
    during: slice  # its intervals, and a day's more on either side


def shadow_prices(
    battery: IdealBattery, site: SiteTerms, rates: EnergyRates, allowed_kwh: float
) -> ShadowPrices:
    """`allowed_kwh` is the warranty's allowance of discharge over the run."""
    hours = site.steps_per_interval * site.step_hours
    day = round(24 / hours)  # in settlement intervals
    tariff, on_imports = rates.tariff, 1 + rates.loss_factor
    charges = [
        _Charge(exports=False, block=b, per_kwh=b.extra_per_kwh * on_imports)
        for b in tariff.import_blocks
    ]
    charges += [
        _Charge(exports=True, block=b, per_kwh=-b.extra_per_kwh) for b in tariff.export_blocks
    ]
    prices = ShadowPrices(site, 0.0)
    for charge in charges:
        if charge.per_kwh < 0:
            prices = _with_discount(prices, charge, battery.storage.power_kw * hours)
    rising = [charge for charge in charges if charge.per_kwh > 0]
    cycles = [each.month for each in tariff.demand] + [each.block.cycle for each in rising]
    for first, stop in pairwise(_stretch_edges(cycles, day) if cycles else ()):
        inside = np.zeros(len(site.out), bool)
        inside[first:stop] = True
        demands = [each._replace(mask=each.mask & inside) for each in tariff.demand]
        blocks = [c._replace(block=c.block._replace(share=c.block.share * inside)) for c in rising]
        around = slice(max(first - day, 0), stop + day)
        prices = _with_best_prices(battery, prices, _Stretch(demands, blocks, around), allowed_kwh)
    return prices


def _stretch_edges(cycles: list[Ints], day: int) -> list[int]:
    """The edges of stretches of about a month that no charge spans, each a small program."""
    edges = [0]
    for edge in np.flatnonzero(np.diff(cycles).all(axis=0)) + 1:
        if edge - edges[-1] >= SHORTEST_DAYS * day:
            edges.append(int(edge))
    return [*edges, len(cycles[0])]


def least_over_warranty_prices(
    most_earned: Callable[[float], float], allowed_kwh: float, guess_per_kwh: float | None
) -> float:
    """The bound with discharge priced and the allowance paid back, at the price that is least."""
    if allowed_kwh == np.inf:
        return most_earned(0.0)

    def bound(per_kwh: float) -> float:
        return most_earned(float(per_kwh)) + per_kwh * allowed_kwh

    free = bound(0.0)
    if free <= bound(CHEAPEST_PER_KWH):
        return free
    from scipy.optimize import minimize_scalar

    limits = log(CHEAPEST_PER_KWH), log(DEAREST_PER_KWH)
    found = minimize_scalar(lambda x: bound(exp(x)), bounds=limits, options={"xatol": 0.002})
    return float(min(found.fun, bound(guess_per_kwh) if guess_per_kwh else free))


def _with_rate(prices: ShadowPrices, charge: _Charge, per_kwh: Floats) -> ShadowPrices:
    """Add a cost on all the block's energy, at a rate for each cycle."""
    site, extra = prices.site, per_kwh[charge.block.cycle] * charge.block.share
    if charge.exports:
        return prices._replace(site=site._replace(sell_per_kwh=site.sell_per_kwh - extra))
    return prices._replace(site=site._replace(buy_per_kwh=site.buy_per_kwh + extra))


def _with_discount(prices: ShadowPrices, charge: _Charge, rating_kwh: float) -> ShadowPrices:
    """A block that gets cheaper is not convex. Its discount is spread over all it could hold."""
    site, block = prices.site, charge.block
    curtailable_kwh = np.where(site.curtails_above_kwh < np.inf, site.pv_kwh, 0.0)
    most_kwh = rating_kwh + (
        site.surplus_kwh if charge.exports else curtailable_kwh - site.surplus_kwh
    )
    cycle_kwh = np.bincount(block.cycle, np.maximum(most_kwh, 0) * block.share)
    past = np.maximum(cycle_kwh - block.above_kwh, 0) / np.maximum(cycle_kwh, 1e-12)
    return _with_rate(prices, charge, charge.per_kwh * past)


def _with_best_prices(
    battery: IdealBattery, prices: ShadowPrices, stretch: _Stretch, allowed_kwh: float
) -> ShadowPrices:
    """Add the prices for one stretch, from the dual linear program for energy alone.

    Its variables are the prices sought, and what a kWh is worth at the meter and in the battery in
    each half hour. It minimises what the site could earn at those values.
    """
    demands, charges, during = stretch
    fields: list[Any] = [v[during] if isinstance(v, np.ndarray) else v for v in prices.site]
    site, model, storage = SiteTerms(*fields), Model("The bound's prices"), battery.storage
    hours = site.steps_per_interval * site.step_hours
    allowed_kwh *= len(site.out) / len(prices.site.out)
    intervals = np.arange(len(site.buy_per_kwh))
    # Each interval's half hour, from 0; a longer interval stands alone.
    period = intervals // max(round(0.5 / hours), 1)
    if demands:
        period = demands[0].half_hour[during] - demands[0].half_hour[during.start]
    counts: Floats = np.bincount(period).astype(float)
    firsts = during.start + np.flatnonzero(np.diff(period, prepend=-1))
    count = len(counts)  # of half hours; each has `counts` intervals, the first at `firsts`

    def mean(values: Floats) -> Floats:
        return np.bincount(period, values) / counts

    at_meter, stored = model.variables(count, -np.inf), model.variables(count, -np.inf)
    warranty = model.variables(upper=np.inf if allowed_kwh < np.inf else 0.0)
    bound = (at_meter * mean(site.surplus_kwh) * counts).sum()
    bound += stored[0] * (0.0 if during.start else battery.first_soc_kwh - storage.min_soc_kwh)
    bound += warranty * (allowed_kwh if allowed_kwh < np.inf else 0.0)
    zero = at_meter * 0
    on_peaks = [_on_peaks(model, demand, firsts, counts * hours) for demand in demands]
    on_blocks = [model.variables(len(c.block.above_kwh), upper=c.per_kwh) for c in charges]
    buy = sum(on_peaks, zero + mean(site.buy_per_kwh))
    sell = zero + mean(np.minimum(site.sell_per_kwh, site.buy_per_kwh))
    for (exports, block, _), rate in zip(charges, on_blocks, strict=True):
        extra = rate[block.cycle[firsts]] * mean(block.share[during])
        buy, sell = (buy, sell - extra) if exports else (buy + extra, sell)
        bound += (rate * block.above_kwh).sum()
    model.require("the buying price", at_meter <= buy)

    def gain(per_kwh: Linear, most_kwh: Floats | float) -> Linear:
        """What is made by doing as much as can be done, wherever that pays."""
        margin = model.variables(count)
        model.require("a margin", margin >= per_kwh)
        return (margin * most_kwh).sum()

    rating_kwh = np.where(site.out, 0.0, storage.power_kw * hours)
    running = storage.running_cost_per_kwh
    in_kwh = mean(np.minimum(rating_kwh, site.charge_room_kwh)) * counts
    bound += gain(stored * storage.charge_efficiency - at_meter - running, in_kwh)
    earned = at_meter - stored / storage.discharge_efficiency - running - warranty
    bound += gain(earned, mean(rating_kwh) * counts)
    stored_next = stored[::-1].previous()[::-1]  # each half hour's successor; 0 after the last
    bound += gain(stored_next - stored, storage.usable_kwh)
    if site.curtails_above_kwh.min() < np.inf:
        curtailable_kwh = np.where(site.curtails_above_kwh < np.inf, site.pv_kwh, 0.0)
        bound += gain(-at_meter, mean(curtailable_kwh) * counts)
    if site.limit_kwh < np.inf:
        most_kwh = np.maximum(site.surplus_kwh - site.pv_kwh, site.limit_kwh)
        bound += gain(sell - at_meter, mean(most_kwh) * counts)
    else:
        model.require("the selling price", at_meter >= sell)
    solution = model.minimise(bound).solve()

    buy_per_kwh, credit = prices.site.buy_per_kwh.copy(), prices.credit
    buy_per_kwh[during] += sum(solution[rate][period] for rate in on_peaks)
    prices = prices._replace(site=prices.site._replace(buy_per_kwh=buy_per_kwh))
    for charge, rate in zip(charges, on_blocks, strict=True):
        prices = _with_rate(prices, charge, solution[rate])
        credit += float(solution[rate] @ charge.block.above_kwh)
    return ShadowPrices(prices.site, credit, max(float(solution[warranty]), 0.0))


def _on_peaks(model: Model, demand: Demand, firsts: Ints, hours: Floats) -> Linear:
    """A price per kWh for each half hour. Together they share out each month's charge per kW."""
    per_kwh = model.variables(len(firsts), upper=np.where(demand.mask[firsts], np.inf, 0.0))
    for month in np.unique(demand.month[firsts]):
        in_month, per_kw = demand.month[firsts] == month, demand.per_kw[month]
        model.require("the demand charge", (per_kwh[in_month] * hours[in_month]).sum() <= per_kw)
    return per_kwh
