"""A circuit with a meter of its own, such as off-peak hot water. Nothing on site serves it.

`prepare` reads its energy before the run, and `statement` bills it afterwards at the tariff's rate
for such a circuit. No bid changes it, so it allows every short cut that the simulator may take.
"""

from dataclasses import replace

import numpy as np

from markets.tariffs import align_tariff, charges
from scenarios.faults import Fault, InputError
from scenarios.notes import warning
from scenarios.readers.align import meter_on
from scenarios.schema.scenario import Scenario
from sim.inputs.inputs import Inputs
from sim.inputs.preparer import Preparer
from sim.kernel.asset import KernelAsset, KernelStatement, ShortCut, register
from sim.kernel.record import Record

_NO_CIRCUIT = warning(
    "controlled-load-unbilled",
    "The tariff's controlled load is not billed, since site.controlled_load is not set.",
    key="site.controlled_load",
)
_NO_RATE = (
    "site.controlled_load is set, but site.tariff has no rate for it. Add controlled_load there, "
    "or count this energy in site.homes instead."
)


@register
class ControlledLoad(KernelAsset):
    key, order = "site.controlled_load", 40

    @classmethod
    def short_cuts(cls, scenario: Scenario) -> ShortCut:
        return ShortCut.ALL

    @classmethod
    def prepare(cls, preparer: Preparer, inputs: Inputs) -> Inputs:
        spec, calendar = preparer.scenario.site.controlled_load, preparer.calendar
        if spec is None:
            return inputs
        meters_kwh = preparer.series_of(meter_on(spec, calendar.starts, calendar.step_s, "load"))
        return replace(inputs, own={**inputs.own, cls.key: np.asarray(sum(meters_kwh.values()))})

    def statement(self, record: Record) -> KernelStatement:
        spec, used_kwh = self.inputs.scenario.site.tariff, self.inputs.own.get(self.key)
        tariff = align_tariff(spec, self.calendar) if spec else None
        if used_kwh is None:
            return KernelStatement(notes=[_NO_CIRCUIT] if tariff and tariff.controlled_load else [])
        if not (tariff and tariff.controlled_load):
            raise InputError(Fault(_NO_RATE, key=self.key))
        paid = charges(tariff, np.zeros_like(used_kwh), None, used_kwh)["controlled_load"]
        money = {"bill_controlled_load": -self.calendar.settlement_sum(paid)}
        return KernelStatement(flows_kwh={"controlled_kwh": used_kwh}, money=money)
