"""A bidder's read-only view of the plant and the market. It shows no future but forecasts.

The three protocols say what the view reads from the simulator, which this package cannot import.
SOC is the state of charge.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple, Protocol

import numpy as np

from agents.outlook import Forecast, Outlook, StepSeries
from markets.calendar import Calendar
from markets.gates import Gate
from markets.meter import CurtailmentRule, Flows
from markets.scheduling import BandPrices
from markets.tariffs import Tariff, align_tariff
from scenarios.numerics.arrays import Floats
from scenarios.plant.battery import Battery
from scenarios.plant.ramp import ramp_soc_kwh, reachable_kw
from scenarios.plant.storage import Storage
from scenarios.schema.scenario import Scenario


class LiveStorage(Protocol):
    """All the plant's batteries together."""

    soc_kwh: float
    discharged_kwh: float
    taking_per_kwh: float
    scheduled: bool
    last_target_kw: float


class LiveSchedule(Protocol):
    """What is bid for each step."""

    power_kw: list[float]
    hold_kw: Floats | None  # a row for imports, and one for exports
    curtail_kw: Floats | None
    units_kw: Floats | None
    band_prices: dict[int, BandPrices]  # by the step that follows their trading day

    def following(self, steps: slice) -> Floats: ...


class Live(Protocol):
    """The running plant and the bids whose gates have closed, as far as an agent may see them."""

    time_s: int
    added_load_kw: Floats | None  # beyond the load that the forecasts know of
    added_generation_kw: Floats | None

    @property
    def storage(self) -> LiveStorage: ...

    @property
    def schedule(self) -> LiveSchedule: ...

    @property
    def offers_kw(self) -> Mapping[str, Sequence[float]]: ...

    def net_import_kwh(self, start: int, stop: int) -> Floats: ...

    def flexible_kw(self, start: int, stop: int) -> Floats: ...


class Commitments(NamedTuple):
    """What is already bid, for each step. Zero where the gate is still open."""

    battery_kw: Floats  # discharge positive
    offers_kw: Mapping[str, Floats]


class View:
    """Steps are the market's dispatch intervals, counted from 0. Arrays returned are copies."""

    __slots__ = ("_battery", "_calendar", "_live", "_outlook", "_scenario", "_storage", "_tariff")

    def __init__(
        self,
        scenario: Scenario,
        calendar: Calendar,
        battery: Battery,
        live: Live,
        outlook: Outlook,
    ) -> None:
        self._scenario, self._calendar, self._battery = scenario, calendar, battery
        self._live, self._storage, self._outlook = live, live.storage, outlook
        self._tariff: Tariff | None = None

    @property
    def scenario(self) -> Scenario:
        return self._scenario

    @property
    def calendar(self) -> Calendar:
        return self._calendar

    @property
    def battery(self) -> Battery:
        return self._battery

    @property
    def soc_kwh(self) -> float:
        return self._storage.soc_kwh

    @property
    def time(self) -> datetime:
        return self._calendar.time(self._live.time_s)

    @property
    def step(self) -> int:
        """The step that is open, or about to open."""
        return self._live.time_s // self._calendar.step_s

    @property
    def discharged_kwh(self) -> float:
        """The AC energy that the battery gave in the steps that have ended."""
        return self._storage.discharged_kwh

    @property
    def taking_per_kwh(self) -> float:
        """What a fleet's contracts charge for each kWh discharged beyond the load's own need."""
        return self._storage.taking_per_kwh

    @property
    def scheduled(self) -> bool:
        """Whether the market schedules the site's battery, so that it ramps between targets."""
        return self._storage.scheduled

    @property
    def last_target_kw(self) -> float:
        """A scheduled battery's latest target, after any cut. At a gate, that is its power now."""
        return self._storage.last_target_kw

    def band_prices(self, step: int) -> BandPrices | None:
        """The sorted prices of a step's trading day. None if they are free, or not yet fixed."""
        return self._live.schedule.band_prices.get(self._calendar.day_end(step))

    @property
    def tariff(self) -> Tariff:
        """The meter's retail plan or network tariff, by step. Forecasts include its rates."""
        self._tariff = self._tariff or align_tariff(self._scenario.meter_tariff, self._calendar)
        return self._tariff

    def metered_kwh(self, start: int = 0) -> Floats:
        """The net import in each step that has ended, from `start`, before any curtailing."""
        return self._live.net_import_kwh(min(start, self.step), self.step)

    def peaks_kw(self) -> list[float]:
        """For each of `tariff.demand`, this month's highest half hour so far."""
        now, peaks_kw = min(self.step, self._calendar.steps - 1), []
        for demand in self.tariff.demand:
            first = int(np.searchsorted(demand.month, demand.month[now]))
            past = slice(first, int(np.searchsorted(demand.half_hour, demand.half_hour[now])))
            import_kw = self._live.net_import_kwh(past.start, past.stop) / self._calendar.step_hours
            size = self._calendar.steps_per_settlement
            import_kw = self._calendar.settlement_mean(import_kw[: len(import_kw) // size * size])
            counted_kw = np.maximum(import_kw, 0) * demand.mask[past][: len(import_kw)]
            half_hour = demand.half_hour[past][: len(import_kw)] - demand.half_hour[first]
            means_kw = np.bincount(half_hour, counted_kw) / np.bincount(half_hour)
            peaks_kw.append(float(means_kw.max(initial=0.0)))
        return peaks_kw

    def history(self, steps: int | None = None) -> StepSeries:
        """The settled past: all of it, or its last `steps`."""
        now = self._settled
        start = 0 if steps is None else max(now - steps, 0)
        past = self._outlook.history(now, start)
        self._include_added(past, start)
        return past

    def dispatch_prices(self, steps: int | None = None) -> Floats:
        """The dispatch prices published so far: all of them, or the last `steps`.

        Where offers have bands, or the battery follows the price, they include that of `self.step`.
        If a step averages several prices, that one is only the first of them.
        """
        return self._outlook.dispatch_prices(self.step, steps)

    def earlier_prices(self) -> Floats:
        """The dispatch prices of the `agent.warm_up_days` before the run."""
        return self._outlook.earlier_prices()

    def forecast(self, start: int, stop: int) -> Forecast:
        """Prices, PV and load from `start` up to `stop`, or to the end of the run."""
        ahead = self._outlook.forecast(self._settled, *self._ahead(start, stop))
        self._include_added(ahead, start)
        return ahead

    def service_forecast(self, product: str, start: int, stop: int) -> Floats:
        """A service's price per MW per hour."""
        return self._outlook.service_prices(product, self._settled, *self._ahead(start, stop))

    def flexible_kw(self, start: int, stop: int) -> Floats:
        """The load that could move out of each step, if every home that was asked agreed."""
        return self._live.flexible_kw(*self._ahead(start, stop))

    def commitments(self, start: int, stop: int) -> Commitments:
        offers = {name: np.array(kw[start:stop]) for name, kw in self._live.offers_kw.items()}
        return Commitments(np.array(self._live.schedule.power_kw[start:stop]), offers)

    def scheduled_soc_kwh(self, step: int) -> float:
        """The charge as `step` opens, if the schedule runs and no service is called."""
        soc_kwh, hours = self.soc_kwh, self._calendar.step_hours
        powers_kw = self._live.schedule.power_kw[self.step : step]
        if not self.scheduled:
            for power_kw in powers_kw:
                soc_kwh, _ = self._battery.step(soc_kwh, power_kw, hours)
            return soc_kwh
        storage, from_kw = Storage.of(self._battery, None), self.last_target_kw
        for power_kw in powers_kw:
            target_kw = reachable_kw(storage, soc_kwh, from_kw, power_kw, hours)
            soc_kwh, from_kw = ramp_soc_kwh(storage, soc_kwh, from_kw, target_kw, hours), target_kw
        return soc_kwh

    def expected_export_kwh(self, gate: Gate) -> Floats:
        """The energy bid that follows from a closed gate's schedule and the forecast."""
        forecast, steps = self.forecast(gate.start, gate.stop), slice(gate.start, gate.stop)
        surplus_kw, rating_kw = forecast.pv_kw - forecast.load_kw, self._battery.power_kw
        schedule = self._live.schedule
        battery_kw = schedule.power_kw[steps] - surplus_kw * schedule.following(steps)
        if schedule.hold_kw is not None:
            in_kw, out_kw = schedule.hold_kw[:, steps]
            battery_kw = battery_kw.clip(-surplus_kw - in_kw, out_kw - surplus_kw)
        export_kw, pv_kw = surplus_kw + battery_kw.clip(-rating_kw, rating_kw), forecast.pv_kw
        if schedule.units_kw is not None:
            export_kw = export_kw + schedule.units_kw[steps]
        if schedule.curtail_kw is not None:
            curtail_kw = np.minimum(schedule.curtail_kw[steps], np.maximum(pv_kw, 0))
            export_kw, pv_kw = export_kw - curtail_kw, pv_kw - curtail_kw
        hours = self._calendar.step_hours
        flows = Flows.without_calls(pv_kw * hours, export_kw * hours)
        rule = CurtailmentRule.of(self._scenario, self._calendar)
        wanted_kwh = wanted_export_kwh(self, gate.start, forecast.sell_per_kwh, flows)
        return flows.surplus_kwh - rule.cut_kwh(wanted_kwh, flows)

    def _include_added(self, series: StepSeries | Forecast, start: int) -> None:
        """Add, in place, the load and generation that assets have declared during the run."""
        added_kw, generation_kw = self._live.added_load_kw, self._live.added_generation_kw
        if added_kw is not None:
            load_kw = series.load_kw
            moved_kw = load_kw + added_kw[start : start + len(load_kw)]
            load_kw[:] = np.maximum(moved_kw, np.minimum(load_kw, 0))  # a forecast may be too low
        if generation_kw is not None:
            series.pv_kw[:] += generation_kw[start : start + len(series.pv_kw)]

    @property
    def _settled(self) -> int:
        """The number of steps whose settlement interval has ended."""
        return self.step - self.step % self._calendar.steps_per_settlement

    def _ahead(self, start: int, stop: int) -> tuple[int, int]:
        if start < self._settled:
            raise ValueError(f"step {start} has settled: ask view.history() for it")
        return start, min(stop, self._calendar.steps)


def wanted_export_kwh(view: View, start: int, sell_per_kwh: Floats, flows: Flows) -> Floats:
    """The most that the meter's rule would find worth exporting, for forecast steps from `start`.

    Export blocks also count the earlier steps of their cycle: as they were metered if they have
    settled, and otherwise as forecast with the battery at rest.
    """
    rule, hours = CurtailmentRule.of(view.scenario, view.calendar), view.calendar.step_hours
    first = rule.cycle_start(start)
    if first == start:
        return rule.wanted_kwh(sell_per_kwh, flows, start)
    unsettled = max(view._settled, first)
    past, between = view.history(unsettled - first), view.forecast(unsettled, start)
    past_sell_per_kwh = view._outlook.sell_per_kwh(past.price_per_mwh, first)
    past_kwh = -view.metered_kwh(first)[: unsettled - first]
    between_kwh = (between.pv_kw - between.load_kw) * hours
    whole = Flows.without_calls(
        np.concatenate([past.pv_kw * hours, between.pv_kw * hours, flows.curtailable_kwh]),
        np.concatenate([past_kwh, between_kwh, flows.surplus_kwh]),
    )
    rates = np.concatenate([past_sell_per_kwh, between.sell_per_kwh, sell_per_kwh])
    return rule.wanted_kwh(rates, whole, first)[start - first :]
