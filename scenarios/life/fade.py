"""The ageing model: the share of its new capacity that a battery has lost at an age of a years.

    fade = calendar_fade_per_year * a^calendar_exponent + fade_per_cycle * cycles * depth factor

`cycles` is the AC energy discharged so far, over the battery's size. The depth factor is 1 for full
cycles, and `scenarios.life.cycles` finds it for any others. A supplier's `health_by_year` takes the
place of the whole formula. It is joined by straight lines, and its last year's fall goes on past
its end.

Fade is split in two here. The *linear* part grows at a constant rate under steady use: it is the
fade with cycles, and with time if `calendar_exponent` is 1. The *curved* part depends on age alone:
it is the table, or the fade with time at any other exponent. The schema allows a flow battery's
rebalancing only where there is no curved part.
"""

import math

import numpy as np

from scenarios.numerics.arrays import Floats
from scenarios.schema.battery import AgeingSpec, BatterySpec

_LONGEST_YEARS = 1e6  # a curve that takes longer than this to reach a limit never does


def linear_fade_per_year(
    spec: BatterySpec, throughput_kwh_per_year: float, depth_factor: float
) -> float:
    """The rate of the linear part, before any rebalancing."""
    ageing = spec.ageing or AgeingSpec()
    cycles = throughput_kwh_per_year / spec.quoted_kwh * depth_factor
    with_time = ageing.calendar_fade_per_year if ageing.calendar_exponent == 1 else 0.0
    return with_time + ageing.fade_per_cycle * cycles


def curved_fade(ageing: AgeingSpec, age_years: Floats | float) -> Floats:
    """The curved part at each age."""
    ages = np.asarray(age_years, np.float64)
    if ageing.health_by_year:
        fades = _table_fades(ageing.health_by_year)
        within = np.interp(ages, np.arange(len(fades)), fades)
        years_beyond = np.maximum(ages - len(ageing.health_by_year), 0.0)
        return np.asarray(within + years_beyond * (fades[-1] - fades[-2]))
    return np.asarray(_curved_rate(ageing) * ages**ageing.calendar_exponent)


def curved_fade_integral(ageing: AgeingSpec, age_years: Floats | float) -> Floats:
    """The integral of the curved part from new to each age, which gives its mean over any time."""
    ages, fade = np.asarray(age_years, np.float64), curved_fade(ageing, age_years)
    if not ageing.health_by_year:
        return np.asarray(fade * ages / (ageing.calendar_exponent + 1))
    fades = _table_fades(ageing.health_by_year)
    to_year_end = np.cumsum([0.0, *(fades[1:] + fades[:-1]) / 2])
    whole_years = np.minimum(ages, len(ageing.health_by_year)).astype(np.int64)
    since_then = (ages - whole_years) * (fades[whole_years] + fade) / 2
    return np.asarray(to_year_end[whole_years] + since_then)


def age_at_fade(ageing: AgeingSpec, linear_per_year: float, fade: float) -> float:
    """The first age at which the two parts sum to `fade`, with no rebalancing. It may be inf."""
    if ageing.health_by_year:  # which leaves no linear part
        return _age_in_table(ageing.health_by_year, fade)
    rate = _curved_rate(ageing)
    if rate == 0:
        return fade / linear_per_year if linear_per_year else math.inf
    if fade <= 0:
        return 0.0

    from scipy.optimize import brentq

    def excess(age_years: float) -> float:
        return float(
            rate * age_years**ageing.calendar_exponent + linear_per_year * age_years - fade
        )

    if excess(_LONGEST_YEARS) < 0:
        return math.inf
    return float(brentq(excess, 0.0, _LONGEST_YEARS, maxiter=500))


def end_of_life_fade(ageing: AgeingSpec) -> float:
    """The fade at which the battery is replaced: all its capacity, if no limit is set."""
    return 1.0 - (ageing.end_of_life_health or 0.0)


def _curved_rate(ageing: AgeingSpec) -> float:
    return 0.0 if ageing.calendar_exponent == 1 else ageing.calendar_fade_per_year


def _table_fades(health_by_year: tuple[float, ...]) -> Floats:
    """The fade at each whole age from 0."""
    return np.asarray(1.0 - np.array([1.0, *health_by_year]))


def _age_in_table(health_by_year: tuple[float, ...], fade: float) -> float:
    fades = _table_fades(health_by_year)
    # The end of the year that reaches it, or else of the last, whose fall goes on.
    year = min(max(int(np.searchsorted(fades, fade - 1e-12)), 1), len(health_by_year))
    fall = fades[year] - fades[year - 1]
    return float(year + (fade - fades[year]) / fall) if fall else math.inf
