"""Typical days: one day's table repeats, and each simulated day is drawn at random around it.

A bidder's forecast is the typical day itself, and never the draws. The prices are drawn here.
Each asset draws its own power from a `SiteDay`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from markets.calendar import Calendar
from markets.draws.typical import price_factors, typical_day
from scenarios.faults import Fault, InputError
from scenarios.notes import Note, basis
from scenarios.numerics.arrays import Floats
from scenarios.schema.scenario import Scenario
from scenarios.schema.study import Draw
from scenarios.schema.typical import TypicalPricesSpec, TypicalSiteSpec

Streams = Callable[[Draw, str], np.random.Generator]

_POWERS = ("load", "wind")  # the columns that may be in kW or in MW
IRRADIANCE = "irradiance_w_per_m2"


@dataclass
class Typical:
    """Series by the names that forecasts have. Power is in kW, and prices are per MW or MWh."""

    expected: dict[str, Floats] = field(default_factory=dict)
    drawn: dict[str, Floats] = field(default_factory=dict)

    def add(self, name: str, expected: Floats, drawn: Floats) -> None:
        self.expected[name], self.drawn[name] = expected, drawn

    def notes(self) -> Iterator[Note]:
        if self.drawn:
            yield basis(
                "typical-day",
                "A typical day repeats, with no seasons or weekends. The agent was shown that day, "
                "and each simulated one was drawn afresh around it.",
            )
        buying = self.drawn.get("buying price")
        if buying is not None and (buying < self.drawn["price"]).any():
            yield basis(
                "selling-above-buying",
                "At times energy sells for more than it costs to buy. The meter nets the two.",
                key="market.prices.typical_day",
            )


class SiteDay:
    """The table of `site.typical_day`, repeated over the run, with power in kW."""

    def __init__(self, spec: TypicalSiteSpec, calendar: Calendar, streams: Streams) -> None:
        self.spec, self._steps, self._streams = spec, calendar.steps, streams
        known = [f"{name}_{unit}" for name in _POWERS for unit in ("kw", "mw")]
        self.columns = typical_day(spec.file, [*known, IRRADIANCE], calendar)
        for name, values in self.columns.items():
            if (values < 0).any():
                raise InputError(Fault(f"{name} has a negative value. Correct it.", spec.file))
        for name in _POWERS:
            if f"{name}_mw" in self.columns:
                self.columns[f"{name}_kw"] = 1000 * self.columns[f"{name}_mw"]

    def column(self, name: str, needed_by: str) -> Floats:
        if name not in self.columns:
            message = f"{needed_by} has no source of its own, so this table needs a column {name}."
            raise InputError(Fault(message, self.spec.file))
        return self.columns[name]

    def normal_factors(self, sd: float, draw: Draw, name: str) -> Floats:
        """A factor for each step, normal around 1 with the standard deviation `sd`, and not < 0."""
        noise = self._streams(draw, f"typical {name}").standard_normal(self._steps)
        return np.maximum(1 + sd * noise, 0)


def draw_prices(
    spec: TypicalPricesSpec, scenario: Scenario, calendar: Calendar, streams: Streams
) -> Iterator[tuple[str, Floats, Floats]]:
    """Each price's name, its typical values, and a log-normal draw around them."""

    def factors(sd: float, purpose: str) -> Floats:
        return price_factors(streams("prices", f"typical {purpose}"), sd, (calendar.steps,))

    energy = ["energy_per_mwh", "buy_per_mwh", "sell_per_mwh"]
    services = {f"{name}_per_mw_hour": f"price of {name}" for name in scenario.market.services}
    day = typical_day(spec.file, [*energy, "retail_per_mwh", *services], calendar)
    found = [column for column in energy if column in day]
    if found == ["energy_per_mwh"]:
        columns = {"price": "energy_per_mwh"}
    elif found == ["buy_per_mwh", "sell_per_mwh"]:
        columns = {"price": "sell_per_mwh", "buying price": "buy_per_mwh"}
    else:
        message = "a typical day needs either energy_per_mwh, or buy_per_mwh and sell_per_mwh."
        raise InputError(Fault(message, spec.file))
    for name, column in columns.items():
        yield name, day[column], day[column] * factors(spec.energy_sd, "energy")
    if "retail_per_mwh" in day and not scenario.site.homes:
        retail = day["retail_per_mwh"]
        yield "retail price", retail, retail * factors(spec.retail_sd, "retail")
    for column, name in services.items():
        if column in day:
            yield name, day[column], day[column] * factors(spec.service_sd, name)
