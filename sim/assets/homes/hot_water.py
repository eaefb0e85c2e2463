"""Hot water in simulated homes: showers, and the heater that supplies them.

The model follows Behi 2020, §2.3 (doi:10.3390/en13102614). An instantaneous heater runs for just as
long as each shower. A heat pump heats a tank, which is perfectly stratified: hot water lies on
mains water and does not mix with it. So the tank's state is E, the heat that it holds above the
mains temperature. It loses heat in proportion to E:

    dE/dt = P - k E

P is the pump's heat while it runs, and 0 otherwise. So E approaches P / k exponentially, and is
integrated exactly from one event to the next. A shower takes its heat at one instant, and counts as
cold if the tank holds too little.

The thermostat starts the pump when E falls to `reheat_below` of a full tank, and stops it when the
tank is full. On a day for which the demand-response game has set a time to heat the tank (a
"fill"), the pump starts then, and otherwise only if E falls to the lower level `reserve`.
"""

import math
from typing import NamedTuple

import numpy as np

from markets.calendar import HOUR_S
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.numerics.compiled import compiled
from scenarios.schema.appliances import AppliancesSpec
from scenarios.schema.homes import HotWaterSpec
from sim.assets.homes.appliances import times_of_day_s
from sim.assets.homes.days import Days, Periods
from sim.assets.homes.jobs import NEVER

_DRAWN, _LOST, _GAINED, _COLD = range(4)  # the rows of the totals that `_heat` gives
KWH_PER_LITRE_K = 4.186 / 3600
SHOWER_LITRES_PER_S = 9 / 60  # assumed; it sets an instantaneous heater's power


class Showers(NamedTuple):
    """Every shower, sorted by home and then time."""

    home: Ints
    start_s: Ints


class Tanks(NamedTuple):
    """The heat pumps' periods, and then a value for each home."""

    periods: Periods
    managed: Bools  # for each period: whether the game started it
    drawn_kwh: Floats
    lost_kwh: Floats
    gained_kwh: Floats  # the heat held at the end, less that at the start
    cold_showers: Ints


class _Tank(NamedTuple):
    full_kwh: float
    shower_kwh: float
    reheat_kwh: float
    reserve_kwh: float
    pump_kwh_per_s: float  # P
    loss_per_s: float  # k


def heat_kwh(spec: HotWaterSpec, litres: float, to_c: float) -> float:
    """The heat that warms mains water to `to_c`."""
    return litres * KWH_PER_LITRE_K * (to_c - spec.cold_c)


def draw_showers(
    spec: HotWaterSpec, table: AppliancesSpec, size: Floats, days: Days, rng: np.random.Generator
) -> Showers:
    """Each home takes its daily volume as showers, their number rounded up or down at random.

    `size` is each household's size relative to the average.
    """
    a_day = size * spec.litres_per_day / spec.litres_per_shower
    counts = (a_day[:, None] + rng.random((len(size), len(days)))).astype(int)
    home, day = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(days))
    hours, shares = zip(*((use.hours, use.share) for use in table.showers), strict=True)
    start_s = days.at(day, times_of_day_s(hours, np.array(shares), home.shape, rng))
    span_s = days.calendar.span_s
    inside = (start_s >= 0) & (start_s + _shower_s(spec) <= span_s)
    return Showers(*np.divmod(np.sort((home * span_s + start_s)[inside]), span_s))


def _shower_s(spec: HotWaterSpec) -> float:
    return spec.litres_per_shower / SHOWER_LITRES_PER_S


def heat_instantly(spec: HotWaterSpec, showers: Showers) -> Periods:
    power_kw = heat_kwh(spec, SHOWER_LITRES_PER_S, spec.tap_c) * HOUR_S
    each = np.ones(len(showers.home))
    return Periods(showers.home, showers.start_s, each * _shower_s(spec), each * power_kw)


def refill_s(spec: HotWaterSpec, size: Floats) -> Ints:
    """How long each home's heat pump needs to make up an ordinary day."""
    daily_kwh = size * heat_kwh(spec, spec.litres_per_day, spec.tap_c) + 24 * spec.tank_loss_kw
    held_kwh = np.minimum(daily_kwh, heat_kwh(spec, spec.tank_litres, spec.tank_c))
    return np.ceil(held_kwh / spec.heat_pump_heat_kw * HOUR_S).astype(int)


def heat_tanks(
    spec: HotWaterSpec, showers: Showers, fullness: Floats, fill_s: Ints, days: Days
) -> Tanks:
    """Simulate every home's tank, from the share `fullness` of its full heat.

    `fill_s` (homes x days) is when the game starts the pump on each day, or NEVER.
    """
    homes, full_kwh = len(fullness), heat_kwh(spec, spec.tank_litres, spec.tank_c)
    tank = _Tank(
        full_kwh=full_kwh,
        shower_kwh=heat_kwh(spec, spec.litres_per_shower, spec.tap_c),
        reheat_kwh=spec.reheat_below * full_kwh,
        reserve_kwh=spec.reserve * full_kwh,
        pump_kwh_per_s=spec.heat_pump_heat_kw / HOUR_S,
        loss_per_s=spec.tank_loss_kw / HOUR_S / full_kwh,
    )
    first_shower = np.searchsorted(showers.home, np.arange(homes + 1))
    start_kwh = fullness * full_kwh
    periods, totals = _heat(tank, start_kwh, showers.start_s, first_shower, fill_s, days.end_s)
    home, start_s, end_s, managed = np.ascontiguousarray(periods.T)
    pumping = Periods(
        home.astype(int), start_s, end_s - start_s, np.full(len(home), spec.heat_pump_kw)
    )
    drawn_kwh, lost_kwh, gained_kwh, cold_showers = totals
    return Tanks(pumping, managed > 0, drawn_kwh, lost_kwh, gained_kwh, cold_showers.astype(int))


@compiled
def _heat(
    tank: _Tank,
    start_kwh: Floats,
    shower_s: Ints,
    first_shower: Ints,
    fill_s: Ints,
    day_end_s: Ints,
) -> tuple[Floats, Floats]:
    """The pumps' periods as rows of (home, start, end, managed), and four totals for each home.

    A home's showers are `shower_s[first_shower[home] : first_shower[home + 1]]`.
    """
    full_kwh, shower_kwh, reheat_kwh, reserve_kwh, pump_kwh_per_s, loss_per_s = tank
    periods, count, totals = np.empty((2 * fill_s.size, 4)), 0, np.zeros((4, len(fill_s)))
    for home in range(len(fill_s)):
        now, held, pumping, shower = 0.0, start_kwh[home], False, first_shower[home]
        for day in range(1, len(day_end_s)):  # day 0 is the date before the run
            fill = np.inf if fill_s[home, day] == NEVER else float(fill_s[home, day])
            trigger_kwh = reheat_kwh if fill == np.inf else reserve_kwh
            while now < day_end_s[day]:
                if now == fill or (held <= trigger_kwh and not pumping):
                    if count == len(periods):
                        periods = np.concatenate((periods, periods))
                    periods[count] = float(home), now, now, 1.0 if now == fill else 0.0
                    count, pumping = count + 1, True
                    if now == fill:
                        fill = np.inf
                draw = shower_s[shower] if shower < first_shower[home + 1] else np.inf
                until = min(draw, fill, day_end_s[day])
                # The heat approaches `steady`, unless it meets the thermostat's `limit` first.
                steady = pump_kwh_per_s / loss_per_s if pumping else 0.0
                limit = full_kwh if pumping else trigger_kwh
                after = steady + (held - steady) * math.exp((now - until) * loss_per_s)
                switches = after >= limit if pumping else after <= limit
                if switches:
                    to_limit_s = math.log((held - steady) / (limit - steady)) / loss_per_s
                    until, after = min(until, now + to_limit_s), limit
                totals[_LOST, home] += steady * loss_per_s * (until - now) + held - after
                if pumping:
                    periods[count - 1, 2], pumping = until, not switches
                now, held = until, after
                if now == draw:
                    totals[_DRAWN, home] += min(held, shower_kwh)
                    totals[_COLD, home] += held < shower_kwh
                    held, shower = max(held - shower_kwh, 0.0), shower + 1
        totals[_GAINED, home] = held - start_kwh[home]
    return periods[:count], totals
