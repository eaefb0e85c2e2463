"""A circuit with a meter of its own, such as off-peak hot water. Nothing on site serves it."""

import numpy as np

from markets.tariffs import charges, lay
from scenarios.faults import Fault, InputError
from sim.kernel.asset import KernelAsset, KernelStatement
from sim.kernel.record import Record

_NO_CIRCUIT = "The tariff's controlled load is not billed, since site.controlled_load is not set."
_NO_RATE = (
    "site.controlled_load is set, but site.tariff has no rate for it. Add controlled_load there, "
    "or count this energy in site.homes instead."
)


class ControlledLoad(KernelAsset):
    def statement(self, record: Record) -> KernelStatement:
        spec, used_kwh = self.inputs.scenario.site.tariff, self.inputs.controlled_kwh
        tariff = lay(spec, self.calendar) if spec else None
        if used_kwh is None:
            return KernelStatement(notes=[_NO_CIRCUIT] if tariff and tariff.controlled_load else [])
        if not (tariff and tariff.controlled_load):
            raise InputError(Fault(_NO_RATE, key="site.controlled_load"))
        paid = charges(tariff, np.zeros_like(used_kwh), None, used_kwh)["controlled_load"]
        money = {"bill_controlled_load": -self.calendar.settlement_sum(paid)}
        return KernelStatement(flows_kwh={"controlled_kwh": used_kwh}, money=money)
