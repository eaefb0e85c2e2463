"""The meter while a run goes on: all that its assets, and the bidder's view, have in common."""

from collections.abc import Callable, Mapping
from functools import cached_property
from math import inf

import numpy as np

from markets.agc import Calls
from scenarios.numerics.arrays import Floats
from sim.inputs.inputs import Inputs
from sim.kernel.services import Service


class Meter:
    """Lists have a value for each step. They are lists because they are read a value at a time."""

    def __init__(self, inputs: Inputs, calls: Calls) -> None:
        self.inputs, self.calls = inputs, calls
        steps, site = inputs.calendar.steps, inputs.scenario.site
        self.export_limit_kw = inf if site.export_limit_kw is None else site.export_limit_kw
        self.import_limit_kw = inf if site.import_limit_kw is None else site.import_limit_kw
        self.time_s = self.step = 0
        self.soc_kwh = 0.0  # the energy stored behind it
        self.storage_kw = 0.0  # the rating of what stores it
        self.discharged_kwh = 0.0
        self.outputs_kwh: list[Callable[[int, int], Floats]] = []  # of assets, between two steps
        self.movable_kw: list[Callable[[int, int], Floats]] = []  # likewise
        self.running_kw = 0.0  # the schedule of the open step, as far as the limits allow
        self.called: list[Service] = []
        self.most_offered_kw = dict.fromkeys(inputs.scenario.market.services, 0.0)
        # What is bid. Discharge is positive, and an array that is None has had no bid.
        self.schedule_kw, self.self_consume = [0.0] * steps, [False] * steps
        self.scheduled = [False] * steps  # whether a power was bid, even one of 0
        self.hold_kw: Floats | None = None  # a row for imports, and one for exports
        self.dispatched_kw: Floats | None = None
        self.curtail_kw: Floats | None = None
        self.added_load_kw: Floats | None = None
        # Of the plant's other meters, where it has any.
        self.other_load_kw = self.other_pv_kw = np.zeros(steps)
        self.unbid_share = (
            0.0  # their share of the storage, which follows its load unless scheduled
        )
        self.taking_per_kwh = 0.0  # what a kWh discharged beyond the load costs

    @cached_property
    def services(self) -> list[Service]:
        return [Service(name, row, self.inputs) for row, name in enumerate(self.most_offered_kw)]

    @property
    def offers_kw(self) -> dict[str, list[float]]:
        return {service.name: service.offers_kw for service in self.services}

    @cached_property
    def load_kw(self) -> list[float]:
        return list((self.inputs.load_kwh / self.inputs.calendar.step_hours).tolist())

    @cached_property
    def deficit_kw(self) -> list[float]:
        """The load less what is generated unbidden."""
        return list((self.inputs.deficit_kwh / self.inputs.calendar.step_hours).tolist())

    def held_kw(self, step: int, power_kw: float, deficit_kw: float) -> float:
        """The nearest power of storage that keeps the net import and export within any holds."""
        if self.hold_kw is None:
            return power_kw
        in_kw, out_kw = self.hold_kw[:, step].tolist()
        return float(max(min(power_kw, deficit_kw + out_kw), deficit_kw - in_kw))

    def following(self, steps: slice) -> Floats:
        """The share of the storage that follows the load in each step."""
        unbid = np.where(self.scheduled[steps], 0.0, self.unbid_share)
        return np.where(self.self_consume[steps], 1.0, unbid)

    def net_import_kwh(self, start: int, stop: int) -> Floats:
        """In steps that have ended, before any curtailing."""
        import_kwh = np.array(self.deficit_kw[start:stop]) * self.inputs.calendar.step_hours
        return np.asarray(import_kwh - sum(each(start, stop) for each in self.outputs_kwh))

    def flexible_kw(self, start: int, stop: int) -> Floats:
        """The load that the assets could move out of each step, as far as the plant knows."""
        return sum((each(start, stop) for each in self.movable_kw), np.zeros(max(stop - start, 0)))

    def add_load(self, step: int, power_kw: float) -> None:
        """Tell the other assets and the bidder of load beyond the inputs' own, or short of it."""
        if self.added_load_kw is None:
            self.added_load_kw = np.zeros(self.inputs.calendar.steps)
        self.added_load_kw[step] += power_kw
        self.load_kw[step] += power_kw
        self.deficit_kw[step] += power_kw

    @property
    def added_load_kwh(self) -> Floats | float:
        added_kw = self.added_load_kw
        return 0.0 if added_kw is None else added_kw * self.inputs.calendar.step_hours

    def called_kwh(self, backed_kw: Mapping[str, Floats]) -> Floats | float:
        """The energy that the run's calls drew from what an asset backed, by service and step."""
        hours = dict(zip(self.most_offered_kw, self.calls.called_hours, strict=True))
        return sum((kw * hours[name] for name, kw in backed_kw.items()), 0.0)
