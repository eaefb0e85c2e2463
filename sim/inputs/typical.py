"""Days drawn around a typical one. Agents are shown the typical day, and never the draws."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from markets.calendar import Calendar
from markets.draws.typical import irradiance_factors, price_factors, typical_day
from scenarios.faults import Fault, InputError
from scenarios.numerics.arrays import Floats
from scenarios.schema.scenario import Scenario
from scenarios.schema.site import SiteSpec
from scenarios.schema.study import Draw
from scenarios.schema.typical import TypicalPricesSpec, TypicalSiteSpec
from sim.inputs.wind import scaled_kw

DEARER_TO_SELL = "At times energy sells for more than it costs to buy. The meter nets the two."

Streams = Callable[[Draw, str], np.random.Generator]
Drawn = Iterator[tuple[str, Floats, Floats]]  # a series' name, the typical values and the draw


@dataclass
class Typical:
    """Series by the names that forecasts have. Power is in kW, and prices are per MW or MWh."""

    expected: dict[str, Floats] = field(default_factory=dict)
    drawn: dict[str, Floats] = field(default_factory=dict)

    def take(self, series: Drawn) -> None:
        for name, expected, drawn in series:
            self.expected[name], self.drawn[name] = expected, drawn


def prices(
    spec: TypicalPricesSpec, scenario: Scenario, calendar: Calendar, streams: Streams
) -> Drawn:
    def factors(sd: float, purpose: str) -> Floats:
        return price_factors(streams("prices", f"typical {purpose}"), sd, (calendar.steps,))

    energy = ["energy_per_mwh", "buy_per_mwh", "sell_per_mwh"]
    services = {f"{name}_per_mw_hour": f"price of {name}" for name in scenario.market.services}
    day = typical_day(spec.file, [*energy, "retail_per_mwh", *services], calendar)
    if (found := [column for column in energy if column in day]) not in (energy[:1], energy[1:]):
        message = "a typical day needs either energy_per_mwh, or buy_per_mwh and sell_per_mwh."
        raise InputError(Fault(message, spec.file))
    for name, column in zip(("price", "buying price"), reversed(found), strict=False):
        yield name, day[column], day[column] * factors(spec.energy_sd, "energy")
    if "retail_per_mwh" in day and not scenario.site.homes:
        retail = day["retail_per_mwh"]
        yield "retail price", retail, retail * factors(spec.retail_sd, "retail")
    for column, name in services.items():
        if column in day:
            yield name, day[column], day[column] * factors(spec.service_sd, name)


def powers(spec: TypicalSiteSpec, site: SiteSpec, calendar: Calendar, streams: Streams) -> Drawn:
    columns = ["load_kw", "load_mw", "wind_kw", "wind_mw", "irradiance_w_per_m2"]
    day, steps = typical_day(spec.file, columns, calendar), calendar.steps
    for name in (name for name, values in day.items() if (values < 0).any()):
        raise InputError(Fault(f"{name} has a negative value. Correct it.", spec.file))
    for name in ("load", "wind"):
        if f"{name}_mw" in day:
            day[f"{name}_kw"] = 1000 * day[f"{name}_mw"]

    def need(column: str, asset: str) -> Floats:
        if column not in day:
            message = f"{asset} has no source of its own, so this table needs a column {column}."
            raise InputError(Fault(message, spec.file))
        return day[column]

    def normal(sd: float, kind: Draw, name: str) -> Floats:
        return np.maximum(1 + sd * streams(kind, f"typical {name}").standard_normal(steps), 0)

    if not site.homes and "load_kw" in day:
        levels = _daily_levels(spec, calendar, streams("homes", "typical load steps"))
        yield (
            "load",
            day["load_kw"],
            day["load_kw"] * levels * normal(spec.load_sd, "homes", "load"),
        )
    if (wind := site.wind) and not (wind.file or wind.weather):
        wind_kw = scaled_kw(wind, need("wind_kw", "site.wind"))
        drawn_kw = wind_kw * normal(spec.wind_sd, "weather", "wind")
        yield "wind", wind_kw, np.minimum(drawn_kw, wind.capacity_kw)
    if (pv := site.pv) and not (pv.file or pv.weather):
        pv_kw = pv.capacity_kw * need("irradiance_w_per_m2", "site.pv") / 1000
        sunshine = irradiance_factors(streams("weather", "typical sunshine"), (steps,))
        drawn_kw = np.minimum(pv_kw * sunshine, np.maximum(pv_kw, pv.capacity_kw))
        yield "pv", pv_kw, drawn_kw if spec.sunshine == "weibull" else pv_kw


def notes(scenario: Scenario, typical: Typical) -> Iterator[str]:
    if typical.drawn:
        yield (
            "A typical day repeats, with no seasons or weekends. The agent was shown that day, and "
            "each simulated one was drawn afresh around it."
        )
    if scenario.site.typical_day and not scenario.site.homes and "load" not in typical.drawn:
        yield "The site has no load, since its typical day has no column load_kw or load_mw."
    if "pv" in typical.drawn:
        yield "PV is its rating times the typical day's irradiance, with no losses or orientation."
    if (typical.drawn.get("buying price", np.inf) < typical.drawn.get("price", np.zeros(1))).any():
        yield DEARER_TO_SELL


def _daily_levels(spec: TypicalSiteSpec, calendar: Calendar, rng: np.random.Generator) -> Floats:
    if not spec.load_steps:
        return np.ones(calendar.steps)
    day = (np.arange(calendar.steps) + calendar.steps_into_day) // calendar.steps_per_day
    factors, chances = np.array([(step.factor, step.probability) for step in spec.load_steps]).T
    return np.asarray(rng.choice(factors, day[-1] + 1, p=chances)[day])
