"""The site's load as an input: its homes, metered or simulated, or else a typical day's load.

A typical day is a table of one day's expected load, which each run scatters at random. In the
*game*, the plant asks homes to start appliances when it expects energy to be cheap.
"""

import numpy as np

from agents.forecasts import usual
from markets.tariffs import EnergyTerms
from scenarios.notes import basis
from scenarios.numerics.arrays import Floats
from scenarios.schema.homes import HomesSpec
from scenarios.schema.study import Draw
from sim.assets.homes.estate import home_streams, simulate_homes
from sim.assets.homes.requests import PlantForecast
from sim.inputs.estate import Estate
from sim.inputs.preparer import Preparer
from sim.inputs.typical import SiteDay
from sim.inputs.zone import has_daily_patterns, local_zone, zone_note

GAME_HISTORY_DAYS = 7  # the game's forecasts are the mean of each time of day over so many days
_NO_LOAD = basis(
    "typical-day-without-load",
    "The site has no load, since its typical day has no column load_kw or load_mw.",
    key="site.typical_day.file",
)


def load_draws(spec: HomesSpec | None) -> set[Draw]:
    """The random draws that the load depends on. Homes that play the game also watch prices."""
    return {"homes", "weather", "prices"} if spec and spec.gamification else {"homes", "weather"}


def prepare_homes(
    preparer: Preparer, spec: HomesSpec, price_per_mwh: Floats, pv_kwh: Floats, group: int = 0
) -> Estate:
    """`group` numbers a fleet's groups, so that each has its own random draws."""
    scenario, calendar = preparer.scenario, preparer.calendar

    def forecast() -> PlantForecast:
        # Always from history, so that the homes behave the same whichever agent bids.
        price, pv_kw = (
            usual(values, calendar.steps_per_day, GAME_HISTORY_DAYS)
            for values in (price_per_mwh, pv_kwh / calendar.step_hours)
        )
        bands = scenario.uncertainty
        terms = EnergyTerms.of(scenario, bands.energy_price, calendar)
        buy, sell = terms.buy_per_kwh(price), terms.sell_per_kwh(price)
        return PlantForecast(pv_kw * (1 - bands.pv), 1000 * buy, 1000 * sell)

    seed = scenario.seed + (group << 128)  # beyond the largest seed that a scenario may have
    streams = home_streams(seed, preparer.run_for("homes"))
    zone = local_zone(preparer.zone, calendar)
    estate = simulate_homes(spec, calendar, lambda: preparer.weather, forecast, streams, zone)
    preparer.sources.record(estate)
    if has_daily_patterns(scenario.meters[preparer.meter]):
        preparer.sources.notes.append(zone_note(preparer.zone, preparer.meter, calendar))
    if estate.synthetic:
        preparer.sources.synthetic.append("load")
    return estate


def draw_typical_load(preparer: Preparer, day: SiteDay) -> None:
    """The typical load, times a level for each whole day and a factor for each step."""
    typical_kw = day.columns.get("load_kw")
    if typical_kw is None:
        preparer.sources.notes.append(_NO_LOAD)
        return
    factors = day.normal_factors(day.spec.load_sd, "homes", "load")
    preparer.typical.add("load", typical_kw, typical_kw * _daily_levels(preparer, day) * factors)


def _daily_levels(preparer: Preparer, day: SiteDay) -> Floats:
    calendar, levels = preparer.calendar, day.spec.load_steps
    if not levels:
        return np.ones(calendar.steps)
    number = (np.arange(calendar.steps) + calendar.steps_into_day) // calendar.steps_per_day
    factors, chances = np.array([(level.factor, level.probability) for level in levels]).T
    rng = preparer.stream("homes", "typical load steps")
    return np.asarray(rng.choice(factors, number[-1] + 1, p=chances)[number])
