"""A site's inputs: weather, PV, wind, homes, and the files of its tariffs and feeder."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agents.forecasts import usual
from markets import tariffs
from markets.tariffs import EnergyTerms
from scenarios.faults import Faults
from scenarios.numerics.arrays import Floats
from scenarios.plant.feeder_tables import read_feeder
from scenarios.readers import align
from scenarios.schema.tariff import TariffSpec
from sim.assets.homes.estate import simulate_homes
from sim.assets.homes.requests import PlantForecast
from sim.inputs import wind
from sim.inputs.estate import Estate
from sim.inputs.pv import metered_pv, pv_kwh
from sim.inputs.weather import Weather, perth_by_default, read_weather, synthetic_weather
from sim.preparation.preparer import Preparer

GAME_HISTORY_DAYS = 7


@dataclass
class SitePreparer(Preparer):
    place: int = 0  # among a fleet's groups, whose homes each have other draws

    def read_tariffs(self) -> None:
        """Only to find their faults early, and to record their files and notes."""
        site = self.scenario.site
        named: dict[str, TariffSpec | None] = {
            "site.tariff" if site.tariff else "market.fees.network": self.scenario.meter_tariff,
            "site.homes.tariff": site.homes.tariff if site.homes else None,
            "site.homes.tariff_outside": site.homes.tariff_outside if site.homes else None,
        }
        self.lay_tariffs(named)

    def lay_tariffs(self, named: dict[str, TariffSpec | None]) -> None:
        faults = Faults()
        for key, spec in named.items():
            with faults.gather(key):
                if spec:
                    laid = tariffs.lay(spec, self.calendar)
                    self.sources.hashes.update(laid.hashes)
                    self.sources.notes.extend(laid.notes)
        faults.raise_any()

    def controlled_kwh(self) -> Floats | None:
        if (spec := self.scenario.site.controlled_load) is None:
            return None
        meters = self._keep(
            align.meter_on(spec, self.calendar.starts, self.calendar.step_s, "load")
        )
        return np.asarray(sum(meters.values()))

    def pv_kwh(self) -> Floats:
        series, spec = self.pv_series(), self.scenario.site.pv
        if spec and spec.file and spec.capacity_kw and not spec.measured_kw:
            self.sources.notes.append(
                "Metered PV is used as it is: capacity_kw does not scale it without measured_kw."
            )
        return np.asarray(sum(series.values()))

    def pv_series(self) -> dict[str, Floats]:
        """Each meter's output, where a file has several."""
        spec, calendar = self.scenario.site.pv, self.calendar
        if spec is None:
            return {"pv": np.zeros(calendar.steps)}
        if "pv" in self.typical.drawn:
            return {"pv": self.typical.drawn["pv"] * calendar.step_hours}
        if not spec.file:
            return {"pv": pv_kwh(spec, self.weather, calendar)}
        return self._keep(metered_pv(spec, calendar, self.scenario.site.homes))

    def wind_kwh(self) -> Floats | None:
        spec, calendar, hours = self.scenario.site.wind, self.calendar, self.calendar.step_hours
        if spec is None:
            return None
        if spec.weather:
            speeds = self._keep(wind.read_speed(spec.weather, spec, calendar))
            self.sources.notes.append(wind.FROM_WEATHER)
            return wind.curve_kw(spec, speeds["wind_m_per_s"]) * hours
        if not spec.file:
            return self.typical.drawn["wind"] * hours
        meters = self._keep(align.meter_on(spec, calendar.starts, calendar.step_s, "wind"))
        return wind.scaled_kw(spec, np.asarray(sum(meters.values())) / hours) * hours

    def read_feeder(self) -> None:
        """Only to find its faults early, and to record its files."""
        if spec := self.scenario.site.feeder:
            read_feeder(spec)
            self._hash(spec.buses_file, spec.branches_file)

    def homes(self, price_per_mwh: Floats, pv_kwh: Floats) -> Estate | None:
        scenario, calendar = self.scenario, self.calendar
        if scenario.site.homes is None:
            return None

        def outlook() -> PlantForecast:
            # Always from history, so that the homes live alike whichever agent bids.
            price, pv_kw = (
                usual(values, calendar.steps_per_day, GAME_HISTORY_DAYS)
                for values in (price_per_mwh, pv_kwh / calendar.step_hours)
            )
            bands = scenario.uncertainty
            terms = EnergyTerms.of(scenario, bands.energy_price, calendar)
            buy, sell = terms.buy_per_kwh(price, slice(None)), terms.sell_per_kwh(price)
            return PlantForecast(pv_kw * (1 - bands.pv), 1000 * buy, 1000 * sell)

        seed, run = scenario.seed + (self.place << 128), self._run_for("homes")
        estate = simulate_homes(
            scenario.site.homes, calendar, lambda: self.weather, outlook, seed, run
        )
        self._note(estate, "load" if estate.synthetic else None)
        self.sources.filled += estate.filled
        return estate

    @cached_property
    def weather(self) -> Weather:
        pv = self.scenario.site.pv
        if pv and pv.weather:
            weather = read_weather(pv.weather, self.calendar, pv)
            self.sources.filled += weather.filled
        else:
            city = self.scenario.weather.synthetic if self.scenario.weather else None
            weather = synthetic_weather(self.calendar, self._stream("weather", "weather"), city)
            self.sources.notes += perth_by_default(self.scenario)
        self._note(weather, "weather" if weather.synthetic else None)
        return weather

    def homes_stream(self, purpose: str) -> np.random.Generator:
        return self._stream("homes", purpose)
