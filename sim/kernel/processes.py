"""The market's processes, on one clock with those of the assets.

At one instant: commands end, the interval settles, band prices are fixed, gates close, the assets'
own processes act, the next interval opens, and commands start. A command is a call on a service,
such as one from the market operator's automatic generation control (AGC).

A *gate* is the deadline for bids on some steps. An offer of a service *clears* if the market takes
it, and is *enabled* as far as the assets *back* it with spare power. *Imbalance* is the gap between
the plant's real net export and its *position*, the one that it bid. Each event is logged as (time,
kind, subject, power called, state of charge).
"""

from collections.abc import Callable, Sequence
from math import nan

import numpy as np

from agents.bidder import Actual, Bidder
from agents.reported import reported_by
from agents.view import View
from markets.gates import Gate
from markets.scheduling import price_gates
from scenarios.faults import Fault, InputError
from sim.kernel.asset import KernelAsset
from sim.kernel.band_prices import FixedPrices
from sim.kernel.bands import Bands
from sim.kernel.book import Book
from sim.kernel.clock import (
    ANSWERED,
    COMMAND_END,
    COMMAND_START,
    FIX_PRICES,
    GATE,
    OPEN,
    SETTLE,
    Clock,
    Process,
)
from sim.kernel.meter import Meter
from sim.kernel.quantities import ImpossibleBidError
from sim.kernel.record import END_EVENT, GATE_EVENT, PRICES_EVENT, START_EVENT, Event, Record
from sim.kernel.services import first_undersized

Progress = Callable[[float], None]  # is given the share of the run that is done


class Kernel:
    """One run of one plant. The last of `assets` is the first to be asked to back an offer."""

    def __init__(
        self, meter: Meter, assets: Sequence[KernelAsset], bidder: Bidder, view: View
    ) -> None:
        self.meter, self.assets, self.bidder, self.view = meter, assets, bidder, view
        self.inputs, self.calendar, self.clock = meter.inputs, meter.inputs.calendar, Clock()
        self.bands = Bands(meter)
        self.book = Book(meter, self._hooks("take"), self.bands)
        self.events: list[Event] = []
        priced = self.inputs.scenario.market.fees.imbalance_per_mwh
        self.energy_bid_kwh = np.zeros(self.calendar.steps) if priced else None

    def run(self, progress: Progress | None = None) -> Record:
        self.start(progress)
        self.clock.run()  # to the last event, since `until` would skip the last settlement
        return self.record()

    def start(self, progress: Progress | None = None) -> None:
        for asset in self.assets:
            asset.start(self.clock, self.bidder, self.view)
        self.bidder.on_start(self.view)
        for process in (self.gates(), self.intervals(), self.agc(), self.settlement(progress)):
            self.clock.process(process)
        if self.bands.fixed:
            self.clock.process(self.band_prices(self.bands.fixed))

    def record(self) -> Record:
        if self.energy_bid_kwh is not None:  # being dispatched on a band is no imbalance
            for step, power_kw in self.bands.moved_kw.items():
                self.energy_bid_kwh[step] += power_kw * self.calendar.step_hours
        services, shape = self.meter.services, (-1, self.calendar.steps)
        reported = reported_by(self.bidder, self.calendar.steps)
        return Record(
            offered_kw=np.array([service.offers_kw for service in services]).reshape(shape),
            enabled_kw=np.array([service.enabled_kw for service in services]).reshape(shape),
            energy_bid_kwh=self.energy_bid_kwh,
            events=self.events,
            bands=self.bands.log,
            figures=reported.figures,
            plan=reported.plan,
            notes=[*reported.notes, *(self.bands.fixed.notes() if self.bands.fixed else ())],
            undersized_steps={service.name: service.undersized_steps for service in services},
        )

    def band_prices(self, fixed: FixedPrices) -> Process:
        """Fix a scheduled battery's band prices for each trading day, on the day before it."""
        rules, storage = self.inputs.scenario.market.rules.energy, self.meter.storage
        for gate in price_gates(rules, self.calendar, self.inputs.timetable):
            yield self.clock.at(gate.time_s, FIX_PRICES)
            self.events.append((gate.time_s, PRICES_EVENT, gate.start, nan, storage.soc_kwh))
            named = self.bidder.fix_band_prices(self.view, gate)
            try:
                fixed.fix(named, gate)
            except ImpossibleBidError as error:
                raise self._refusal(gate, error) from None

    def gates(self) -> Process:
        """Gates fall on interval boundaries, where settlement has just updated the charge."""
        at, timetable = self.clock.at, self.inputs.timetable
        storage, view, book, bidder = self.meter.storage, self.view, self.book, self.bidder
        for gate, group in zip(timetable.gates(), timetable.group.tolist(), strict=True):
            time_s = gate.time_s
            yield at(time_s, GATE)
            self.events.append((time_s, GATE_EVENT, group, nan, storage.soc_kwh))
            bid = bidder.bid(view, gate)
            if bid is not None:
                try:
                    book.enter(bid, gate)
                except ImpossibleBidError as error:
                    raise self._refusal(gate, error) from None
            if self.energy_bid_kwh is not None and gate.energy:
                if bid is None or bid.shift_kw is None:
                    self._fix_position(gate)
                else:
                    self.clock.process(self._fix_position_once_answered(gate))

    def intervals(self) -> Process:
        """The assets open each step, its offers clear, and the assets back what they can."""
        at, step_s, meter = self.clock.at, self.calendar.step_s, self.meter
        intraday = self.inputs.scenario.market.rules.energy.intraday
        actuals = self.inputs.actuals(meter.other_pv_kw).tolist() if intraday else []
        opening, backing = self._hooks("open"), self._hooks("back")[::-1]
        services_to_check = meter.services_to_check
        if self.inputs.scenario.market.rules.energy.price_bands:
            opening.insert(0, self.bands.clear)
        if meter.services:
            opening += [service.clear for service in meter.services] + backing
        for step in range(self.calendar.steps):
            yield at(step * step_s, OPEN)
            if intraday:
                self._revise(step, Actual(*actuals[step]))
            meter.step = step
            for hook in opening:
                hook(step)
            if services_to_check:
                self._refuse_undersized(step, backing)

    def agc(self) -> Process:
        """Start and end each command. The assets hear only of those on an enabled service."""
        at, meter, view, bidder = self.clock.at, self.meter, self.view, self.bidder
        services, called, answers = meter.services, meter.called, self._hooks("answer")
        for time_s, starts, row in zip(*meter.calls.edges(), strict=True):
            yield at(time_s, COMMAND_START if starts else COMMAND_END)
            service = services[row]
            if starts:
                called.append(service)
            else:
                called.remove(service)
            enabled_kw = service.enabled_kw[meter.step]
            if enabled_kw:
                meter.time_s = time_s
                for answer in answers:
                    answer(time_s)
                kind, power_kw = (START_EVENT, enabled_kw) if starts else (END_EVENT, 0.0)
                self.events.append((time_s, kind, row, power_kw, meter.storage.soc_kwh))
                bidder.on_command(view, service.name, power_kw)

    def settlement(self, progress: Progress | None) -> Process:
        """End each step, and tell the bidder when a settlement interval has ended."""
        at, calendar, meter = self.clock.at, self.calendar, self.meter
        closing = self._hooks("close")
        step_s, per_settlement = calendar.step_s, calendar.steps_per_settlement
        per_day = calendar.steps_per_day
        for done in range(1, calendar.steps + 1):
            time_s = done * step_s
            yield at(time_s, SETTLE)
            meter.time_s = time_s
            for close in closing:
                close(time_s)
            if not done % per_settlement:
                self.bidder.on_settled(self.view)
            if progress and not done % per_day:
                progress(done / calendar.steps)

    def _hooks(self, name: str) -> list[Callable[..., None]]:
        """One method of each asset that overrides it, so that the others cost no time."""
        own = (a for a in self.assets if getattr(type(a), name) is not getattr(KernelAsset, name))
        return [getattr(asset, name) for asset in own]

    def _refuse_undersized(self, step: int, backing: Sequence[Callable[[int], None]]) -> None:
        """Refuse what is backed for less than its minimum size, and back the other offers again."""
        meter, refused = self.meter, []
        while any(service.is_undersized(step) for service in meter.services_to_check):
            refused += first_undersized(meter.services, step)
            meter.release_limits()
            for service in meter.services:
                service.enabled_kw[step] = service.wanted_kw = 0.0
                if service not in refused:
                    service.clear(step)
            for back in backing:
                back(step)
        for service in refused:
            service.undersized_steps += 1
        meter.services_to_check.clear()

    def _revise(self, step: int, given: Actual) -> None:
        """Let the bidder revise the opening step. `given` lacks what assets added in the run."""
        meter, pv_kw = self.meter, given.pv_kw
        load_kw = meter.load_kw[step] + meter.other_load_kw.item(step)
        if meter.added_generation_kw is not None:
            pv_kw += meter.added_generation_kw.item(step)
        bid = self.bidder.revise(self.view, Actual(load_kw, pv_kw, *given[2:]))
        if bid is not None:
            gate = Gate(step * self.calendar.step_s, step, step + 1, energy=True, services=())
            try:
                self.book.revise(bid, gate)
            except ImpossibleBidError as error:
                raise self._refusal(gate, error) from None

    def _fix_position(self, gate: Gate) -> None:
        """Set the net export that imbalance is measured from: as bid, or else as forecast."""
        assert self.energy_bid_kwh is not None
        export_kw = self.book.positions_kw.get(gate.start)
        if export_kw is None:
            position_kwh = self.view.expected_export_kwh(gate)
        else:
            position_kwh = export_kw * self.calendar.step_hours
        self.energy_bid_kwh[gate.start : gate.stop] = position_kwh

    def _fix_position_once_answered(self, gate: Gate) -> Process:
        """Wait for the answers to a request to shift load, so that the forecast includes them."""
        yield self.clock.wake(gate.time_s, ANSWERED)
        self._fix_position(gate)

    def _refusal(self, gate: Gate, error: ImpossibleBidError) -> InputError:
        agent, interval = self.inputs.scenario.agent.kind, self.calendar.starts[gate.start]
        when = f"at {self.view.time:%Y-%m-%d %H:%M}, for {interval:%Y-%m-%d %H:%M}"
        return InputError(Fault(f"The agent {agent} made an impossible bid {when}: {error}."))
