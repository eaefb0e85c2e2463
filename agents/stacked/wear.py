"""What a kWh of wear costs, where the scenario does not say."""

import math

from scenarios.schema.battery import BatterySpec
from scenarios.schema.finance import FinanceSpec

# The paces compared, as shares of the pace so far. The first looks a little ahead, so that a
# replacement is priced before it is certain.
FASTER, SLOWER = 1.05, 0.85


def wear_cost_per_kwh(battery: BatterySpec, finance: FinanceSpec, kwh_per_year: float) -> float:
    """The present cost of the replacements that a slower pace would put off, per kWh given up."""
    if kwh_per_year <= 0:
        return 0.0
    discount = 1 / (1 + finance.discount_rate)

    def purchases(pace: float) -> float:
        life = max(_life_years(battery, pace * kwh_per_year), 0.1)
        return sum(discount ** (life * n) for n in range(1, math.ceil(finance.years / life)))

    annuity = sum(discount**year for year in range(1, finance.years + 1))
    saved = _replacement_cost(battery, finance) * (purchases(FASTER) - purchases(SLOWER))
    return float(max(saved, 0.0) / ((FASTER - SLOWER) * kwh_per_year * annuity))


def _replacement_cost(battery: BatterySpec, finance: FinanceSpec) -> float:
    sizes = {"battery_kw": battery.power_kw, "battery_kwh": battery.energy_kwh}
    return sum(
        item.amount * sizes.get(item.per or "", 1.0)
        for name, item in finance.capital.items()
        if item.replaced_with_battery
        or (item.replaced_with_battery is None and (name == "battery" or item.per in sizes))
    )


def _life_years(battery: BatterySpec, kwh_per_year: float) -> float:
    """Rebalancing is spread evenly here, which is close enough for a price."""
    cycles = kwh_per_year / battery.energy_kwh
    lives = [
        (battery.throughput_life_kwh or math.inf) / kwh_per_year,
        (battery.cycle_life or math.inf) / cycles,
        battery.calendar_life_years or math.inf,
    ]
    if ageing := battery.ageing:
        fade = ageing.calendar_fade_per_year + ageing.fade_per_cycle * cycles
        fade *= 1 - (ageing.rebalance_recovers if ageing.rebalance_every_years else 0)
        lives.append((1 - (ageing.end_of_life_health or 0)) / fade if fade else math.inf)
    return min(lives)
