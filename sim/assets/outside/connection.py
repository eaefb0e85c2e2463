"""The `site` that an outside asset is given: its connection to the meter and to the run.

Every name here without an underscore is public, and stays.
"""

import inspect
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import ValidationError

from scenarios.faults import Fault, InputError
from scenarios.numerics.arrays import Floats
from scenarios.readers.align import meter_on
from scenarios.schema.source import Source
from sim.accounts.delivery import delivered_kwh, delivery
from sim.assets.outside.installed import SECTION
from sim.kernel.meter import Meter

_ROUNDING_KW = 1e-9
_MOST_KW = 1e9  # so that sums of energy and money stay finite


class Powers:
    """What one outside asset has declared for each step, and the services that it backed."""

    def __init__(self, meter: Meter) -> None:
        self._meter, steps = meter, meter.inputs.calendar.steps
        self.load_kw, self.generation_kw, self.raise_kw, self.lower_kw = np.zeros((4, steps))
        self.backed_kw = np.zeros((len(meter.most_offered_kw), steps))  # a row for each product
        self.notice_steps = 0  # how far ahead a power must be declared for the bidder to plan on it
        self.late_kwh = 0.0  # the energy that was declared, or taken back, with less notice

    def called_kwh(self, start: int, stop: int) -> Floats:
        """What calls on its services added to its output."""
        market, backed_kw = self._meter.inputs.scenario.market, self.backed_kw[:, start:stop]
        no_shortfall = np.zeros(backed_kw.shape[1])
        if not backed_kw.any():
            return no_shortfall
        hours = self._meter.calls.called_hours[:, start:stop]
        given = delivery(market, backed_kw, hours, (no_shortfall, no_shortfall))
        return delivered_kwh(market, given, market.services)

    def net_load_kwh(self, start: int, stop: int) -> Floats:
        net_kw = self.load_kw[start:stop] - self.generation_kw[start:stop]
        return net_kw * self._meter.inputs.calendar.step_hours - self.called_kwh(start, stop)


class Connection:
    """Steps are the market's dispatch intervals, counted from 0. Arrays returned are copies.

    Where a method takes a step and a power, the power is one number for that step, or a sequence
    for the steps from there on. Any beyond the end of the run are dropped.
    """

    __slots__ = ("_meter", "_name", "_powers", "_service_kw", "_streams")

    def __init__(self, name: str, meter: Meter, powers: Powers, service_kw: float) -> None:
        self._name, self._meter, self._powers, self._service_kw = name, meter, powers, service_kw
        self._streams: dict[str, np.random.Generator] = {}

    @property
    def steps(self) -> int:
        """The number of steps in the run."""
        return self._meter.inputs.calendar.steps

    @property
    def step_hours(self) -> float:
        return self._meter.inputs.calendar.step_hours

    @property
    def starts(self) -> pd.DatetimeIndex:
        """When each step starts, on the market's clock."""
        return self._meter.inputs.calendar.starts

    @property
    def step(self) -> int:
        """The step that is about to open. It is `steps` once the run has ended."""
        return self._meter.time_s // self._meter.inputs.calendar.step_s

    def add_load(self, step: int, power_kw: ArrayLike) -> None:
        """Add to its load. A negative power takes back some that was added."""
        for each, kw in self._added(self._powers.load_kw, step, power_kw, "load"):
            self._meter.add_load(each, kw)

    def add_generation(self, step: int, power_kw: ArrayLike) -> None:
        """Add to its generation, which the meter curtails as it does PV."""
        for each, kw in self._added(self._powers.generation_kw, step, power_kw, "generation"):
            self._meter.add_generation(each, kw)

    def stand_by(
        self, step: int, raise_kw: ArrayLike | None = None, lower_kw: ArrayLike | None = None
    ) -> None:
        """Set how far a call may raise the site's export, or lower it. Calls are always met."""
        for column, power_kw in (
            (self._powers.raise_kw, raise_kw),
            (self._powers.lower_kw, lower_kw),
        ):
            if power_kw is None:
                continue
            values = self._checked(step, power_kw)
            outside = values[(values < 0) | (values > self._service_kw + _ROUNDING_KW)]
            if len(outside):
                limits = f"from 0 to its service_kw of {self._service_kw:g}"
                raise self._misuse(f"stood by with {outside[0]:g} kW, which must lie {limits}")
            column[step : step + len(values)] = values

    def net_load_kwh(self, start: int = 0) -> Floats:
        """Its load less its generation in each ended step from `start`: after any calls, but
        before any curtailing.
        """
        return self._powers.net_load_kwh(max(start, 0), self.step)

    def past_prices(self, start: int = 0) -> Floats:
        """The price per MWh of each ended step from `start`. On a retail plan, the export rate."""
        return self._meter.inputs.price_per_mwh[max(start, 0) : self.step].copy()

    def random(self, purpose: str) -> np.random.Generator:
        """Its own stream for a purpose, keyed by the scenario's seed, the run and its name."""
        if purpose not in self._streams:
            self._streams[purpose] = self._meter.inputs.stream(f"asset {self._name}: {purpose}")
        return self._streams[purpose]

    def read_kw(self, file: str, *, generation: bool = False, **how: Any) -> Floats:
        """A meter file's mean power in each step, read as a load's is, or else as a generator's.

        `how` takes the keys of any data file, such as `column`, `unit` and `fill`.
        """
        try:
            source = Source(file=file, **how)
        except ValidationError as error:
            first = error.errors()[0]
            raise self._misuse(f"gave read_kw a wrong {first['loc'][0]}: {first['msg']}") from None
        inputs = self._meter.inputs
        known: dict[str, Floats] = inputs.own[SECTION]  # shared by the runs of a study
        key = f"{generation} {source.model_dump_json()}"
        if key not in known:
            step_s = inputs.calendar.step_s
            reading = meter_on(source, self.starts, step_s, "wind" if generation else "load")
            inputs.sources.record(reading)
            known[key] = np.asarray(sum(reading.series.values())) / self.step_hours
        return known[key].copy()

    def _added(
        self, total_kw: Floats, step: int, power_kw: ArrayLike, what: str
    ) -> list[tuple[int, float]]:
        """Add powers to the asset's own total. Gives each step that changed, and by how much."""
        values = self._checked(step, power_kw)
        steps = slice(step, step + len(values))
        if (total_kw[steps] + values < -_ROUNDING_KW).any():
            raise self._misuse(f"took back more {what} than it had added")
        total_kw[steps] += values
        late_kw = values[: max(self.step + self._powers.notice_steps - step, 0)]
        self._powers.late_kwh += float(np.abs(late_kw).sum()) * self.step_hours
        return [(each, kw) for each, kw in enumerate(values.tolist(), step) if kw]

    def _checked(self, step: int, power_kw: ArrayLike) -> Floats:
        if not isinstance(step, Integral) or isinstance(step, bool):
            raise self._misuse(f"gave {step!r:.40} as a step, which must be a whole number")
        if step < self.step or self.step == self.steps:
            raise self._misuse(f"changed step {step}, but the steps before {self.step} have ended")
        try:
            values = np.atleast_1d(np.asarray(power_kw, float))
        except (TypeError, ValueError):
            values = np.array([np.nan])
        if values.ndim != 1 or not (np.abs(values) <= _MOST_KW).all():
            cure = "which must be one finite number or a flat sequence of them"
            raise self._misuse(f"gave {power_kw!r:.40} as a power, {cure}")
        return values[: max(self.steps - step, 0)]

    def _misuse(self, what: str) -> InputError:
        """The fault is placed at the line of the asset's own code that made the call."""
        caller = next(frame for frame in inspect.stack(0) if frame.filename != __file__)
        place = f"{caller.filename}:{caller.lineno}"
        return InputError(Fault(f"{SECTION}.{self._name} {what}.", place))
