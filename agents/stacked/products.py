"""The services that can be sold, and how much of each the stored energy can back."""

import numpy as np

from agents.stacked.battery_curves import (
    LOWER,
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

# Falling short also risks a provider's accreditation, so it counts as this many more payments.
ACCREDITATION_RISK = 3.0

PRODUCT = record_type(
    side=np.int64,
    is_regulation=bool,  # or else contingency
    limited_by_energy=bool,  # whether an offer is clipped to what the stored energy can sustain
    minimum_kw=float,
    accredited_kw=float,
    sustain_hours=float,
    revenue_share=float,  # of the price, after the performance factor and the aggregator's fee
    call_probability=float,  # in one step
    paid_probability=float,  # 1, unless it is paid only when called
    penalty_multiple=float,  # the payments that a shortfall costs, besides the one that is lost
)


def sellable(market: MarketSpec, rating_kw: float) -> list[str]:
    """The services that the battery is large enough for. Regulation, served first, comes first."""
    names = [name for name in market.services if market.minimum_kw(name) <= rating_kw]
    return sorted(names, key=lambda name: market.rules.services[name].kind != "regulation")


def describe_products(
    scenario: Scenario, names: list[str], calls: CallSample, calendar: Calendar, rating_kw: float
) -> Records:
    """A PRODUCT for each of `names`."""
    market, products = scenario.market, np.zeros(len(names), PRODUCT)
    fee_share, trips = market.aggregator.share if market.aggregator else 0, market.agc.contingency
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
            per_year = (trips.raise_per_year, trips.lower_per_year)[side]
            product.call_probability = min(per_year / 365 / calendar.steps_per_day, 1)
        product.paid_probability = product.call_probability if rules.payment == "commanded" else 1
        product.penalty_multiple = rules.penalty_multiple + ACCREDITATION_RISK
        # An offer is clipped by the market, or by a bidder who bids late enough to know the charge.
        prompt = not rules.gate_lead_minutes and (rules.block_minutes or 0) * 60 <= calendar.step_s
        product.limited_by_energy = (
            market.rules.checks_stored_energy or prompt or not product.is_regulation
        )
    return products


@shared
def clip_offers(
    battery: BatteryCurves,
    products: Records,
    soc_kwh: float,
    schedules_kw: tuple[float, float],
    step_hours: float,
    offers_kw: Floats,
    order: Ints,
) -> None:
    """Clip `offers_kw` in place, in `order`, to what each side's schedule leaves.

    Regulation has its share to itself. Contingency products stand side by side on the same share.
    """
    for side in range(2):
        sign, schedule_kw = 1.0 if side == RAISE else -1.0, schedules_kw[side]
        scheduled_kw, left_kwh = sign * schedule_kw, soc_kwh
        if scheduled_kw > 0:
            left_kwh = run_battery(battery, soc_kwh, schedule_kw, step_hours)[0]
        pausable_kw = max(-scheduled_kw, 0.0)  # pausing the schedule takes no stored energy
        rated_headroom_kw = battery.rating_kw - scheduled_kw
        actual_headroom_kw = max_power_kw(battery, side, left_kwh) - scheduled_kw
        held_kw = held_hours = 0.0  # for the products before this one, not yet taken off
        after_regulation = False
        for index in order:
            product = products[index]
            if product.side != side or not offers_kw[index]:
                continue
            if after_regulation or product.is_regulation:
                drawn_kw = max(held_kw - pausable_kw, 0.0)
                rated_headroom_kw -= held_kw
                actual_headroom_kw -= held_kw
                pausable_kw -= held_kw - drawn_kw
                if drawn_kw:
                    left_kwh = run_battery(battery, left_kwh, sign * drawn_kw, held_hours)[0]
                held_kw = held_hours = 0.0
            power_kw = min(offers_kw[index], rated_headroom_kw, product.accredited_kw)
            if product.limited_by_energy:
                sustained_kw = sustained_power_kw(battery, index, left_kwh)
                power_kw = min(power_kw, actual_headroom_kw, pausable_kw + sustained_kw)
            if power_kw < max(product.minimum_kw, 1e-6 * battery.rating_kw):
                power_kw = 0.0
            offers_kw[index], after_regulation = power_kw, product.is_regulation
            held_kw, held_hours = max(held_kw, power_kw), max(held_hours, product.sustain_hours)
