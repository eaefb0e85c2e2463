"""The site's battery where the market schedules it: it ramps from one dispatch target to the next.

What is bid for a step is its target, the power at the step's end. The power moves there in a
straight line from the last target, and calls on services come on top of that line. A target is cut
beforehand to what the battery can follow, so that it never has to leave the line of its own accord.

SOC is the state of charge. Power is at the AC terminals, and discharge is positive.

`BatteryAsset` does the rest. It calls `run_at` as a step opens, `_enable` to back offers of
services, `_advance` whenever a call changes, and `close` at the step's end. A `Tally` is the SOC,
and then the step's kWh charged, discharged, not given and not taken. A `Store` is the power that a
service can have for no stored energy, and the SOC that the rest must come from.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from markets.scheduling import is_scheduled
from scenarios.notes import Note, basis, warning
from scenarios.plant.battery import Battery
from scenarios.plant.ramp import discharged_kwh, reachable_kw
from scenarios.plant.storage import Storage
from scenarios.schema.scenario import Scenario
from sim.assets.battery.asset import RUNS_WITHIN, BatteryAsset
from sim.assets.battery.enablement import Store, headroom_kw
from sim.assets.battery.following import Tally
from sim.assets.battery.ramping import (
    SLICES,
    Line,
    bisected_target_kw,
    follow_line,
    follow_samples,
)
from sim.kernel.asset import KernelStatement, register
from sim.kernel.meter import Meter
from sim.kernel.record import Record

REAL_RAMP_MINUTES = 5  # in Australia's National Electricity Market (NEM)
_KEY = "market.rules.energy.scheduled_from_kw"


@register
class ScheduledBattery(BatteryAsset):
    """It allows the same short cuts as its parent.

    The fast path knows no ramp, but its bidder schedules nothing, so every target would be zero.
    """

    @classmethod
    def suits(cls, scenario: Scenario) -> bool:
        return is_scheduled(scenario)

    def __init__(self, meter: Meter, model: Battery, soc_kwh: float) -> None:
        super().__init__(meter, model, soc_kwh)
        self._from_kw = self._target_kw = 0.0  # the open step's line
        self._lines_kw = np.zeros((self.calendar.steps, 2))
        meter.storage.scheduled = True

    def run_at(self, step: int, power_kw: float) -> None:
        """Set the open step's target. It is also the next step's start, so must suit both."""
        # This changes the start only if an asset added load or output after the last was set.
        from_kw = self._from_kw = self._allowed_kw(step, self._from_kw)
        target_kw = self._allowed_kw(step, power_kw)
        if step + 1 < self.calendar.steps:
            target_kw = self._allowed_kw(step + 1, target_kw)
        if target_kw:
            target_kw = self._reachable_kw(target_kw)
        self._target_kw = self._storage.last_target_kw = target_kw
        self._storage.running_kw = (from_kw + target_kw) / 2

    def runnable_kw(self, step: int, power_kw: float) -> float:
        self.run_at(step, power_kw)
        return self._target_kw

    def close(self, time_s: int) -> None:
        super().close(time_s)
        self._lines_kw[self.meter.step] = self._from_kw, self._target_kw
        self._from_kw = self._target_kw

    def statement(self, record: Record) -> KernelStatement:
        statement, (from_kw, target_kw) = super().statement(record), self._lines_kw.T
        return replace(
            statement,
            target_kwh=target_kw * self._hours,
            ramp_kwh=(from_kw - target_kw) / 2 * self._hours,
            notes=[*statement.notes, *self._notes()],
        )

    def _reachable_kw(self, wanted_kw: float) -> float:
        if isinstance(self.model, Storage):
            return reachable_kw(self.model, self.soc_kwh, self._from_kw, wanted_kw, self._hours)
        line_kw, step_s = (float(self._from_kw), float(wanted_kw)), self.calendar.step_s
        return bisected_target_kw(self.model, float(self.soc_kwh), line_kw, step_s, SLICES[:])

    def _enable(self, step: int, rating_kw: float, limits_kw: tuple[float, float]) -> None:
        """Each direction has the room that is left at the tighter end of the line."""
        line_kw, runs = (self._from_kw, self._target_kw), self._check_line(step)
        raise_kw = headroom_kw(rating_kw, max(line_kw), limits_kw, runs)[0]
        lower_kw = headroom_kw(rating_kw, min(line_kw), limits_kw, runs)[1]
        stores = self._store(1.0), self._store(-1.0)
        self._backing.enable(
            step, self.soc_kwh, (raise_kw, lower_kw), schedule_kw=0.0, stores=stores
        )

    def _store(self, sign: float) -> Store:
        """What the line and a ramp back to zero leave for raising (1), or for lowering (-1)."""
        from_kw, target_kw, hours = sign * self._from_kw, sign * self._target_kw, self._hours
        if from_kw <= 0.0 and target_kw <= 0.0:  # pausing the line takes no stored energy
            return -max(from_kw, target_kw), self.soc_kwh
        used_kwh = discharged_kwh(from_kw, target_kw, hours) + discharged_kwh(target_kw, 0.0, hours)
        return 0.0, self.model.step(self.soc_kwh, sign * used_kwh / (2 * hours), 2 * hours)[0]

    def _check_line(self, step: int) -> bool:
        """Whether the SOC can run the line. Calls may have used what was kept for its start."""
        from_kw, target_kw = self._from_kw, self._target_kw
        if not from_kw:
            return True
        rest = (self.soc_kwh, 0.0, 0.0, 0.0, 0.0)
        *_, not_given_kwh, not_taken_kwh = self._run(
            rest, (from_kw, target_kw), span_s=(0, self.calendar.step_s), regulation_kw=(0.0, 0.0)
        )
        self._unrunnable_kwh[step] = not_given_kwh - not_taken_kwh
        asked_kwh = (abs(from_kw) + abs(target_kw)) / 2 * self._hours
        return not_given_kwh + not_taken_kwh <= RUNS_WITHIN * asked_kwh

    def _advance(self, time_s: int) -> None:
        if not (self._from_kw or self._target_kw) or time_s == self._time_s:
            return super()._advance(time_s)
        step_s = self.calendar.step_s
        opened_s, kw_per_s = self.meter.step * step_s, (self._target_kw - self._from_kw) / step_s
        opening_kw = self._from_kw + self._raise_kw - self._lower_kw
        line_kw = (
            opening_kw + kw_per_s * (self._time_s - opened_s),
            opening_kw + kw_per_s * (time_s - opened_s),
        )
        self._tally = self._run(self._tally, line_kw, (self._time_s, time_s), self._regulation_kw)
        self._time_s, self._storage.soc_kwh = time_s, self._tally[0]
        return None

    def _run(
        self,
        tally: Tally,
        line_kw: Line,
        span_s: tuple[int, int],
        regulation_kw: tuple[float, float],
    ) -> Tally:
        signal = self._signal if regulation_kw != (0.0, 0.0) else None
        if signal is None and isinstance(self.model, Storage):
            return follow_line(self.model, tally, line_kw, span_s[1] - span_s[0])
        samples = (signal or SLICES)[:]  # a plain tuple reaches compiled code faster
        return follow_samples(self.model, tally, line_kw, span_s, regulation_kw, samples)

    def _notes(self) -> Iterator[Note]:
        rules, schedule = self.inputs.scenario.market.rules, self._schedule
        yield basis(
            "scheduled",
            "The market schedules a battery of {mw:g} MW or more, so this one ramps across each "
            "interval, and fixes any band prices on the day before.",
            key=_KEY,
            mw=(rules.energy.scheduled_from_kw or 0.0) / 1000,
        )
        if rules.dispatch_minutes > REAL_RAMP_MINUTES:
            yield warning(
                "slow-ramp",
                "The battery takes a whole interval of {minutes} minutes to reach each target, "
                "where the NEM's take five. That understates what it earns. Use five-minute "
                "intervals, or set market.rules.energy.scheduled_from_kw to null for no ramp.",
                key="market.rules.dispatch_minutes",
                minutes=rules.dispatch_minutes,
            )
        follows_load = any(schedule.self_consume) or schedule.hold_kw is not None
        if follows_load and self.meter.net_load_kwh.any():
            yield basis(
                "ramp-lags-load",
                "The battery was bid to follow the site's load or to hold its meter. That only "
                "sets the target for each interval's end, so half of each change in the net load "
                "reaches the meter first.",
                key=_KEY,
            )
