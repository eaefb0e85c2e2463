"""Value a battery at the mean of its outages, and not at the days that one run happened to draw.

A few days can bring much of a year's earnings. If the run's outages miss or hit one, a project that
repeats that year would do so every year. So the ledger gets an adjustment to each component.

The battery is simulated once with no outages, as a *reference*. If it ages, its simulation at its
oldest serves for that, and nothing more is run. A battery spends its warranty's cycles on the days
when it works, so the reference is allowed those cycles divided by the availability. In each
settlement interval, let

- q be the share of days on which it is out, and x be 1 if the run drew an outage there, else 0;
- g be its gain in the reference: the plant's money, less that of the same plant with no battery.

The run lost about x * g, and on average would lose q * g, so its adjustment is k * (x - q) * g.
The factor k is the new battery's income over the reference's, on the days when both worked. Income
counts only the intervals that gain, since an outage moves the cost of charging between days. For a
given k the adjustment's mean over all draws is zero, so an error in g leaves noise but no bias:
this is the method of control variates.

The reference itself loses q * g. It also takes on what the run's days out cost beyond having no
battery, such as refunds of capacity credits.

A demand charge is no sum over days, since one day out can set a month's peak. So it is settled on
the reference's meter for each of many draws, with the battery's energy taken off the days out.

The *ledger* is a run's money by component, from which the project's cash flow is made.
"""

from typing import NamedTuple

import numpy as np

from markets.settlement import Money, settle_energy
from scenarios.numerics.arrays import Bools, Floats
from sim.accounts.accounts import Accounts
from sim.assets.battery.as_sold import is_out, outages, trading_days

_DRAWS = 100  # evenly spaced, so they are all the draws there are if q is a whole percentage


class Adjustments(NamedTuple):
    """What brings each simulation to its mean, by component and settlement interval."""

    drawn: Money
    reference: Money


def outage_adjustments(
    drawn: Accounts, reference: Accounts, no_battery: Accounts, health: float
) -> Adjustments:
    """`no_battery` is the reference without its battery, which has `health` of its capacity."""
    calendar, spec = drawn.calendar, drawn.inputs.scenario.site.battery
    assert spec is not None
    share_out = 1 - spec.availability
    out = outages(drawn.inputs)[:: calendar.steps_per_settlement].astype(float)

    def gains(accounts: Accounts) -> Money:
        without = no_battery.money
        return {name: money - without.get(name, 0.0) for name, money in accounts.money.items()}

    def income(gain: Money) -> float:
        return float(np.maximum(sum(gain.values()), 0) @ (1 - out))

    own, worked = gains(drawn), gains(reference)
    # This is k. A new battery earns no less than an aged one, and no more than in proportion.
    scale = np.clip(income(own) / income(worked), 1, 1 / health) if income(worked) else 1.0
    for_drawn = {name: scale * (out - share_out) * gain for name, gain in worked.items()}
    for_reference = {
        name: out * own.get(name, 0.0) - share_out * gain for name, gain in worked.items()
    }

    rates = reference.inputs.energy_rates
    if rates.tariff.demand:
        name = f"{rates.prefix}_demand"
        with_kwh = reference.readings.settled_net_export_kwh
        without_kwh = no_battery.readings.settled_net_export_kwh

        def demand_charge(is_down: Bools) -> Floats:
            return settle_energy(rates, np.where(is_down, without_kwh, with_kwh))[name]

        days = trading_days(calendar)[:: calendar.steps_per_settlement]
        phases = (np.arange(_DRAWS) + 0.5) / _DRAWS
        charges = (demand_charge(is_out(days, share_out, phase)) for phase in phases)
        mean = sum(charges, np.zeros(len(days))) / _DRAWS
        for_drawn[name] = mean - demand_charge(out > 0)
        for_reference[name] = mean - demand_charge(np.zeros(len(days), bool))
    return Adjustments(for_drawn, for_reference)
