"""The site's battery in a run: it follows its schedule, backs offers and answers calls.

SOC is the state of charge. Power is at the AC terminals, and discharge is positive.

The kernel calls `open` as each step begins, to set the *schedule*: the power that was bid. It then
calls `back`, to cover accepted offers of services with the power that is left; `answer`, whenever a
call on one starts or ends; and `close`. To *raise* is to discharge more, and to *lower* is to
charge more. `_tally` has the open step's figures so far, in the order of the fields of `Course`.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from agents.bidder import Bidder
from agents.view import View
from markets.costs import storage_cost
from markets.limits import accredited_share
from markets.scheduling import is_scheduled
from outputs.outcome import Column
from scenarios.notes import Note, warning
from scenarios.numerics.arrays import Floats
from scenarios.plant.battery import Battery
from scenarios.schema.scenario import Scenario
from sim.assets.battery import credits
from sim.assets.battery.as_sold import outages, warranty_notes
from sim.assets.battery.enablement import Backing, headroom_kw
from sim.assets.battery.following import Tally, follow, follow_signal, shortfalls_kwh
from sim.assets.battery.models import make_battery
from sim.kernel.asset import KernelAsset, KernelStatement, ShortCut, register
from sim.kernel.clock import Clock
from sim.kernel.meter import Meter
from sim.kernel.record import Record
from sim.kernel.services import Service

RUNS_WITHIN = 0.01  # a schedule that misses less than this share of its energy still backs offers
UNBACKED_SHARE = 0.05  # of a service, which may be paid for with nothing behind it before we warn


class Course(NamedTuple):
    """What a battery did in each step."""

    soc_kwh: Floats  # at the step's end
    charge_kwh: Floats
    discharge_kwh: Floats
    not_given_kwh: Floats  # of all that was asked of it
    not_taken_kwh: Floats


@register
class BatteryAsset(KernelAsset):
    """Between events the power is constant, so the charge is brought up to date only at them."""

    key, order = "site.battery", 0  # it is the last to back a service

    @classmethod
    def short_cuts(cls, scenario: Scenario) -> ShortCut:
        spec, allowed = scenario.site.battery, ShortCut.ALL
        if spec:
            allowed &= ~ShortCut.NO_BIDDER
        if spec and spec.model == "flow":  # it loses charge even at rest
            allowed &= ~ShortCut.NO_EVENTS
        if scenario.site.import_limit_kw is not None or (spec and spec.availability < 1):
            allowed &= ~ShortCut.FAST_PATH  # the compiled loop models neither
        return allowed

    @classmethod
    def input_settings(cls, scenario: Scenario) -> Scenario:
        site = scenario.site.model_copy(update={"battery": None})
        return scenario.model_copy(update={"site": site})

    @classmethod
    def build(
        cls, meter: Meter, health: float, earlier: Sequence[KernelAsset]
    ) -> list["BatteryAsset"]:
        """A site with none has a battery of no size, so that every result has its columns."""
        scenario = meter.inputs.scenario
        spec = scenario.site.battery
        soc_kwh = spec.initial_soc_kwh * health if spec else 0.0
        return [cls(meter, make_battery(spec, health), soc_kwh)] if cls.suits(scenario) else []

    @classmethod
    def suits(cls, scenario: Scenario) -> bool:
        """A battery that the market schedules is the subclass in `sim.assets.scheduled_battery`."""
        return not is_scheduled(scenario)

    @classmethod
    def among(cls, assets: Sequence[KernelAsset]) -> "BatteryAsset":
        return next(asset for asset in assets if isinstance(asset, cls))

    def __init__(self, meter: Meter, model: Battery, soc_kwh: float) -> None:
        super().__init__(meter)
        self.model, self.first_soc_kwh = model, soc_kwh
        self._hours, self._rating_kw = self.calendar.step_hours, model.power_kw
        self._storage, self._schedule, self._time_s = meter.storage, meter.schedule, 0
        self._tally: Tally = (soc_kwh, 0.0, 0.0, 0.0, 0.0)
        self._tallies: list[float] = []  # each step's, end to end
        self._raise_kw = self._lower_kw = 0.0
        self._regulation_kw = (0.0, 0.0)  # what follows a signal, up and down
        # Each step's schedule, as the part that the SOC allowed and the rest. They are needed only
        # where services are sold.
        self._runnable_kwh, self._unrunnable_kwh = np.zeros((2, self.calendar.steps))
        meter.storage.soc_kwh += soc_kwh
        meter.storage.rating_kw += model.power_kw
        meter.allow_offers(model.power_kw)

    def shown_to_bidder(self, scenario: Scenario, battery: Battery) -> tuple[Scenario, Battery]:
        return scenario, self.model

    def start(self, clock: Clock, bidder: Bidder, view: View) -> None:
        scenario, services = self.inputs.scenario, self.meter.services
        most_kw = [self._accredited_kw(service) for service in services]
        self._checks_energy = scenario.market.rules.checks_stored_energy
        self._backing = Backing(self.model, services, most_kw, self._checks_energy, self._hours)
        self._signal = self.meter.calls.signal
        self._out = outages(self.inputs).tolist()
        self.meter.report_output(self._output_kwh)

    def open(self, step: int) -> None:
        schedule = self._schedule
        power_kw = schedule.power_kw[step]
        if schedule.self_consume[step]:
            power_kw = power_kw + self.meter.net_load_kw[step]
        if schedule.hold_kw is not None:
            power_kw = schedule.held_kw(step, power_kw, self.meter.net_load_kw[step])
        self.run_at(step, power_kw)

    def run_at(self, step: int, power_kw: float) -> None:
        """Set the open step's schedule, as far as the rating and the meter's limits allow."""
        self._storage.running_kw = self._allowed_kw(step, power_kw) if power_kw else 0.0

    def runnable_kw(self, step: int, power_kw: float) -> float:
        """The part of a schedule for the open step that its charge allows too."""
        self.run_at(step, power_kw)
        return self._storage.running_kw - self._missed_kwh() / self._hours

    def back(self, step: int) -> None:
        meter, backing = self.meter, self._backing
        net_load_kw = meter.net_load_kw[step]
        export_limit_kw, import_limit_kw = meter.service_limits_kw
        limits_kw = export_limit_kw + net_load_kw, import_limit_kw - net_load_kw
        self._enable(step, 0.0 if self._out[step] else self._rating_kw, limits_kw)
        if self._signal is not None:
            self._regulation_kw = backing.regulation_kw()
        if meter.called:
            self._raise_kw, self._lower_kw = backing.called_kw(meter.called)

    def answer(self, time_s: int) -> None:
        self._advance(time_s)
        self._raise_kw, self._lower_kw = self._backing.called_kw(self.meter.called)

    def close(self, time_s: int) -> None:
        self._advance(time_s)
        self._tallies += self._tally
        self._storage.discharged_kwh += self._tally[2]
        self._tally = (self._tally[0], 0.0, 0.0, 0.0, 0.0)

    @property
    def soc_kwh(self) -> float:
        return self._tally[0]

    @cached_property
    def course(self) -> Course:
        """Once the run has ended. A battery that was never run has stood still."""
        if self._tallies:
            return Course(*np.reshape(self._tallies, (-1, len(Course._fields))).T.copy())
        rest = np.zeros(self.calendar.steps)
        return Course(rest + self.first_soc_kwh, rest, rest, rest, rest)

    @property
    def throughput_kwh_per_year(self) -> float:
        """The AC energy discharged (Behi 2023, doi:10.3390/en16073054, equation 12)."""
        return float(self.course.discharge_kwh.sum()) / self.calendar.years

    def statement(self, record: Record) -> KernelStatement:
        soc_kwh, charge_kwh, discharge_kwh, not_given_kwh, not_taken_kwh = self.course
        opening_soc_kwh = np.append(self.first_soc_kwh, soc_kwh[:-1])
        opening_soc_kwh[outages(self.inputs)] = self.model.min_soc_kwh  # as good as empty
        capacity = credits.statement(self.meter, self.model, opening_soc_kwh, record)
        money, spec = dict(capacity.money), self.inputs.scenario.site.battery
        if spec and spec.running_cost_per_kwh:
            cost = storage_cost(spec.running_cost_per_kwh, charge_kwh, discharge_kwh)
            money["battery_running"] = -self.calendar.settlement_sum(cost)
        short_kwh = shortfalls_kwh(not_given_kwh, not_taken_kwh, self._unrunnable_kwh)
        output_kwh = discharge_kwh - charge_kwh
        return KernelStatement(
            output_kwh=output_kwh,
            target_kwh=self._runnable_kwh if self.meter.most_offered_kw else output_kwh,
            raise_short_kwh=short_kwh[0],
            lower_short_kwh=short_kwh[1],
            flows_kwh={"charge_kwh": charge_kwh, "discharge_kwh": discharge_kwh},
            levels_kwh={"soc_kwh": soc_kwh},
            money=money,
            figures={
                "throughput_kwh_per_year": Column(self.throughput_kwh_per_year, "kWh/year"),
                "soc_change_kwh": Column(float(soc_kwh[-1] - self.first_soc_kwh), "kWh"),
                **capacity.figures,
            },
            notes=[
                *capacity.notes,
                *warranty_notes(spec, self.throughput_kwh_per_year),
                *self._unbacked_service_warnings(opening_soc_kwh, record),
            ],
        )

    def _allowed_kw(self, step: int, power_kw: float) -> float:
        """A power, cut to what an outage, the rating and the meter's limits allow in a step."""
        meter = self.meter
        if self._out[step]:
            return 0.0
        if power_kw < 0.0:
            room_kw = min(meter.net_load_kw[step] - meter.import_limit_kw, 0.0)
            return max(power_kw, room_kw, -self._rating_kw)
        # A schedule may make PV be curtailed, but a service may not.
        room_kw = meter.export_limit_kw + meter.load_kw[step]
        return min(power_kw, max(room_kw, 0.0), self._rating_kw)

    def _enable(self, step: int, rating_kw: float, limits_kw: tuple[float, float]) -> None:
        """Back the services with the power and the energy that the schedule leaves.

        `limits_kw` are the discharge and the charge at which the meter's limits are reached.
        """
        storage = self._storage
        runs = not storage.running_kw or self._check_schedule(step)
        rooms_kw = headroom_kw(rating_kw, storage.running_kw, limits_kw, runs)
        self._backing.enable(step, self._tally[0], rooms_kw, storage.running_kw)

    def _accredited_kw(self, service: Service) -> float:
        """The whole plant offers reserve, which a paused charge may back beyond the rating."""
        share = accredited_share(self.inputs.scenario, service.name)
        return inf if service.kind == "reserve" and share == 1 else share * self._rating_kw

    def _unbacked_service_warnings(self, opening_soc_kwh: Floats, record: Record) -> Iterator[Note]:
        """A market that does not check the SOC may pay for a service with no energy behind it."""
        market, model = self.inputs.scenario.market, self.model
        if market.rules.checks_stored_energy:
            return
        rows = zip(market.services, record.enabled_kw, self.meter.calls.called_hours, strict=True)
        for name, enabled_kw, called_hours in rows:
            product = market.rules.services[name]
            if product.payment != "enabled" or product.kind == "reserve":
                continue
            end_kwh = model.min_soc_kwh if product.direction == "raise" else model.energy_kwh
            unbacked = (called_hours == 0) & np.isclose(opening_soc_kwh, end_kwh)
            if enabled_kw[unbacked].sum() > UNBACKED_SHARE * enabled_kw.sum():
                yield warning(
                    "service-unbacked",
                    "Over {share:.0%} of {product} was paid for while the battery had nothing to "
                    "give, and no call showed it. To pay only for what it could sustain, set "
                    "market.rules.checks_stored_energy.",
                    key="market.rules.checks_stored_energy",
                    share=UNBACKED_SHARE,
                    product=name,
                )

    def _output_kwh(self, start: int, stop: int) -> Floats:
        size = len(Course._fields)
        past = Course(*np.reshape(self._tallies[start * size : stop * size], (-1, size)).T)
        return past.discharge_kwh - past.charge_kwh

    def _advance(self, time_s: int) -> None:
        """Bring the SOC and the step's totals up to `time_s`."""
        if time_s == self._time_s:
            return
        model, tally, storage = self.model, self._tally, self._storage
        if self._signal is None or self._regulation_kw == (0.0, 0.0):
            seconds = time_s - self._time_s
            tally = follow(
                model, tally, storage.running_kw, self._raise_kw, self._lower_kw, seconds
            )
        else:
            asked_kw = (storage.running_kw, self._raise_kw, self._lower_kw, self._regulation_kw)
            tally = follow_signal(model, tally, *asked_kw, *self._signal, self._time_s, time_s)
        self._time_s, self._tally, storage.soc_kwh = time_s, tally, tally[0]

    def _check_schedule(self, step: int) -> bool:
        """Whether the charge can run the schedule. A market that checks this cuts it to fit."""
        missed_kwh = self._missed_kwh()
        if missed_kwh and self._checks_energy:
            self._storage.running_kw -= missed_kwh / self._hours
            missed_kwh = self._missed_kwh()
        asked_kwh = self._storage.running_kw * self._hours
        self._runnable_kwh[step], self._unrunnable_kwh[step] = asked_kwh - missed_kwh, missed_kwh
        return abs(missed_kwh) <= RUNS_WITHIN * abs(asked_kwh)

    def _missed_kwh(self) -> float:
        """The energy of the open step's schedule that the SOC does not allow."""
        soc_kwh, power_kw = self.soc_kwh, self._storage.running_kw
        missed_kwh = power_kw * self._hours - self.model.step(soc_kwh, power_kw, self._hours)[1]
        return missed_kwh if abs(missed_kwh) > 1e-9 else 0.0
