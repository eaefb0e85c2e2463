"""What the battery earned in a run, and the bound on what it could have earned.

This turns a finished run's accounts into the terms of the easier problem that `relaxation` solves,
and gives the summary's three figures. The other assets are taken as they really ran.

*Trading profit* is all the simulated money, before capital and yearly running costs. The *bare*
site is the same run with no battery. *Credits* are the capacity market's payment for power that is
kept available; some is refunded whenever the battery could not give it.
"""

from copy import copy
from dataclasses import replace

import numpy as np

from markets import capacity, settlement
from markets.limits import accredited_share
from markets.meter import CurtailmentRule, loses_money
from outputs.outcome import Column
from scenarios.notes import basis, routine
from scenarios.plant.battery import Battery
from scenarios.plant.storage import Storage
from sim.accounts.accounts import Accounts
from sim.assets.battery.as_sold import outages
from sim.assets.battery.asset import BatteryAsset
from sim.assets.battery.credits import accredited, charged_kw
from sim.bound.concave import hull
from sim.bound.relaxation import IdealBattery, Refunds, Services, SiteTerms, most_earned
from sim.bound.shadow_prices import least_over_warranty_prices, shadow_prices
from sim.kernel.record import Record

EFFICIENCY_MARGIN = 1.002  # covers a peak of efficiency that lies between the points sampled
HALF_A_CENT = 0.005
NOTE = routine(
    "bound",
    "The bound is the most profit, before finance.running, that knowing every price and call could "
    "bring. The share of it is the battery's: what the site makes with no battery is first taken "
    "off both.",
)
NO_RAMP_NOTE = basis(
    "bound-has-no-ramp",
    "The bound is that of a battery with no ramp and free band prices. So a scheduled one cannot "
    "quite reach it, even with perfect foresight.",
    key="market.rules.energy.scheduled_from_kw",
)


def figures(accounts: Accounts, resting: Accounts | None = None) -> dict[str, Column]:
    """The bound is on trading profit. The share leaves out what the site makes with no battery.

    Where imbalance has a price, the site's own is taken from a run with the battery `resting`.
    """
    without, most = without_battery(accounts).trading_profit, most_trading_profit(accounts)
    without += float(resting.money["imbalance"].sum()) if resting else 0.0
    earned = accounts.trading_profit - without
    return {
        "battery_earnings": Column(earned, "$"),
        "perfect_foresight_bound": Column(most, "$"),
        "share_of_bound": Column(
            earned / (most - without) if most - without > HALF_A_CENT else None, "fraction"
        ),
    }


def without_battery(accounts: Accounts) -> Accounts:
    """The other assets as they ran, with no battery and so no credits."""
    absent = BatteryAsset(copy(accounts.meter), Storage(), soc_kwh=0.0)
    assets = [absent if isinstance(asset, BatteryAsset) else asset for asset in accounts.assets]
    return Accounts(accounts.meter, assets, Record.at_rest(*accounts.record.offered_kw.shape))


def most_trading_profit(accounts: Accounts) -> float:
    """No bidder makes more from the battery on these prices and calls."""
    battery, bare = accounts.asset(BatteryAsset), without_battery(accounts)
    if battery.model.power_kw <= 0 or battery.model.energy_kwh <= battery.model.min_soc_kwh:
        return bare.trading_profit
    ideal, rules = _ideal_battery(battery), accounts.market.rules
    rates, allowed_kwh = accounts.inputs.energy_rates, _allowed_kwh(battery)
    prices = shadow_prices(ideal, _site(bare), rates, allowed_kwh)

    def most(sells_services: bool, credits: capacity.Credits | None) -> float:
        services, refunds = _services(battery, sells_services), _refunds(battery, credits)
        by_rule = prices.site.by_rule and not len(services.raises)
        site = prices.site._replace(by_rule=by_rule)

        def at_warranty_price(per_kwh: float) -> float:
            return most_earned(ideal._replace(warranty_per_kwh=per_kwh), site, services, refunds)

        earned = least_over_warranty_prices(at_warranty_price, allowed_kwh, prices.warranty_per_kwh)
        return earned + (_capacity_income(bare, credits) if credits else 0.0)

    credits = accredited(accounts.meter, battery.model)
    may_sell_both = not credits or not rules.capacity or rules.capacity.with_services
    options = [most(may_sell_both, credits)]
    if credits:
        # Without credits it may always sell services, and it owes no refunds, which can come to
        # more than the credits pay.
        without_credits = most(sells_services=True, credits=None)
        if may_sell_both:
            without_credits += _capacity_income(bare, replace(credits, credits_kw=0))
        options.append(without_credits)
    # The bound has its own figure for the meter's energy, so the bare site's is taken out.
    money = settlement.settle_energy(rates, bare.readings.settled_net_export_kwh)
    traded = sum(amounts.sum() for name, amounts in money.items() if name not in rates.fixed)
    return bare.trading_profit - float(traded) + prices.credit + max(options)


def _allowed_kwh(asset: BatteryAsset) -> float:
    """The discharge that the warranty allows. A bidder that used more is allowed that."""
    spec = asset.inputs.scenario.site.battery
    if spec is None or spec.warranted_kwh_per_year is None:
        return np.inf
    return max(spec.warranted_kwh_per_year, asset.throughput_kwh_per_year) * asset.calendar.years


def _capacity_income(bare: Accounts, credits: capacity.Credits) -> float:
    """What the credits pay, and what the load that was netted off them no longer pays."""
    spared_kw = charged_kw(bare.meter) - charged_kw(bare.meter, credits)
    per_kw = capacity.payment_per_kw(bare.inputs.scenario, bare.calendar).sum()
    return float((credits.credits_kw + spared_kw) * per_kw)


def _ideal_battery(asset: BatteryAsset) -> IdealBattery:
    storage = Storage.of(asset.model, asset.inputs.scenario.site.battery)
    leaks = not isinstance(asset.model, Storage)
    if leaks:
        into, out_of = _peak_efficiencies(asset.model)
        storage = storage._replace(charge_efficiency=into, discharge_efficiency=out_of)
    return IdealBattery(storage, float(asset.first_soc_kwh), leaks)


def _peak_efficiencies(battery: Battery) -> tuple[float, float]:
    """The best that the model does each way, at any charge and power."""
    usable_kwh = battery.energy_kwh - battery.min_soc_kwh
    hours = 1e-5 * usable_kwh / battery.power_kw  # so short that the charge hardly moves
    into = out_of = 1e-9
    for soc_kwh in battery.min_soc_kwh + usable_kwh * np.linspace(0.001, 0.999, 21):
        for power_kw in battery.power_kw * np.geomspace(0.001, 1, 80):
            after_kwh, given_kwh = battery.step(soc_kwh, power_kw, hours)
            out_of = max(out_of, given_kwh / max(soc_kwh - after_kwh, 1e-300))
            after_kwh, given_kwh = battery.step(soc_kwh, -power_kw, hours)
            into = max(into, (after_kwh - soc_kwh) / -given_kwh if given_kwh else 0.0)
    return min(into * EFFICIENCY_MARGIN, 1.0), min(out_of * EFFICIENCY_MARGIN, 1.0)


def _site(accounts: Accounts) -> SiteTerms:
    inputs, calendar = accounts.inputs, accounts.calendar
    rates, net_load_kwh = inputs.energy_rates, accounts.meter.net_load_kwh
    room_kwh = accounts.meter.import_limit_kw * calendar.step_hours - net_load_kwh
    rule = CurtailmentRule.of(inputs.scenario, calendar)
    limit_kwh = rule.limit_kwh * calendar.steps_per_settlement
    # These differ where the cut depends on how much of an export block has been used.
    may_lose, must_lose = loses_money(np.array(rule.sell_range(inputs.sell_per_kwh)))
    curtails = (calendar.settlement_sum(may_lose.astype(float)) > 0) & rule.avoids_losses
    steps_out = calendar.settlement_sum(outages(inputs).astype(float))
    return SiteTerms(
        buy_per_kwh=-np.asarray(sum(rates.per_kwh_imported.values())),
        sell_per_kwh=np.asarray(sum(rates.per_kwh_exported.values())),
        surplus_kwh=calendar.settlement_sum(accounts.total_kwh("output_kwh")),
        pv_kwh=calendar.settlement_sum(np.maximum(accounts.total_kwh("curtailable_kwh"), 0)),
        curtails_above_kwh=np.where(curtails, 0.0, limit_kwh),
        limit_kwh=limit_kwh,
        charge_room_kwh=calendar.settlement_sum(np.maximum(room_kwh, 0)),
        out=steps_out == calendar.steps_per_settlement,
        by_rule=calendar.steps_per_settlement == 1 and np.array_equal(may_lose, must_lose),
        steps_per_interval=calendar.steps_per_settlement,
        step_hours=calendar.step_hours,
    )


def _services(asset: BatteryAsset, sells: bool) -> Services:
    """Every call is met in full, since one met in part pays no more than a smaller offer would."""
    inputs, market = asset.inputs, asset.inputs.scenario.market
    steps, hours = inputs.calendar.steps, inputs.calendar.step_hours
    called = asset.meter.calls.called_hours
    kept = 1 - inputs.scenario.uncertainty.realised.service_price
    kept *= 1 - (market.aggregator.share if market.aggregator else 0)
    pay = np.zeros(called.shape)
    for row, (name, price) in enumerate(inputs.service_prices.items()):
        one_kw = (np.ones(steps), called[row], np.zeros(steps))  # enabled, called, and not short
        rules = market.rules.services[name]
        pay[row] = settlement.settle_service(rules, price * kept, *one_kw, hours).payment
    sold = np.array(
        [sells and market.minimum_kw(name) <= asset.model.power_kw for name in market.services],
        dtype=bool,
    )
    metered = market.rules.agc_energy == "metered" or not sold.any()
    rating_kw = asset.model.power_kw
    products = [market.rules.services[name] for name in market.services]
    most_kw = rating_kw * np.array([accredited_share(inputs.scenario, n) for n in market.services])
    regulates = np.array([each.kind == "regulation" for each in products], bool)
    raises = np.array([each.direction == "raise" for each in products], bool)
    # What the products earn bends where the spare power equals one's accreditation, alone or with
    # regulation's.
    rooms_kw = np.array([0.0, *most_kw[sold]])
    rooms_kw = np.add.outer(rooms_kw, [0.0, *most_kw[sold & regulates]])
    bends_kw = np.unique([rating_kw - rooms_kw, rooms_kw - rating_kw])
    return Services(
        pay[sold], called[sold], raises[sold], regulates[sold], most_kw[sold], bends_kw, metered
    )


def _refunds(asset: BatteryAsset, credits: capacity.Credits | None) -> Refunds:
    """Every interval is judged at the most favourable load, and with no export limit."""
    inputs, battery, calendar = asset.inputs, asset.model, asset.inputs.calendar
    per_kw, corners = np.zeros(calendar.steps), np.zeros((1, 2))
    if credits:
        per_kw = capacity.refund_per_kw(inputs.scenario, calendar)
        socs_kwh = np.linspace(battery.min_soc_kwh, battery.energy_kwh, 401)
        battery_kw = capacity.available_kw(battery, socs_kwh, calendar)
        least_kw = float((inputs.load_kwh + asset.meter.added_load_kwh).min()) / calendar.step_hours
        short_kw = replace(credits, export_limit_kw=np.inf).short_kw(battery_kw, least_kw)
        # Each level of charge takes the smaller shortfall of the level above it, so that no
        # level between the two is refunded too much.
        corners = hull(np.column_stack([socs_kwh, -np.append(short_kw[1:], 0.0)]))
    return Refunds(calendar.settlement_sum(per_kw), corners)
