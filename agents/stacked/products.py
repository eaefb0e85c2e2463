"""The frequency services that the `stacked` bidder can sell, and how much of each it can back.

A product is regulation, which is called all the time, or contingency, which is called only when
something trips. Its *side* is raise (more output) or lower (less). An offer needs headroom in power
beyond the energy schedule, and enough stored energy, or room, to last the product's sustain time.

Regulation needs headroom of its own. The contingency products of one side do not: the same spare
kilowatt is offered to all of them. No energy is planned for contingency calls, beyond holding
enough to sustain them.
"""

from typing import NamedTuple

import numpy as np

from agents.stacked.battery_curves import (
    LOWER,
    NEGLIGIBLE_SHARE,
    RAISE,
    BatteryCurves,
    max_power_kw,
    run_battery,
    sustained_power_kw,
)
from agents.stacked.records import Records, record_type
from agents.stacked.regulation import CallSample
from markets.calendar import Calendar
from markets.limits import accredited_share
from scenarios.numerics.arrays import Floats, Ints
from scenarios.numerics.compiled import shared
from scenarios.schema.market import MarketSpec
from scenarios.schema.scenario import Scenario

# Assumed: a missed call also risks a provider's accreditation, counted as this many lost payments.
ACCREDITATION_RISK = 3.0

PRODUCT = record_type(
    side=np.int64,
    is_regulation=bool,  # or else contingency
    limited_by_energy=bool,  # whether an offer is clipped to what the stored energy can sustain
    minimum_kw=float,  # the smallest offer that the market accepts
    accredited_kw=float,  # the largest
    sustain_hours=float,
    revenue_share=float,  # of the price, after the performance factor and the aggregator's fee
    call_probability=float,  # in one dispatch step
    paid_probability=float,  # 1, unless it is paid only when called
    penalty_multiple=float,  # the payments that a shortfall costs, besides the one that is lost
)


class OperatingPoint(NamedTuple):
    """What the battery is doing, apart from services, over the `hours` that some offers cover."""

    soc_kwh: float  # the state of charge at the start
    hours: float
    schedules_kw: tuple[float, float]  # the schedule beside each side's offers; discharge positive


def sellable(market: MarketSpec, rating_kw: float) -> list[str]:
    """The services that the battery is large enough for. Regulation, served first, comes first."""
    names = [name for name in market.services if market.minimum_kw(name) <= rating_kw]
    return sorted(names, key=lambda name: market.rules.services[name].kind != "regulation")


def describe_products(
    scenario: Scenario, names: list[str], calls: CallSample, calendar: Calendar, rating_kw: float
) -> Records:
    """A PRODUCT for each of `names`."""
    market, products = scenario.market, np.zeros(len(names), PRODUCT)
    fee_share = market.aggregator.share if market.aggregator else 0
    trips = market.agc.contingency
    for product, name in zip(products, names, strict=True):
        rules = market.rules.services[name]
        product.side = side = LOWER if rules.direction == "lower" else RAISE
        product.is_regulation = rules.kind == "regulation"
        product.minimum_kw = market.minimum_kw(name)
        product.accredited_kw = rating_kw * accredited_share(scenario, name)
        product.sustain_hours = market.rules.sustain_hours(name)
        product.revenue_share = rules.performance_factor * (1 - fee_share)
        if product.is_regulation:
            product.call_probability = (calls.shares[side] > 0).mean()
        else:
            per_year = trips.raise_per_year if side == RAISE else trips.lower_per_year
            product.call_probability = min(per_year / 365 / calendar.steps_per_day, 1)
        product.paid_probability = product.call_probability if rules.payment == "commanded" else 1
        product.penalty_multiple = rules.penalty_multiple + ACCREDITATION_RISK
        # An offer is clipped by the market, or by a bidder who bids late enough to know its SOC.
        single_step = (rules.block_minutes or 0) * 60 <= calendar.step_s
        knows_soc = single_step and not rules.gate_lead_minutes
        product.limited_by_energy = (
            market.rules.checks_stored_energy or knows_soc or not product.is_regulation
        )
    return products


@shared
def clip_offers(
    battery: BatteryCurves, products: Records, point: OperatingPoint, offers_kw: Floats, order: Ints
) -> None:
    """Clip `offers_kw` in place to the headroom that is left, serving the products in `order`."""
    for side in range(2):
        sign = 1.0 if side == RAISE else -1.0
        schedule_kw = point.schedules_kw[side]
        along_kw = sign * schedule_kw  # the schedule, measured in this side's direction
        soc_kwh = point.soc_kwh
        if along_kw > 0:
            soc_kwh = run_battery(battery, soc_kwh, schedule_kw, point.hours)[0]
        pausable_kw = max(-along_kw, 0.0)  # pausing an opposite schedule takes no stored energy
        rated_headroom_kw = battery.rating_kw - along_kw
        actual_headroom_kw = max_power_kw(battery, side, soc_kwh) - along_kw
        # The power and time of the last products served, which share one block of headroom.
        block_kw = block_hours = 0.0
        after_regulation = False
        for index in order:
            product = products[index]
            if product.side != side or not offers_kw[index]:
                continue
            if after_regulation or product.is_regulation:
                # This product cannot share that block, so take the block off the headroom.
                drawn_kw = max(block_kw - pausable_kw, 0.0)
                rated_headroom_kw -= block_kw
                actual_headroom_kw -= block_kw
                pausable_kw -= block_kw - drawn_kw
                if drawn_kw:
                    soc_kwh = run_battery(battery, soc_kwh, sign * drawn_kw, block_hours)[0]
                block_kw = block_hours = 0.0
            power_kw = min(offers_kw[index], rated_headroom_kw, product.accredited_kw)
            if product.limited_by_energy:
                sustained_kw = sustained_power_kw(battery, index, soc_kwh)
                power_kw = min(power_kw, actual_headroom_kw, pausable_kw + sustained_kw)
            if power_kw < max(product.minimum_kw, NEGLIGIBLE_SHARE * battery.rating_kw):
                power_kw = 0.0
            offers_kw[index] = power_kw
            after_regulation = product.is_regulation
            block_kw = max(block_kw, power_kw)
            block_hours = max(block_hours, product.sustain_hours)
