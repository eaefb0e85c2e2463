"""A battery's availability and its warranty: the days when it is out, and a check on its use.

A battery's `availability` is the share of days on which it works. Its warranty allows a number of
full cycles a year.
"""

from collections.abc import Iterator

import numpy as np

from markets.calendar import Calendar
from scenarios.notes import Note, warning
from scenarios.numerics.arrays import Bools, Floats, Ints
from scenarios.schema.battery import BatterySpec
from sim.inputs.inputs import Inputs

OVER_WARRANTY = 1.01  # a short span's last cycle may tip it over by less than this


def outages(inputs: Inputs) -> Bools:
    """The steps in which it is out: whole trading days, evenly spread from a random first one."""
    spec, calendar = inputs.scenario.site.battery, inputs.calendar
    if spec is None or spec.availability == 1:
        return np.zeros(calendar.steps, bool)
    return is_out(trading_days(calendar), 1 - spec.availability, inputs.stream("outages").random())


def trading_days(calendar: Calendar) -> Ints:
    """Each step's trading day, counted from 0."""
    return (np.arange(calendar.steps) + calendar.steps_into_day) // calendar.steps_per_day


def is_out(day: Ints | int, share: float, phase: Floats | float) -> Bools:
    """Whether a day is among an evenly spread `share` of them. `phase`, from 0 to 1, says which."""
    return np.asarray(np.floor((day + 1) * share + phase) > np.floor(day * share + phase))


def turns(count: int, rng: np.random.Generator) -> Floats:
    """Phases for many batteries, evenly spaced so that the same number is out each day, to one."""
    return (rng.permutation(count) + rng.random()) / count


def warranty_notes(spec: BatterySpec | None, throughput_kwh_per_year: float) -> Iterator[Note]:
    allowed_kwh = spec.warranted_kwh_per_year if spec else None
    if spec and allowed_kwh and throughput_kwh_per_year > OVER_WARRANTY * allowed_kwh:
        yield warning(
            "over-warranty",
            "The battery made {cycles:,.0f} cycles a year, where site.battery.cycles_per_year "
            "allows {allowed:,g}, so its warranty may not hold. Only priority, optimal and stacked "
            "keep to the limit.",
            key="site.battery.cycles_per_year",
            cycles=throughput_kwh_per_year / spec.quoted_kwh,
            allowed=spec.cycles_per_year or 0.0,
        )
