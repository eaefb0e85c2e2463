"""What preparing any input needs: random streams, the weather, and a record of every source."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from markets.calendar import Calendar
from markets.draws.streams import stream
from markets.tariffs import align_tariff
from scenarios.faults import Faults
from scenarios.numerics.arrays import Floats
from scenarios.readers.align import Reading
from scenarios.readers.files import digest
from scenarios.schema.scenario import Scenario
from scenarios.schema.study import Draw
from scenarios.schema.tariff import TariffSpec
from sim.inputs.inputs import Sources, redrawn
from sim.inputs.typical import SiteDay, Typical
from sim.inputs.weather import Weather, check_city, read_weather, synthetic_weather
from sim.inputs.zone import SiteZone, site_zone


@dataclass
class Preparer:
    """Shared by the market and the assets while one run's inputs are prepared."""

    scenario: Scenario
    calendar: Calendar
    run: int
    sources: Sources = field(default_factory=Sources)
    typical: Typical = field(default_factory=Typical)  # the series drawn around a typical day
    meter: str = "site"  # or the key of the fleet's group that stands in for the site

    def run_for(self, draw: Draw) -> int:
        """The run whose draws serve: this one if the study redraws them, and otherwise run 0."""
        return self.run if draw in redrawn(self.scenario) else 0

    def stream(self, draw: Draw, purpose: str) -> np.random.Generator:
        return stream(self.scenario.seed, self.run_for(draw), purpose)

    def record_files(self, *paths: str) -> None:
        self.sources.hashes |= {path: digest(path) for path in paths}

    def series_of(self, reading: Reading) -> dict[str, Floats]:
        """A reading's series, once its source is recorded."""
        self.sources.record(reading)
        return reading.series

    def record_tariffs(self, by_key: Mapping[str, TariffSpec | None]) -> None:
        """Find the faults of some tariffs early, and record their files and notes."""
        faults = Faults()
        for key, spec in by_key.items():
            with faults.gather(key):
                if spec:
                    tariff = align_tariff(spec, self.calendar)
                    self.sources.hashes.update(tariff.hashes)
                    self.sources.notes.extend(tariff.notes)
        faults.raise_any()

    @cached_property
    def site_day(self) -> SiteDay | None:
        """The table of `site.typical_day`, if there is one."""
        spec = self.scenario.site.typical_day
        if spec is None:
            return None
        faults = Faults()
        with faults.gather("site.typical_day.file"):
            day = SiteDay(spec, self.calendar, self.stream)
            self.record_files(spec.file)
        faults.raise_any()
        return day

    @cached_property
    def zone(self) -> SiteZone | None:
        return site_zone(self.scenario, self.meter, self.calendar)

    @cached_property
    def weather(self) -> Weather:
        """The site's one weather: the file that its PV names, or else synthetic."""
        scenario, pv = self.scenario, self.scenario.site.pv
        if pv and pv.weather:
            weather = read_weather(pv.weather, self.calendar, pv)
        else:
            self.sources.notes += check_city(scenario, self.zone, self.calendar)
            city = scenario.weather.synthetic if scenario.weather else None
            weather = synthetic_weather(self.calendar, self.stream("weather", "weather"), city)
            self.sources.synthetic.append("weather")
        self.sources.record(weather)
        return weather
