"""Join an outside `sim.Asset` to the kernel: run its process, and back services on its behalf.

An *outside* asset is one from another package. Its process is a generator that declares load,
generation and standby power to a `Connection`, and yields the steps at which it wants to resume.
The kernel calls `start` once, `open` and `back` as each step opens, and `statement` and `carry`
after the run. To *back* a service is to cover an accepted offer with standby power.
"""

from collections.abc import Generator, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from pathlib import Path

import numpy as np

from agents.bidder import Bidder
from agents.registry import declaration_of
from agents.view import View
from scenarios.faults import Fault, Faults, InputError
from scenarios.loading.checks import named_paths
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats
from scenarios.readers.files import paths
from scenarios.schema.scenario import Scenario
from scenarios.schema.source import Source
from scenarios.schema.tariff import TariffSpec
from sim.assets.outside.connection import Connection, Powers
from sim.assets.outside.installed import SECTION, make_asset, package_of, source_of
from sim.assets.outside.public import Asset
from sim.assets.outside.results import BadStatementError, checked_statement
from sim.inputs.inputs import Inputs
from sim.inputs.preparer import Preparer
from sim.kernel.asset import KernelAsset, KernelStatement, ShortCut, register
from sim.kernel.clock import Clock, Process
from sim.kernel.meter import Meter
from sim.kernel.record import Record
from sim.kernel.services import backing_groups

_NEGLIGIBLE_KWH = 1e-6


@register
class OutsideAsset(KernelAsset):
    """One of `site.assets`."""

    key, order = SECTION, 65

    @classmethod
    def short_cuts(cls, scenario: Scenario) -> ShortCut:
        """Its process needs the clock. It sees no bid, so only its services can depend on one."""
        allowed = ShortCut.ALL
        for name, spec in scenario.site.assets.items():
            asset = make_asset(name, spec)
            allowed &= ~(ShortCut.NO_EVENTS | ShortCut.FAST_PATH)
            if asset.service_kw:
                allowed &= ~(ShortCut.NO_BIDDER | ShortCut.BOUND)
            if not asset.repeatable:
                allowed &= ~(ShortCut.REUSE | ShortCut.BOUND)
        return allowed

    @classmethod
    def faults(cls, scenario: Scenario) -> Faults:
        faults = Faults()
        for name, spec in scenario.site.assets.items():
            with faults.gather():
                make_asset(name, spec)
        return faults

    @classmethod
    def prepare(cls, preparer: Preparer, inputs: Inputs) -> Inputs:
        """Record each asset's package and files. It reads the files itself, once it runs."""
        for name, spec in preparer.scenario.site.assets.items():
            make_asset(name, spec)
            for _, pattern in named_paths(spec.settings):
                files = [pattern] if Path(pattern).is_file() else paths(Source(file=pattern))
                preparer.record_files(*map(str, files))
            note = basis(
                "outside-asset",
                "The asset {name} is simulated by {kind}, from the package {package}.",
                key=f"{SECTION}.{name}",
                name=name,
                kind=spec.kind,
                package=package_of(spec.kind),
            )
            preparer.sources.notes.append(note)
        # The empty dictionary is `Connection.read_kw`'s cache of the files that assets read.
        return replace(inputs, own={**inputs.own, SECTION: {}})

    @classmethod
    def build(
        cls, meter: Meter, health: float, earlier: Sequence[KernelAsset]
    ) -> list["OutsideAsset"]:
        specs = meter.inputs.scenario.site.assets
        return [cls(meter, name, make_asset(name, spec)) for name, spec in specs.items()]

    def __init__(self, meter: Meter, name: str, asset: Asset) -> None:
        super().__init__(meter)
        self._name, self._asset, self._powers = name, asset, Powers(meter)
        self._site = Connection(name, meter, self._powers, float(asset.service_kw))
        meter.allow_offers(float(asset.service_kw))
        meter.report_output(self._powers.called_kwh)

    def start(self, clock: Clock, bidder: Bidder, view: View) -> None:
        self._groups = {way: backing_groups(self.meter.services, way) for way in (True, False)}
        waits: object = self._asset.process(self._site)
        if isinstance(waits, Generator):
            steps = self._checked_steps(waits)
            # What it declares before its first wait is known to the bidder from the start.
            clock.process(self._wake(clock, next(steps, None), steps))
            plans_once = self.inputs.scenario.agent.horizon == "all"
            calendar = self.calendar
            self._powers.notice_steps = calendar.steps if plans_once else calendar.steps_per_day
        elif waits is not None:
            problem = f"returned {waits!r:.40} from process(). Yield steps, or return nothing"
            raise self._error(problem, source_of(self._asset.process))

    def open(self, step: int) -> None:
        self.meter.release_limits()

    def back(self, step: int) -> None:
        standby_kw = self._powers.raise_kw.item(step), self._powers.lower_kw.item(step)
        if not any(standby_kw):
            return
        meter = self.meter
        import_kw = meter.net_load_kw[step] - meter.storage.running_kw
        export_limit_kw, import_limit_kw = meter.service_limits_kw
        meter.reserve_limits(
            self._enable(
                step, raises=True, room_kw=min(standby_kw[0], export_limit_kw + import_kw)
            ),
            self._enable(
                step, raises=False, room_kw=min(standby_kw[1], import_limit_kw - import_kw)
            ),
        )

    def statement(self, record: Record) -> KernelStatement:
        return self._statement

    def carry(
        self, others: Mapping[KernelAsset, KernelStatement], curtailed_kwh: Floats
    ) -> KernelStatement | None:
        """It carries no energy, but can now tell whether any of its own was curtailed."""
        most_kwh = float(np.minimum(curtailed_kwh, self._statement.curtailable_kwh).sum())
        if most_kwh < _NEGLIGIBLE_KWH or not self._statement.money:
            return None
        note = warning(
            "asset-curtailed",
            "The meter curtailed up to {kwh:,.0f} kWh of what {name} generated, but the asset's "
            "own money, such as for fuel or certificates, still counts that energy.",
            key=f"{SECTION}.{self._name}",
            name=self._name,
            kwh=most_kwh,
        )
        return KernelStatement(output_kwh=np.zeros(self.calendar.steps), notes=[note])

    @cached_property
    def _statement(self) -> KernelStatement:
        """The asset is asked once, though the bound settles a run more than once."""
        given = self._asset.statement(self._site)
        net_load_kwh = self._powers.net_load_kwh(0, self.calendar.steps)
        try:
            statement = checked_statement(self._name, given, net_load_kwh, self.calendar)
        except BadStatementError as error:
            raise self._error(str(error), source_of(self._asset.statement)) from None
        generated_kwh = self._powers.generation_kw * self.calendar.step_hours
        notes = [*statement.notes, *self._late_notes()]
        return replace(statement, curtailable_kwh=generated_kwh, notes=notes)

    def _late_notes(self) -> Iterator[Note]:
        """Other load changes a battery's best plan only where the meter has more than one price."""
        scenario, late_kwh = self.inputs.scenario, self._powers.late_kwh
        site, reads = scenario.site, declaration_of(scenario.agent).reads
        plans = site.battery and (reads is None or "forecast" in reads)
        has_limit = site.import_limit_kw is not None or site.export_limit_kw is not None
        has_tariff = scenario.meter_tariff != TariffSpec()
        if late_kwh and plans and (has_tariff or has_limit or self.inputs.has_two_prices):
            yield warning(
                "asset-declared-late",
                "The asset {name} declared {kwh:,.0f} kWh too late for the bidder's plans, and no "
                "forecast predicts it, even with perfect foresight. That may understate what the "
                "battery earns. Have it declare its power before its first yield, if it can.",
                key=f"{SECTION}.{self._name}",
                name=self._name,
                kwh=late_kwh,
            )

    def _enable(self, step: int, raises: bool, room_kw: float) -> float:
        """Back one direction's services in turn. Gives the power that they take together.

        The services in one group share the same power, so a group takes only the largest of them.
        """
        taken_kw = 0.0
        for group in self._groups[raises]:
            left_kw = max(room_kw - taken_kw, 0.0)
            powers_kw = [min(service.wanted_kw, left_kw) for service in group]
            for service, power_kw in zip(group, powers_kw, strict=True):
                self._powers.backed_kw[service.row, step] = power_kw
                service.enable(step, power_kw)
            taken_kw += max(powers_kw)
        return taken_kw

    def _wake(self, clock: Clock, step: int | None, later: Iterator[int]) -> Process:
        while step is not None:
            yield clock.wake(step * self.calendar.step_s)
            step = next(later, None)

    def _checked_steps(self, waits: "Generator[object, None, object]") -> Iterator[int]:
        """The steps that its process waits for, up to the end of the run."""
        earliest = 0
        for step in waits:
            if not isinstance(step, Integral) or isinstance(step, bool) or int(step) < earliest:
                frame = getattr(waits, "gi_frame", None)
                place = f"{frame.f_code.co_filename}:{frame.f_lineno}" if frame else ""
                cure = f"Yield the number of a step that is still to come, from {earliest} on"
                raise self._error(f"yielded {step!r:.40}. {cure}", place)
            if int(step) >= self.calendar.steps:
                return
            yield int(step)
            earliest = int(step) + 1

    def _error(self, problem: str, place: str) -> InputError:
        key = f"{SECTION}.{self._name}"
        return InputError(Fault(f"{key} {problem}.", place, key))
