"""Renewable output that a bid holds back. It can back reserve, and a call then releases it.

Reserve is power that is paid to stand ready. As each step opens, `back` covers what it can of the
accepted offers of reserve. After the run, `statement` takes the output that was held back and never
called off the site's generation.
"""

import numpy as np

from scenarios.schema.scenario import Scenario
from sim.kernel.asset import KernelAsset, KernelStatement, ShortCut, register
from sim.kernel.meter import Meter
from sim.kernel.record import Record


@register
class Curtailment(KernelAsset):
    order = 50  # higher orders back offers first: so after generators, and before the battery

    @classmethod
    def short_cuts(cls, scenario: Scenario) -> ShortCut:
        """Where reserve is sold, bids change what it does and it backs a service."""
        if scenario.market.reserves:
            return ShortCut.ALL & ~(ShortCut.NO_BIDDER | ShortCut.BOUND)
        return ShortCut.ALL

    def __init__(self, meter: Meter) -> None:
        super().__init__(meter)
        scenario, self._schedule = self.inputs.scenario, meter.schedule
        self.backed_kw = {name: np.zeros(self.calendar.steps) for name in scenario.market.reserves}
        meter.allow_offers(scenario.site.renewable_kw, scenario.market.reserves)

    def back(self, step: int) -> None:
        curtail_kw = self._schedule.curtail_kw
        if curtail_kw is None:
            return
        meter = self.meter
        available_kw = max(self.inputs.renewable_kwh[step], 0) / self.calendar.step_hours
        # Output that the export limit would curtail anyway cannot be released.
        export_kw = meter.storage.running_kw - meter.net_load_kw[step]
        over_limit_kw = max(export_kw - meter.service_limits_kw[0], 0)
        spare_kw = max(min(curtail_kw[step], available_kw) - over_limit_kw, 0)
        for service in meter.services:
            if service.kind == "reserve":
                power_kw = self.backed_kw[service.name][step] = min(service.wanted_kw, spare_kw)
                service.enable(step, float(power_kw))
                spare_kw -= power_kw

    def statement(self, record: Record) -> KernelStatement:
        curtail_kw = self._schedule.curtail_kw
        if curtail_kw is None:
            return KernelStatement()
        held_kwh = np.minimum(curtail_kw * self.calendar.step_hours, self.inputs.renewable_kwh)
        held_kwh = np.maximum(held_kwh - self.meter.called_kwh(self.backed_kw), 0)
        return KernelStatement(-held_kwh, curtailable_kwh=-held_kwh, held_back_kwh=held_kwh)
