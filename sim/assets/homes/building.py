"""Air conditioning in simulated homes: a thermostat with hysteresis, on a thermal model.

The building is the usual network of two resistances and two capacities (2R2C), which stands in for
eq. 1 and 2 of Behi 2020 (doi:10.3390/en13102614). Its two stores of heat are the air, at
temperature Ta, and the structure, at Ts:

    Ca dTa/dt = U (To - Ta) + H (Ts - Ta) + G + Q
    Cs dTs/dt = H (Ta - Ts) + S

To is the outdoor temperature. U is the envelope's conductance, and H that between air and
structure. The sun S warms the structure. People's heat G and the air conditioner's Q act on the
air, and Q is negative when it cools.

Time advances in ticks of at most five minutes, over which the inputs are constant. The steady state
is then Ta = To + (G + S + Q) / U and Ts = Ta + S / H, and the distance from it decays by exp(A t),
where A is the matrix of the equations above. So each tick is exact.

At each tick the thermostat of a unit that is switched on starts heating below the lower end of
`heating_c`, and stops above its upper end. Cooling does the reverse within `cooling_c`.
"""

import math
from typing import NamedTuple

import numpy as np

from markets.calendar import HOUR_S
from scenarios.numerics.arrays import Floats, Ints
from scenarios.numerics.compiled import compiled
from scenarios.schema.appliances import AppliancesSpec
from scenarios.schema.homes import BuildingSpec
from sim.assets.homes.days import Days

THERMOSTAT_S = 300  # the thermostat acts at least this often, whatever the run's step
COMFORT_MARGIN_K = 1.0  # how far past the thermostat's limits still counts as comfortable


class Rooms(NamedTuple):
    """The results, with a value for each home."""

    electricity_kwh: Floats
    uncomfortable_hours: Floats
    coldest_c: Floats
    hottest_c: Floats


class Schedule(NamedTuple):
    """Whose air conditioner is switched on: a home's is, while `share_on` exceeds its draw."""

    share_on: Floats  # for each step
    draw: Floats  # days x homes, uniform from 0 to 1
    day_of_step: Ints


class _Buildings(NamedTuple):
    decay: Floats  # exp(A t) over one tick: 2 x 2 x homes
    k_per_kw: Floats  # 1 / U, for each home


class _Inputs(NamedTuple):
    """A value for each step."""

    outdoor_c: Floats
    gain_kw: Floats  # G + S
    sunlit_k: Floats  # S / H


class _AirConditioner(NamedTuple):
    heat_kw: float
    kwh_per_tick: float  # of electricity
    limits_c: Floats  # heat below, heat up to, cool down to, cool above
    ticks: int  # in a step


def switched_on_share(table: AppliancesSpec, days: Days) -> Floats:
    """The share of homes whose unit is switched on, in each step."""
    share = np.zeros(days.calendar.steps)
    for use in reversed(table.air_conditioner):
        fits = days.matching(use.days, table.months(use))[days.of_step]
        share[fits & use.hours.holds(days.minute_of_day)] = use.share
    return share


def condition(
    spec: BuildingSpec,
    envelope_kw_per_k: Floats,
    weather: tuple[Floats, Floats],
    schedule: Schedule,
    step_s: int,
    load_kwh: Floats,
) -> Rooms:
    """Simulate every home, and add the air conditioners' electricity to `load_kwh`.

    `weather` is each step's outdoor temperature in °C, and its horizontal irradiance in W/m².
    """
    outdoor_c, ghi_w_per_m2 = weather
    ticks = math.ceil(step_s / THERMOSTAT_S)
    tick_hours = step_s / HOUR_S / ticks
    sun_kw = ghi_w_per_m2 * spec.solar_aperture_m2 / 1000
    buildings = _Buildings(_decay(spec, envelope_kw_per_k, tick_hours), 1 / envelope_kw_per_k)
    inputs = _Inputs(
        np.array(outdoor_c, float), sun_kw + spec.internal_gain_kw, sun_kw / spec.structure_kw_per_k
    )
    unit = _AirConditioner(
        heat_kw=float(spec.air_conditioner_heat_kw),
        kwh_per_tick=spec.air_conditioner_heat_kw / spec.air_conditioner_cop * tick_hours,
        limits_c=np.array([*spec.heating_c, *spec.cooling_c], float),
        ticks=ticks,
    )
    running, uncomfortable, *extremes_c = _regulate(buildings, inputs, unit, schedule, load_kwh)
    return Rooms(running * unit.kwh_per_tick, uncomfortable * tick_hours, *extremes_c)


def _decay(spec: BuildingSpec, envelope_kw_per_k: Floats, hours: float) -> Floats:
    """exp(A t), 2 x 2 x homes: what is left of the distance from the steady state."""
    inner = spec.structure_kw_per_k
    flows = np.tile([[-inner, inner], [inner, -inner]], (len(envelope_kw_per_k), 1, 1))
    flows[:, 0, 0] -= envelope_kw_per_k
    rates, modes = np.linalg.eig(flows / [[spec.air_kwh_per_k], [spec.structure_kwh_per_k]])
    decay = modes * np.exp(rates * hours)[:, None, :] @ np.linalg.inv(modes)
    return np.ascontiguousarray(decay.real.transpose(1, 2, 0))


@compiled
def _regulate(
    buildings: _Buildings,
    inputs: _Inputs,
    unit: _AirConditioner,
    schedule: Schedule,
    load_kwh: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each home's ticks spent running, its ticks outside comfort, and its extreme temperatures.

    The loop over homes is innermost and has no branch, so that the compiler can vectorise it.
    """
    decay, k_per_kw = buildings
    outdoor_c, gain_kw, sunlit_k = inputs
    unit_kw, kwh_per_tick, limits_c, ticks = unit
    share_on, draw, day_of_step = schedule
    homes = len(k_per_kw)
    heat_below, heat_to, cool_to, cool_above = limits_c
    start_c = min(max(outdoor_c[0], heat_to), cool_to)
    air_c, structure_c = np.full(homes, start_c), np.full(homes, start_c)
    coldest_c, hottest_c = air_c.copy(), air_c.copy()
    relay = np.zeros(homes)  # 1 heats, -1 cools
    ran, running, uncomfortable = np.zeros(homes), np.zeros(homes), np.zeros(homes)
    for step in range(len(outdoor_c)):
        outdoor, gain, sunlit = outdoor_c[step], gain_kw[step], sunlit_k[step]
        share, day = share_on[step], day_of_step[step]
        for _ in range(ticks):
            for home in range(homes):
                air, on = air_c[home], share > draw[day, home]
                heats = on & ((air < heat_below) | ((relay[home] > 0) & (air <= heat_to)))
                cools = on & ((air > cool_above) | ((relay[home] < 0) & (air >= cool_to)))
                relay[home] = (1.0 if heats else 0.0) - (1.0 if cools else 0.0)
                ran[home] += abs(relay[home])
                steady = outdoor + (gain + relay[home] * unit_kw) * k_per_kw[home]
                air_k, structure_k = air - steady, structure_c[home] - steady - sunlit
                air_c[home] = steady + decay[0, 0, home] * air_k + decay[0, 1, home] * structure_k
                structure_k = decay[1, 0, home] * air_k + decay[1, 1, home] * structure_k
                structure_c[home] = steady + sunlit + structure_k
        for home in range(homes):
            air, on = air_c[home], share > draw[day, home]
            outside = (air < heat_below - COMFORT_MARGIN_K) | (air > cool_above + COMFORT_MARGIN_K)
            uncomfortable[home] += ticks if on & outside else 0
            coldest_c[home], hottest_c[home] = min(coldest_c[home], air), max(hottest_c[home], air)
            load_kwh[home, step] += ran[home] * kwh_per_tick
            running[home] += ran[home]
            ran[home] = 0.0
    return running, uncomfortable, coldest_c, hottest_c
