"""PV and wind: what they give unbidden, and what a bid holds back."""

import numpy as np

from agents.bidder import Bid
from markets.gates import Gate
from outputs.outcome import Column
from scenarios.numerics.arrays import Floats
from sim.kernel.asset import KernelAsset, KernelStatement
from sim.kernel.meter import Meter
from sim.kernel.quantities import LARGEST, checked, no_energy_gate
from sim.kernel.record import Record


class Pv(KernelAsset):
    """A site with none has panels of no size, so that every result has their columns."""

    def statement(self, record: Record) -> KernelStatement:
        return _generated("pv", self.inputs.pv_kwh, self.calendar.years)


class Wind(KernelAsset):
    def statement(self, record: Record) -> KernelStatement:
        kwh = self.inputs.wind_kwh
        return KernelStatement() if kwh is None else _generated("wind", kwh, self.calendar.years)


def _generated(name: str, kwh: Floats, years: float) -> KernelStatement:
    figures = {f"{name}_kwh_per_year": Column(float(kwh.sum()) / years, "kWh/year")}
    return KernelStatement(
        kwh, curtailable_kwh=kwh, flows_kwh={f"{name}_kwh": kwh}, figures=figures
    )


class Curtailment(KernelAsset):
    """Output that a bid holds back, from PV and wind together. A call of reserve releases it."""

    def __init__(self, meter: Meter) -> None:
        super().__init__(meter)
        market = self.inputs.scenario.market
        self.backed_kw = {name: np.zeros(self.calendar.steps) for name in market.reserves}
        for name in market.reserves:
            meter.most_offered_kw[name] += self.inputs.scenario.site.renewable_kw

    def take(self, bid: Bid, gate: Gate) -> None:
        meter = self.meter
        if bid.curtail_kw is not None:
            if not gate.energy:
                raise no_energy_gate()
            if meter.curtail_kw is None:
                meter.curtail_kw = np.zeros(self.calendar.steps)
            curtail_kw = checked(bid.curtail_kw, gate, "curtail_kw", LARGEST)
            meter.curtail_kw[gate.start : gate.stop] = curtail_kw
        elif meter.curtail_kw is not None and gate.energy:
            meter.curtail_kw[gate.start : gate.stop] = 0.0

    def back(self, step: int) -> None:
        meter = self.meter
        if meter.curtail_kw is None:
            return
        made_kw = max(self.inputs.renewable_kwh[step], 0) / self.calendar.step_hours
        over_limit_kw = meter.running_kw - meter.deficit_kw[step] - meter.export_limit_kw
        spare_kw = max(min(meter.curtail_kw[step], made_kw) - max(over_limit_kw, 0), 0)
        for service in meter.services:
            if service.kind == "reserve":
                power_kw = self.backed_kw[service.name][step] = min(service.wanted_kw, spare_kw)
                service.enable(step, float(power_kw))
                spare_kw -= power_kw

    def statement(self, record: Record) -> KernelStatement:
        if (curtail_kw := self.meter.curtail_kw) is None:
            return KernelStatement()
        held_kwh = np.minimum(curtail_kw * self.calendar.step_hours, self.inputs.renewable_kwh)
        held_kwh = np.maximum(held_kwh - self.meter.called_kwh(self.backed_kw), 0)
        return KernelStatement(-held_kwh, curtailable_kwh=-held_kwh, held_back_kwh=held_kwh)
