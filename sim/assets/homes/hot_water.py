"""Hot water: showers, and the tank and heat pump that supply them (Behi 2020, §2.3).

The tank is perfectly layered, hot over cold, so its state is the heat that it holds above the
mains. That is integrated exactly from one shower or command to the next.
"""

import math
from typing import NamedTuple

import numpy as np

from markets.calendar import DAY_S, HOUR_S
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.numerics.compiled import compiled
from scenarios.schema.appliances import AppliancesSpec
from scenarios.schema.homes import HotWaterSpec
from sim.assets.homes.appliances import times_of_day_s
from sim.assets.homes.days import Days, Runs
from sim.assets.homes.jobs import NEVER

KWH_PER_LITRE_K = 4.186 / 3600
SHOWER_LITRES_PER_S = 9 / 60  # assumed; it sets an instantaneous heater's power


class Showers(NamedTuple):
    """By home, then time."""

    home: Ints
    start_s: Ints


class Tanks(NamedTuple):
    """The heat pumps' runs, and then a value for each home."""

    runs: Runs
    managed: Bools  # for each run
    drawn_kwh: Floats
    lost_kwh: Floats
    gained_kwh: Floats  # the heat held at the end, less that at the start
    cold_showers: Ints


def heat_kwh(spec: HotWaterSpec, litres: float, to_c: float) -> float:
    return litres * KWH_PER_LITRE_K * (to_c - spec.cold_c)


def draw_showers(
    spec: HotWaterSpec, table: AppliancesSpec, size: Floats, days: Days, rng: np.random.Generator
) -> Showers:
    """Each home has its own number a day, rounded up or down at random."""
    a_day = size * spec.litres_per_day / spec.litres_per_shower
    counts = (a_day[:, None] + rng.random((len(size), len(days)))).astype(int)
    home, day = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(days))
    hours, shares = zip(*((use.hours, use.share) for use in table.showers), strict=True)
    start_s = days.midnight_s[day] + times_of_day_s(hours, np.array(shares), home.shape, rng)
    span_s = days.calendar.span_s
    inside = (start_s >= 0) & (start_s + _shower_s(spec) <= span_s)
    return Showers(*np.divmod(np.sort((home * span_s + start_s)[inside]), span_s))


def _shower_s(spec: HotWaterSpec) -> float:
    return spec.litres_per_shower / SHOWER_LITRES_PER_S


def heat_instantly(spec: HotWaterSpec, showers: Showers) -> Runs:
    power_kw = heat_kwh(spec, SHOWER_LITRES_PER_S, spec.tap_c) * HOUR_S
    each = np.ones(len(showers.home))
    return Runs(showers.home, showers.start_s, each * _shower_s(spec), each * power_kw)


def refill_s(spec: HotWaterSpec, size: Floats) -> Ints:
    """How long each home's heat pump needs to make up an ordinary day."""
    daily_kwh = size * heat_kwh(spec, spec.litres_per_day, spec.tap_c) + 24 * spec.tank_loss_kw
    held_kwh = np.minimum(daily_kwh, heat_kwh(spec, spec.tank_litres, spec.tank_c))
    return np.ceil(held_kwh / spec.heat_pump_heat_kw * HOUR_S).astype(int)


def heat_tanks(
    spec: HotWaterSpec, showers: Showers, fullness: Floats, fill_s: Ints, days: Days
) -> Tanks:
    """On a day with a time in `fill_s` (homes x days), the thermostat waits for it if it can."""
    homes, full_kwh = len(fullness), heat_kwh(spec, spec.tank_litres, spec.tank_c)
    runs, totals = _heat(
        showers.start_s,
        np.searchsorted(showers.home, np.arange(homes + 1)),
        fill_s,
        np.minimum(days.midnight_s + DAY_S, days.calendar.span_s),
        fullness * full_kwh,
        full_kwh,
        heat_kwh(spec, spec.litres_per_shower, spec.tap_c),
        spec.reheat_below * full_kwh,
        spec.reserve * full_kwh,
        spec.heat_pump_heat_kw / HOUR_S,
        spec.tank_loss_kw / HOUR_S / full_kwh,
    )
    home, start_s, end_s, managed = np.ascontiguousarray(runs.T)
    pumping = Runs(
        home.astype(int), start_s, end_s - start_s, np.full(len(home), spec.heat_pump_kw)
    )
    drawn_kwh, lost_kwh, gained_kwh, cold_showers = totals
    return Tanks(pumping, managed > 0, drawn_kwh, lost_kwh, gained_kwh, cold_showers.astype(int))


@compiled
def _heat(
    shower_s: Ints,
    first_shower: Ints,
    fill_s: Ints,
    day_end_s: Ints,
    start_kwh: Floats,
    full_kwh: float,
    shower_kwh: float,
    reheat_kwh: float,
    reserve_kwh: float,
    pump_kwh_per_s: float,
    loss_per_s: float,
) -> tuple[Floats, Floats]:
    """Rows of (home, start, end, managed), and the totals of `Tanks` by home."""
    runs, count, totals = np.empty((2 * fill_s.size, 4)), 0, np.zeros((4, len(fill_s)))
    for home in range(len(fill_s)):
        now, held, pumping, shower = 0.0, start_kwh[home], False, first_shower[home]
        for day in range(1, len(day_end_s)):
            fill = np.inf if fill_s[home, day] == NEVER else float(fill_s[home, day])
            call_kwh = reheat_kwh if fill == np.inf else reserve_kwh
            while now < day_end_s[day]:
                if now == fill or (held <= call_kwh and not pumping):
                    if count == len(runs):
                        runs = np.concatenate((runs, runs))
                    runs[count] = float(home), now, now, 1.0 if now == fill else 0.0
                    count, pumping, fill = count + 1, True, np.inf if now == fill else fill
                draw = shower_s[shower] if shower < first_shower[home + 1] else np.inf
                until = min(draw, fill, day_end_s[day])
                # The tank heads for `rest`, unless it meets the thermostat's `limit` on the way.
                rest, limit = (pump_kwh_per_s / loss_per_s, full_kwh) if pumping else (0, call_kwh)
                after = rest + (held - rest) * math.exp((now - until) * loss_per_s)
                switches = after >= limit if pumping else after <= limit
                if switches:
                    to_limit_s = math.log((held - rest) / (limit - rest)) / loss_per_s
                    until, after = min(until, now + to_limit_s), limit
                totals[1, home] += rest * loss_per_s * (until - now) + held - after
                if pumping:
                    runs[count - 1, 2], pumping = until, not switches
                now, held = until, after
                if now == draw:
                    totals[0, home] += min(held, shower_kwh)
                    totals[3, home] += held < shower_kwh
                    held, shower = max(held - shower_kwh, 0.0), shower + 1
        totals[2, home] = held - start_kwh[home]
    return runs[:count], totals
