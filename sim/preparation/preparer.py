"""What preparing any input needs: its random stream, and a record of where it came from."""

from dataclasses import dataclass, field

import numpy as np

from markets.calendar import Calendar
from markets.draws.streams import stream
from scenarios.faults import Faults
from scenarios.numerics.arrays import Floats
from scenarios.readers import align
from scenarios.readers.files import digest
from scenarios.schema.scenario import Scenario
from scenarios.schema.study import Draw
from sim.inputs import typical
from sim.inputs.estate import Estate
from sim.inputs.inputs import Sources, redrawn
from sim.inputs.typical import Typical
from sim.inputs.weather import Weather


@dataclass
class Preparer:
    scenario: Scenario
    calendar: Calendar
    run: int
    sources: Sources = field(default_factory=Sources)
    typical: Typical = field(default_factory=Typical)

    def draw_typical_days(self) -> None:
        scenario, site, faults = self.scenario, self.scenario.site, Faults()
        if prices := scenario.market.prices.typical:
            with faults.gather("market.prices.typical_day.file"):
                self.typical.take(typical.prices(prices, scenario, self.calendar, self._stream))
                self._hash(prices.file)
        if day := site.typical_day:
            with faults.gather("site.typical_day.file"):
                self.typical.take(typical.powers(day, site, self.calendar, self._stream))
                self._hash(day.file)
        faults.raise_any()
        self.sources.synthetic += [f"a typical day's {name}" for name in self.typical.drawn]
        self.sources.notes += typical.notes(scenario, self.typical)

    def _run_for(self, kind: Draw) -> int:
        return self.run if kind in redrawn(self.scenario) else 0

    def _stream(self, kind: Draw, purpose: str) -> np.random.Generator:
        return stream(self.scenario.seed, self._run_for(kind), purpose)

    def _hash(self, *paths: str) -> None:
        self.sources.hashes |= {path: digest(path) for path in paths}

    def _keep(self, reading: align.Reading) -> dict[str, Floats]:
        self._note(reading)
        self.sources.filled += reading.filled
        return reading.series

    def _note(self, source: align.Reading | Weather | Estate, synthetic: str | None = None) -> None:
        self.sources.hashes.update(source.hashes)
        self.sources.notes.extend(source.notes)
        if synthetic:
            self.sources.synthetic.append(synthetic)
