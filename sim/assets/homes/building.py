"""Air conditioning: a thermostat with hysteresis on a two-node building (Behi 2020, eq. 1, 2)."""

import math
from typing import NamedTuple

import numpy as np

from scenarios.numerics.arrays import Floats, Ints
from scenarios.numerics.compiled import compiled
from scenarios.schema.appliances import AppliancesSpec
from scenarios.schema.homes import BuildingSpec
from sim.assets.homes.days import Days

THERMOSTAT_S = 300  # it looks at least this often, whatever the run's step
COMFORT_MARGIN_K = 1.0  # a thermostat acts only once the room has left its band


class Rooms(NamedTuple):
    """A value for each home."""

    electricity_kwh: Floats
    uncomfortable_hours: Floats
    coldest_c: Floats
    hottest_c: Floats


def switched_on_share(table: AppliancesSpec, days: Days) -> Floats:
    """The share of homes whose unit is switched on, in each step."""
    share = np.zeros(days.calendar.steps)
    for use in reversed(table.air_conditioner):
        fits = days.matching(use.days, table.months(use))[days.of_step]
        share[fits & use.hours.holds(days.calendar.minute_of_day)] = use.share
    return share


def condition(
    spec: BuildingSpec,
    envelope_kw_per_k: Floats,
    outdoor_c: Floats,
    ghi_w_per_m2: Floats,
    share_on: Floats,
    reluctance: Floats,
    days: Days,
    load_kwh: Floats,
) -> Rooms:
    """Add the units' electricity to `load_kwh`.

    A unit is switched on while `share_on` exceeds its home's `reluctance` (days x homes).
    """
    ticks = math.ceil(days.calendar.step_s / THERMOSTAT_S)
    tick_hours = days.calendar.step_hours / ticks
    sun_kw = ghi_w_per_m2 * spec.solar_aperture_m2 / 1000
    kwh_per_tick = spec.air_conditioner_heat_kw / spec.air_conditioner_cop * tick_hours
    running, uncomfortable, coldest_c, hottest_c = _regulate(
        _decay(spec, envelope_kw_per_k, tick_hours),
        1 / envelope_kw_per_k,
        np.array(outdoor_c, float),
        sun_kw + spec.internal_gain_kw,
        sun_kw / spec.structure_kw_per_k,
        float(spec.air_conditioner_heat_kw),
        np.array([*spec.heating_c, *spec.cooling_c], float),
        share_on,
        reluctance,
        days.of_step,
        ticks,
        kwh_per_tick,
        load_kwh,
    )
    return Rooms(running * kwh_per_tick, uncomfortable * tick_hours, coldest_c, hottest_c)


def _decay(spec: BuildingSpec, envelope_kw_per_k: Floats, hours: float) -> Floats:
    """exp(A t), 2 x 2 x homes: what is left of the air's and structure's distance from rest."""
    inner = spec.structure_kw_per_k
    flows = np.tile([[-inner, inner], [inner, -inner]], (len(envelope_kw_per_k), 1, 1))
    flows[:, 0, 0] -= envelope_kw_per_k
    rates, modes = np.linalg.eig(flows / [[spec.air_kwh_per_k], [spec.structure_kwh_per_k]])
    decay = modes * np.exp(rates * hours)[:, None, :] @ np.linalg.inv(modes)
    return np.ascontiguousarray(decay.real.transpose(1, 2, 0))


@compiled
def _regulate(
    decay: Floats,
    k_per_kw: Floats,
    outdoor_c: Floats,
    gain_kw: Floats,
    sunlit_k: Floats,
    unit_kw: float,
    limits_c: Floats,
    share_on: Floats,
    reluctance: Floats,
    day_of_step: Ints,
    ticks: int,
    kwh_per_tick: float,
    load_kwh: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """The homes are the innermost loop, and it has no branch, so that they run side by side."""
    homes = len(k_per_kw)
    heat_below, heat_to, cool_to, cool_above = limits_c
    start_c = min(max(outdoor_c[0], heat_to), cool_to)
    air_c, structure_c = np.full(homes, start_c), np.full(homes, start_c)
    coldest_c, hottest_c = air_c.copy(), air_c.copy()
    relay = np.zeros(homes)  # 1 heats, -1 cools
    ran, running, uncomfortable = np.zeros(homes), np.zeros(homes), np.zeros(homes)
    for step in range(len(outdoor_c)):
        outdoor, gain, sunlit, share = (
            outdoor_c[step],
            gain_kw[step],
            sunlit_k[step],
            share_on[step],
        )
        day = day_of_step[step]
        for _ in range(ticks):
            for home in range(homes):
                air, on = air_c[home], share > reluctance[day, home]
                heats = on & ((air < heat_below) | ((relay[home] > 0) & (air <= heat_to)))
                cools = on & ((air > cool_above) | ((relay[home] < 0) & (air >= cool_to)))
                relay[home] = (1.0 if heats else 0.0) - (1.0 if cools else 0.0)
                ran[home] += abs(relay[home])
                rest = outdoor + (gain + relay[home] * unit_kw) * k_per_kw[home]
                air_k, mass_k = air - rest, structure_c[home] - rest - sunlit
                air_c[home] = rest + decay[0, 0, home] * air_k + decay[0, 1, home] * mass_k
                mass_k = decay[1, 0, home] * air_k + decay[1, 1, home] * mass_k
                structure_c[home] = rest + sunlit + mass_k
        for home in range(homes):
            air, on = air_c[home], share > reluctance[day, home]
            outside = (air < heat_below - COMFORT_MARGIN_K) | (air > cool_above + COMFORT_MARGIN_K)
            uncomfortable[home] += ticks if on & outside else 0
            coldest_c[home], hottest_c[home] = min(coldest_c[home], air), max(hottest_c[home], air)
            load_kwh[home, step] += ran[home] * kwh_per_tick
            running[home] += ran[home]
            ran[home] = 0.0
    return running, uncomfortable, coldest_c, hottest_c
