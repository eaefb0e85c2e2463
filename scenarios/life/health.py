"""How much capacity the PV and the battery keep in each project year. That share is their health.

PV loses a fixed share of its yield each year. A battery of age a has a health of
1 - f * w(a) - c(a). Here f is its linear fade a year and c its curved fade, both from
`scenarios.life.fade`, and w(a) is a, less the years of fade that rebalancing has undone. A project
year is valued at its mean health, which is found exactly from the integrals of w and c over each
battery that serves in the year. Top-ups (capacity bought later) are then added.

Every year has the same throughput here: the AC energy discharged. Rebalancing is the remixing of a
flow battery's electrolyte. Arrays by project year begin with year 1.
"""

from collections.abc import Callable

import numpy as np

from scenarios.life.battery_life import Renewals, battery_life_years, renewals, top_ups
from scenarios.life.fade import curved_fade_integral, linear_fade_per_year
from scenarios.numerics.arrays import Floats
from scenarios.schema.battery import AgeingSpec, BatterySpec
from scenarios.schema.finance import FinanceSpec
from scenarios.schema.pv import PvSpec


def pv_health_by_year(spec: PvSpec | None, years: int) -> Floats:
    """The share of the first year's yield that is left in each project year."""
    kept = 1.0 - (spec.degradation_per_year if spec else 0.0)
    return kept ** np.arange(years, dtype=np.float64)


def battery_health_by_year(
    spec: BatterySpec | None,
    throughput_kwh_per_year: float,
    finance: FinanceSpec,
    depth_factor: float = 1.0,
) -> Floats:
    """The mean share of its capacity that the battery has in each project year."""
    if spec is None or spec.ageing is None or spec.quoted_kwh == 0:
        return np.ones(finance.years)
    batteries = renewals(battery_life_years(spec, throughput_kwh_per_year, depth_factor), finance)
    times = np.arange(finance.years + 1.0)
    fade_per_year = linear_fade_per_year(spec, throughput_kwh_per_year, depth_factor)
    health = 1.0 - fade_per_year * _yearly_means(_wear_integral, spec.ageing, batteries, times)
    health -= _yearly_means(curved_fade_integral, spec.ageing, batteries, times)
    # What a top-up adds goes out of service with the battery that it joined.
    added = top_ups(spec, throughput_kwh_per_year, finance, depth_factor)
    retired_at = np.append(batteries.new_at[1:], finance.years)[batteries.serving(times)]
    for year in np.flatnonzero(added):
        health += added[year] * np.diff(np.clip(times, year, retired_at[year]))
    return np.asarray(np.minimum(health, 1.0))


def _yearly_means(
    integral: Callable[[AgeingSpec, Floats], Floats],
    ageing: AgeingSpec,
    batteries: Renewals,
    year_ends: Floats,
) -> Floats:
    """Each project year's mean of a function of the battery's age, given its integral from new."""
    serving, new_at = batteries.serving(year_ends), batteries.new_at
    # At each year's end: the whole lives of the batteries before, and the one in service so far.
    retired = np.cumsum([0.0, *integral(ageing, np.diff(new_at))])
    return np.asarray(np.diff(retired[serving] + integral(ageing, year_ends - new_at[serving])))


def _wear_integral(ageing: AgeingSpec, age_years: Floats) -> Floats:
    """The integral, from new, of the years of fade that rebalancing has not undone."""
    period = ageing.rebalance_every_years
    if period is None:
        return age_years**2 / 2
    # Rebalancing k, for k from 1 to `count`, has been in effect for age - k * period years.
    count = np.floor(age_years / period)
    years_in_effect = count * (age_years - period * (count + 1) / 2)
    return np.asarray(age_years**2 / 2 - ageing.rebalance_recovers * period * years_in_effect)
