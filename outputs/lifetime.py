"""How long the battery lasts, and how much capacity it and the PV keep in each project year."""

import math

import numpy as np

from scenarios.arrays import Floats, Ints
from scenarios.schema.battery import AgeingSpec, BatterySpec
from scenarios.schema.pv import PvSpec


def pv_health(spec: PvSpec | None, years: int) -> Floats:
    """The share of the first year's yield that is left in each project year."""
    kept = 1.0 - (spec.degradation_per_year if spec else 0.0)
    return kept ** np.arange(years, dtype=np.float64)


def battery_life_years(spec: BatterySpec | None, throughput_kwh_per_year: float) -> float | None:
    """The age at which the battery meets the first of its limits, or None if it meets none."""
    if spec is None or spec.energy_kwh == 0:
        return None
    cycle_life_kwh = (spec.cycle_life or math.inf) * spec.energy_kwh
    life_kwh = min(spec.throughput_life_kwh or math.inf, cycle_life_kwh)
    life = min(
        life_kwh / throughput_kwh_per_year if throughput_kwh_per_year > 0 else math.inf,
        spec.calendar_life_years or math.inf,
        _fade_life_years(spec, throughput_kwh_per_year),
    )
    return life if math.isfinite(life) else None


def battery_health(spec: BatterySpec | None, throughput_kwh_per_year: float, years: int) -> Floats:
    """The mean share of its capacity that the battery has in each project year."""
    if spec is None or spec.ageing is None or spec.energy_kwh == 0:
        return np.ones(years)
    life = battery_life_years(spec, throughput_kwh_per_year)
    life = years + 1.0 if life is None else life
    replaced, age = np.divmod(np.arange(years + 1.0), life)
    whole_life = _wear_integral(np.array(life), spec.ageing)
    wear = replaced * whole_life + _wear_integral(age, spec.ageing)
    return 1.0 - _fade_per_year(spec, throughput_kwh_per_year) * np.diff(wear)


def replacements(life_years: float | None, years: int) -> Ints:
    """How many batteries wear out in each year from 0. One that lasts to the end is kept."""
    if life_years is None:
        return np.zeros(years + 1, dtype=np.int64)
    lives = np.round(np.arange(years + 1) / life_years, 9)
    worn = np.floor(lives)
    worn[-1] = max(math.ceil(lives[-1]) - 1, 0)
    return np.diff(worn, prepend=0).astype(np.int64)


def _fade_per_year(spec: BatterySpec, throughput_kwh_per_year: float) -> float:
    ageing = spec.ageing or AgeingSpec()
    cycles = throughput_kwh_per_year / spec.energy_kwh
    return ageing.calendar_fade_per_year + ageing.fade_per_cycle * cycles


def _fade_life_years(spec: BatterySpec, throughput_kwh_per_year: float) -> float:
    """When capacity first falls to its end-of-life level, which is nothing unless set."""
    if spec.ageing is None or (fade := _fade_per_year(spec, throughput_kwh_per_year)) == 0:
        return math.inf
    # A floor of a day keeps an end-of-life level of 100% from meaning endless replacements.
    unaided = max((1.0 - (spec.ageing.end_of_life_health or 0.0)) / fade, 1 / 365)
    period, recovers = spec.ageing.rebalance_every_years, spec.ageing.rebalance_recovers
    if period is None or unaided <= period:
        return unaided
    if recovers == 1 or math.isinf(unaided):
        return math.inf
    rebalancings = float(np.ceil((unaided - period) / (period * (1 - recovers))))
    return unaided + rebalancings * recovers * period


def _wear_integral(age_years: Floats, ageing: AgeingSpec) -> Floats:
    """The integral, from new, of the years of fade that rebalancing has not undone."""
    period = ageing.rebalance_every_years
    if period is None:
        return age_years**2 / 2
    count = np.floor(age_years / period)
    undone = count * (age_years - period * (count + 1) / 2)
    return np.asarray(age_years**2 / 2 - ageing.rebalance_recovers * period * undone)
