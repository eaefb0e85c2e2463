"""Remove the one-off gain of a run that ends with another state of charge than it began with.

The simulated span is repeated for every year of the project, but the starting charge can be spent
only once. So the ledger gets a cost, `starting_charge`, equal to what spending it earned.
"""

import numpy as np

from markets.settlement import Money, settle_energy
from sim.accounts.accounts import Accounts
from sim.assets.battery.asset import BatteryAsset


def starting_charge_cost(accounts: Accounts) -> Money:
    """What the run's change of charge earned, as a cost in each settlement interval.

    That is its share of all the stored energy that moved that way, times what moving it brought in.
    A run that ends fuller has used up its starting space, which earns where prices are negative.
    """
    spec = accounts.inputs.scenario.site.battery
    if spec is None:
        return {}
    battery, market = accounts.asset(BatteryAsset), accounts.market
    total = accounts.calendar.settlement_sum
    course, rates = battery.course, accounts.inputs.energy_rates
    spent_kwh = battery.first_soc_kwh - float(course.soc_kwh[-1])
    stored_kwh = float(course.charge_kwh.sum()) * battery.model.charge_efficiency
    if spent_kwh > 0:
        sign, way, moved_kwh = 1, "raise", course.discharge_kwh
    else:
        sign, way, moved_kwh = -1, "lower", course.charge_kwh
    # What the meter would have earned less without all the energy that moved that way. Energy that
    # services moved is left out where the market does not settle it.
    settled_kwh = sign * total(np.clip(moved_kwh - sign * accounts.unsettled_kwh, 0, moved_kwh))
    export_kwh = accounts.readings.settled_net_export_kwh
    with_it, without = (
        sum(settle_energy(rates, kwh).values()) for kwh in (export_kwh, export_kwh - settled_kwh)
    )
    earned = with_it - without - spec.running_cost_per_kwh * total(moved_kwh)
    kept = 1 - (market.aggregator.share if market.aggregator else 0)
    for name, (payment, _) in accounts.services.items():
        product = market.rules.services[name]
        if product.direction == way and product.kind == "regulation":
            earned += kept * total(payment)  # contingency services move almost no energy
    gains = abs(spent_kwh) > 1e-9 and earned.sum() > 0
    share = abs(spent_kwh) / (max(spent_kwh, 0) + stored_kwh) if gains else 0.0
    return {"starting_charge": -share * earned}
