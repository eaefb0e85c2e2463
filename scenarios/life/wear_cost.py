"""What a kWh of battery wear costs, where `agent.wear_cost_per_kwh` does not say.

More throughput (AC energy discharged) brings replacements and top-ups forward. With C(q) their
present cost at a yearly throughput of q kWh, the price of wear is the slope of C over the present
value of one kWh a year for the whole project. C jumps where one more replacement falls within the
project, so the slope is taken over a wide step, from `SLOWER` * q to `FASTER` * q. The depth of the
cycles is taken to stay as it is. A supplier's table of health does not depend on q, so under one
only a limit on throughput or cycles gives wear a price.
"""

import numpy as np

from scenarios.life.battery_life import battery_life_years, renewals, top_ups
from scenarios.schema.battery import BatterySpec
from scenarios.schema.finance import FinanceSpec

# Shares of the throughput so far. The first looks a little ahead, so that a replacement is priced
# before it is certain.
FASTER, SLOWER = 1.05, 0.85


def wear_cost_per_kwh(
    battery: BatterySpec, finance: FinanceSpec, kwh_per_year: float, depth_factor: float = 1.0
) -> float:
    """The present cost of the purchases that less throughput would put off, per kWh given up."""
    if kwh_per_year <= 0:
        return 0.0
    faster = _present_cost(battery, finance, FASTER * kwh_per_year, depth_factor)
    slower = _present_cost(battery, finance, SLOWER * kwh_per_year, depth_factor)
    annuity = sum((1 + finance.discount_rate) ** -year for year in range(1, finance.years + 1))
    return max(faster - slower, 0.0) / ((FASTER - SLOWER) * kwh_per_year * annuity)


def _present_cost(
    battery: BatterySpec, finance: FinanceSpec, kwh_per_year: float, depth_factor: float
) -> float:
    """The present cost of replacements and top-ups, less purchases planned in any case."""
    discount = 1 / (1 + finance.discount_rate)
    batteries = renewals(battery_life_years(battery, kwh_per_year, depth_factor), finance)
    sizes = {"battery_kw": battery.power_kw, "battery_kwh": battery.quoted_kwh}
    forced = (discount**batteries.worn_at).sum()  # the present cost of $1 at each wearing out
    cost = 0.0
    for item in finance.battery_items().values():
        # A wearing out costs nothing more in a year for which the item was planned anyway.
        planned = np.intersect1d(item.again_in_years, batteries.worn_in_years())
        cost += item.amount * sizes.get(item.per or "", 1.0) * (forced - (discount**planned).sum())
    if finance.top_up:
        bought_kwh = battery.quoted_kwh * top_ups(battery, kwh_per_year, finance, depth_factor)
        present_kwh = (bought_kwh * discount ** np.arange(finance.years + 1)).sum()
        cost += finance.top_up.price_per_kwh * present_kwh
    return float(cost)
