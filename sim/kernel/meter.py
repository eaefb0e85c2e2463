"""The site's meter during a run: all that its assets and the bidder's view have in common.

| Part | Who changes it |
|---|---|
| `time_s`, `step`, `called` | The kernel |
| `schedule` | The book of bids, and price bands as they clear |
| `storage` | The site's battery, and a fleet's pool |
| `services` | The book enters offers, and assets call `enable` |
| Everything else | Any asset, but only through the methods here |

Values for each step are lists where they are read one at a time, which is faster than an array.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from math import inf

import numpy as np

from markets.agc import Calls
from scenarios.numerics.arrays import Floats
from sim.inputs.inputs import Inputs
from sim.kernel.schedule import Schedule, StorageState
from sim.kernel.services import Service

StepRange = Callable[[int, int], Floats]  # gives a value for each step from a start up to a stop


class Meter:
    def __init__(self, inputs: Inputs, calls: Calls) -> None:
        self.inputs, self.calls = inputs, calls
        steps, site = inputs.calendar.steps, inputs.scenario.site
        self.export_limit_kw = inf if site.export_limit_kw is None else site.export_limit_kw
        self.import_limit_kw = inf if site.import_limit_kw is None else site.import_limit_kw

        self.time_s = self.step = 0
        self.called: list[Service] = []  # the services that are being called now
        self.services_to_check: set[Service] = set()  # they may be under their minimum size
        self.storage = StorageState()
        self.schedule = Schedule(steps, self.storage)

        # By product, in the order of the rows of every array of services.
        self.most_offered_kw = dict.fromkeys(inputs.scenario.market.services, 0.0)
        # What is left of the export and import limits for services, in the open step.
        self.service_limits_kw = self.export_limit_kw, self.import_limit_kw
        self.added_load_kw: Floats | None = None
        self.added_generation_kw: Floats | None = None
        self.other_load_kw = self.other_pv_kw = np.zeros(steps)  # behind a fleet's own meters
        self._outputs_kwh: list[StepRange] = []
        self._flexible_kw: list[StepRange] = []

    # What an asset declares, before the run.

    def allow_offers(self, power_kw: float, products: Iterable[str] | None = None) -> None:
        """Let the bidder offer this much more to some products, or to them all."""
        for name in self.most_offered_kw if products is None else products:
            self.most_offered_kw[name] += power_kw

    def report_output(self, output_kwh: StepRange) -> None:
        """Count an asset's output in the steps that have ended, beyond what the net load has."""
        self._outputs_kwh.append(output_kwh)

    def report_flexibility(self, flexible_kw: StepRange) -> None:
        """Count the load that an asset could move out of the steps to come."""
        self._flexible_kw.append(flexible_kw)

    def add_other_meters(self, load_kw: Floats, pv_kw: Floats) -> None:
        """Show the bidder the load and PV behind the plant's other meters."""
        self.other_load_kw = self.other_load_kw + load_kw
        self.other_pv_kw = self.other_pv_kw + pv_kw

    # What an asset does, during the run.

    def add_load(self, step: int, power_kw: float) -> None:
        """Show the other assets and the bidder more load than the inputs have, or less."""
        if self.added_load_kw is None:
            self.added_load_kw = np.zeros(self.inputs.calendar.steps)
        self.added_load_kw[step] += power_kw
        self.load_kw[step] += power_kw
        self.net_load_kw[step] += power_kw

    def add_generation(self, step: int, power_kw: float) -> None:
        """The same for generation that may be curtailed."""
        if self.added_generation_kw is None:
            self.added_generation_kw = np.zeros(self.inputs.calendar.steps)
        self.added_generation_kw[step] += power_kw
        self.net_load_kw[step] -= power_kw

    def release_limits(self) -> None:
        """A step opens, so the whole of the export and import limits is free for services."""
        self.service_limits_kw = self.export_limit_kw, self.import_limit_kw

    def reserve_limits(self, raise_kw: float, lower_kw: float) -> None:
        """Set aside the part of those limits that a call on an asset's services would use."""
        export_kw, import_kw = self.service_limits_kw
        self.service_limits_kw = export_kw - raise_kw, import_kw - lower_kw

    # What anyone may read.

    @cached_property
    def services(self) -> list[Service]:
        names = enumerate(self.most_offered_kw)
        return [Service(name, row, self.inputs, self.services_to_check) for row, name in names]

    @property
    def offers_kw(self) -> dict[str, list[float]]:
        return {service.name: service.offers_kw for service in self.services}

    @cached_property
    def load_kw(self) -> list[float]:
        return list((self.inputs.load_kwh / self.inputs.calendar.step_hours).tolist())

    @cached_property
    def net_load_kw(self) -> list[float]:
        """Load minus the generation that runs without a bid."""
        return list((self.inputs.net_load_kwh / self.inputs.calendar.step_hours).tolist())

    @property
    def added_load_kwh(self) -> Floats | float:
        added_kw = self.added_load_kw
        return 0.0 if added_kw is None else added_kw * self.inputs.calendar.step_hours

    @property
    def net_load_kwh(self) -> Floats:
        """The net load of the whole run, with all that assets added."""
        net_kwh, added_kw = self.inputs.net_load_kwh + self.added_load_kwh, self.added_generation_kw
        return net_kwh if added_kw is None else net_kwh - added_kw * self.inputs.calendar.step_hours

    def net_import_kwh(self, start: int, stop: int) -> Floats:
        """In steps that have ended, before any curtailing."""
        net_kwh = np.array(self.net_load_kw[start:stop]) * self.inputs.calendar.step_hours
        return np.asarray(net_kwh - sum(each(start, stop) for each in self._outputs_kwh))

    def flexible_kw(self, start: int, stop: int) -> Floats:
        """The load that the assets could move out of each step, as far as the plant knows."""
        none = np.zeros(max(stop - start, 0))
        return sum((each(start, stop) for each in self._flexible_kw), none)

    def called_kwh(self, backed_kw: Mapping[str, Floats]) -> Floats | float:
        """The energy called in each step, given the power that an asset backed for each product."""
        hours = dict(zip(self.most_offered_kw, self.calls.called_hours, strict=True))
        return sum((kw * hours[name] for name, kw in backed_kw.items()), 0.0)
