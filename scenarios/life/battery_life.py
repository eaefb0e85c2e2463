"""How long the battery lasts, and when in the project it is replaced or topped up.

Its life is the first limit that it meets at a steady yearly throughput (the AC energy discharged):
its throughput or cycle life, its calendar life, or the fading of its capacity to
`end_of_life_health`. `scenarios.life.fade` has the model of that fade, and `scenarios.life.cycles`
the `depth_factor` by which shallow cycles wear less. Rebalancing a flow battery's electrolyte
undoes a share of the fade since the last rebalancing.

A battery is replaced when it wears out, or *by plan*: at the end of a year that `finance` names. A
*top-up* buys back the capacity lost so far. Valuation uses this module to time purchases, and
bidders use it to price wear.
"""

import math
from typing import NamedTuple

import numpy as np

from scenarios.life import fade
from scenarios.numerics.arrays import Floats, Ints
from scenarios.schema.battery import AgeingSpec, BatterySpec
from scenarios.schema.finance import FinanceSpec

SHORTEST_YEARS = 1 / 365  # of a life, so that a mistyped limit cannot mean endless replacements
INSTANT_YEARS = 1e-9  # times closer than this are the same


class Renewals(NamedTuple):
    """The times at which a new battery starts, in years from the project's start, in order."""

    new_at: Floats  # 0, and every replacement
    worn_at: Floats  # the replacements that wearing out forces

    def worn_in_years(self) -> Ints:
        """The project year of each wearing out. Year 1 runs from time 0 to time 1."""
        return np.ceil(self.worn_at).astype(np.int64)

    def serving(self, times: Floats) -> Ints:
        """Which battery is in service at each time, counted from 0."""
        return np.searchsorted(self.new_at, times, side="right") - 1


def battery_life_years(
    spec: BatterySpec | None, throughput_kwh_per_year: float, depth_factor: float = 1.0
) -> float | None:
    """The age at which the battery meets the first of its limits, or None if it meets none."""
    if spec is None or spec.quoted_kwh == 0:
        return None
    fade_per_year = fade.linear_fade_per_year(spec, throughput_kwh_per_year, depth_factor)
    life = min(
        life_kwh(spec) / throughput_kwh_per_year if throughput_kwh_per_year > 0 else math.inf,
        spec.calendar_life_years or math.inf,
        _fade_life_years(spec.ageing, fade_per_year) if spec.ageing else math.inf,
    )
    return life if math.isfinite(life) else None


def life_kwh(spec: BatterySpec) -> float:
    """The energy that the battery delivers before it wears out. It may be inf."""
    cycle_life_kwh = (spec.cycle_life or math.inf) * spec.quoted_kwh
    return min(spec.throughput_life_kwh or math.inf, cycle_life_kwh)


def renewals(life_years: float | None, finance: FinanceSpec) -> Renewals:
    """When new batteries start, by plan or on wearing out. One that lasts to the end is kept."""
    life, planned = max(life_years or math.inf, SHORTEST_YEARS), finance.battery_renewal_years()
    new_at, worn_at = [0.0], []
    for stop in [*planned, finance.years]:
        while new_at[-1] + life < min(stop + INSTANT_YEARS, finance.years - INSTANT_YEARS):
            new_at.append(new_at[-1] + life)
            worn_at.append(new_at[-1])
        # A battery that wears out in a planned year is the one that the plan replaces.
        if stop < finance.years and new_at[-1] <= stop - 1 + INSTANT_YEARS:
            new_at.append(stop)
    return Renewals(np.round(new_at, 9), np.round(worn_at, 9))


def top_ups(
    spec: BatterySpec | None,
    throughput_kwh_per_year: float,
    finance: FinanceSpec,
    depth_factor: float = 1.0,
) -> Floats:
    """The share of the battery's new capacity that is bought at the end of each year from 0."""
    shares = np.zeros(finance.years + 1)
    if not (finance.top_up and spec and spec.ageing and spec.quoted_kwh):
        return shares
    batteries = renewals(battery_life_years(spec, throughput_kwh_per_year, depth_factor), finance)
    fade_per_year = fade.linear_fade_per_year(spec, throughput_kwh_per_year, depth_factor)
    serving = batteries.serving(np.arange(finance.years + 1.0))
    for year in sorted({year for year in finance.top_up.in_years if year < finance.years}):
        age = year - batteries.new_at[serving[year]]
        lost = fade_per_year * _years_of_fade(age, spec.ageing)
        lost += float(fade.curved_fade(spec.ageing, age))
        bought_before = shares[serving == serving[year]].sum()  # for this same battery
        shares[year] = max(lost - bought_before, 0.0)
    return shares


def _years_of_fade(age_years: float, ageing: AgeingSpec) -> float:
    """The part of its age whose fade rebalancing has not undone."""
    period = ageing.rebalance_every_years
    rebalanced = period * math.floor(round(age_years / period, 9)) if period else 0.0
    return age_years - ageing.rebalance_recovers * rebalanced


def _fade_life_years(ageing: AgeingSpec, fade_per_year: float) -> float:
    """The age at which capacity first falls to `end_of_life_health`, or to zero if unset."""
    # The life with no rebalancing.
    plain_life = fade.age_at_fade(ageing, fade_per_year, fade.end_of_life_fade(ageing))
    plain_life = max(plain_life, SHORTEST_YEARS)
    period, recovers = ageing.rebalance_every_years, ageing.rebalance_recovers
    if period is None or plain_life <= period:
        return plain_life
    if recovers == 1 or math.isinf(plain_life):
        return math.inf
    # Each rebalancing that comes before the end gives back `recovers` of one period.
    rebalancings = float(np.ceil((plain_life - period) / (period * (1 - recovers))))
    return plain_life + rebalancings * recovers * period
