"""The wires between the site's assets and its meter: their losses, and their limits.

It plays no part in the run. Once that has ended, `carry` is given what every other asset did, and
returns the losses as a negative output. Limits are reported, and not enforced. Voltages are per
unit (pu), as shares of the nominal one.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from outputs.outcome import Column
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats
from scenarios.plant.feeder_tables import read_feeder
from scenarios.plant.power_flow import Flow, feeder_flow
from scenarios.plant.storage import Storage
from scenarios.plant.units import Plant
from scenarios.schema.scenario import Scenario
from sim.assets.battery.asset import BatteryAsset
from sim.assets.units import Units
from sim.inputs.inputs import Inputs
from sim.inputs.preparer import Preparer
from sim.kernel.asset import KernelAsset, KernelStatement, ShortCut, register


@register
class FeederAsset(KernelAsset):
    """An AC power flow on each step's mean powers. What has no bus of its own counts as load."""

    key, order = "site.feeder", 70
    flow: Flow

    @classmethod
    def short_cuts(cls, scenario: Scenario) -> ShortCut:
        """It is solved after the run, but its losses depend on what the battery does."""
        return ShortCut.ALL & ~ShortCut.BOUND if scenario.site.feeder else ShortCut.ALL

    @classmethod
    def prepare(cls, preparer: Preparer, inputs: Inputs) -> Inputs:
        """Find the faults of its tables early, and record their files."""
        spec = preparer.scenario.site.feeder
        if spec:
            read_feeder(spec)
            preparer.record_files(spec.buses_file, spec.branches_file)
        return inputs

    def carry(
        self, others: Mapping[KernelAsset, KernelStatement], curtailed_kwh: Floats
    ) -> KernelStatement | None:
        site, hours = self.inputs.scenario.site, self.calendar.step_hours
        if site.feeder is None:
            return None
        units_kwh, storage = np.zeros((0, self.calendar.steps)), Storage()
        load_kwh, battery_kwh, renewable_kwh = np.zeros((3, self.calendar.steps))
        for asset, statement in others.items():
            if isinstance(asset, Units):
                units_kwh = asset.output_kwh
            elif isinstance(asset, BatteryAsset):
                storage = Storage.of(asset.model, site.battery)
                battery_kwh += statement.output_kwh
            else:
                renewable_kwh += statement.curtailable_kwh
                load_kwh -= statement.output_kwh - statement.curtailable_kwh
        # The rows that the power flow expects: each unit, then the battery, then the renewables.
        injections_kw = np.vstack([units_kwh, battery_kwh, renewable_kwh - curtailed_kwh]) / hours
        plant = Plant.of(site, storage)
        self.flow = flow = feeder_flow(plant, load_kwh / hours, injections_kw, self._interval)
        figures = {
            "feeder_loss_kwh": Column(float(flow.loss_kw.sum()) * hours, "kWh"),
            "lowest_voltage_pu": Column(float(flow.voltage_pu.min()), "pu"),
            "feeder_breaches": Column(int(flow.overstepped().any(axis=0).sum()), "intervals"),
        }
        loss_kwh = flow.loss_kw * hours
        return KernelStatement(
            -loss_kwh, flows_kwh={"loss_kwh": loss_kwh}, figures=figures, notes=list(self._notes())
        )

    def _interval(self, step: int) -> str:
        return f"the interval from {self.calendar.starts[step]:%Y-%m-%d %H:%M}"

    def _notes(self) -> Iterator[Note]:
        flow, study = self.flow, self.inputs.scenario.study
        if flow.overstepped().any():
            yield warning(
                "feeder-limits-broken",
                "The feeder's limits were broken, at no cost in the profit. See feeder_breaches.",
                key=self.key,
            )
        if study and study.runs > 1:  # every run would add a line
            return
        loss_kw, voltage_pu = flow.loss_kw.max(), flow.voltage_pu.min()
        breach = min(flow.breaches(), default=None)
        if breach is None:
            yield basis(
                "feeder-limits-held",
                "By AC power flow, the feeder lost up to {loss_kw:,.3f} kW and its lowest voltage "
                "was {voltage_pu:.6f} pu. Every limit held.",
                key=self.key,
                loss_kw=loss_kw,
                voltage_pu=voltage_pu,
            )
        else:
            yield basis(
                "feeder-first-breach",
                "By AC power flow, the feeder lost up to {loss_kw:,.3f} kW and its lowest voltage "
                "was {voltage_pu:.6f} pu. The first breach was of {limit}, at {time}.",
                key=self.key,
                limit=breach.limit,
                time=f"{self.calendar.starts[breach.step]:%Y-%m-%d %H:%M}",
                loss_kw=loss_kw,
                voltage_pu=voltage_pu,
            )
