"""How much capacity the PV and the battery keep in each project year. That share is their health.

PV loses a fixed share of its yield each year. A battery fades in a straight line: at age a its
health is 1 - f * w(a), where f is its fade a year and w(a) is a, less the years of fade that
rebalancing has undone. A project year is valued at its mean health, which is found exactly from the
integral of w over each battery that serves in the year. Top-ups are then added.
"""

import numpy as np

from scenarios.life.battery_life import battery_life_years, fade_per_year, renewals, top_ups
from scenarios.numerics.arrays import Floats
from scenarios.schema.battery import AgeingSpec, BatterySpec
from scenarios.schema.finance import FinanceSpec
from scenarios.schema.pv import PvSpec


def pv_health(spec: PvSpec | None, years: int) -> Floats:
    """The share of the first year's yield that is left in each project year."""
    kept = 1.0 - (spec.degradation_per_year if spec else 0.0)
    return kept ** np.arange(years, dtype=np.float64)


def battery_health(
    spec: BatterySpec | None, throughput_kwh_per_year: float, finance: FinanceSpec
) -> Floats:
    """The mean share of its capacity that the battery has in each project year."""
    if spec is None or spec.ageing is None or spec.quoted_kwh == 0:
        return np.ones(finance.years)
    batteries = renewals(battery_life_years(spec, throughput_kwh_per_year), finance)
    times, new_at = np.arange(finance.years + 1.0), batteries.new_at
    serving = batteries.serving(times)
    earlier = np.cumsum([0.0, *_wear_integral(np.diff(new_at), spec.ageing)])
    wear = earlier[serving] + _wear_integral(times - new_at[serving], spec.ageing)
    health = 1.0 - fade_per_year(spec, throughput_kwh_per_year) * np.diff(wear)
    # What a top-up adds goes out of service with the battery that it joined.
    added = top_ups(spec, throughput_kwh_per_year, finance)
    retired_at = np.append(new_at[1:], finance.years)[serving]
    for year in np.flatnonzero(added):
        health += added[year] * np.diff(np.clip(times, year, retired_at[year]))
    return np.asarray(np.minimum(health, 1.0))


def _wear_integral(age_years: Floats, ageing: AgeingSpec) -> Floats:
    """The integral, from new, of the years of fade that rebalancing has not undone."""
    period = ageing.rebalance_every_years
    if period is None:
        return age_years**2 / 2
    count = np.floor(age_years / period)
    undone = count * (age_years - period * (count + 1) / 2)
    return np.asarray(age_years**2 / 2 - ageing.rebalance_recovers * period * undone)
