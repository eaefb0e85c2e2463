"""Jobs: the units of load that the demand-response game may move.

A job is one use of a movable appliance in one home on one day, such as a dishwasher's cycle or the
heating of a water tank. Times are seconds from the start of the run.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scenarios.numerics.arrays import Floats, Ints
from scenarios.schema.base import DailyHours
from sim.assets.homes.days import Days

NEVER = -1  # in place of a time


class Machine(NamedTuple):
    """One kind of movable appliance, in every home. Arrays are homes x days."""

    name: str
    windows: tuple[DailyHours, ...]  # when the game may start it, unless the scenario says
    usual_s: Ints  # when it starts if left alone; NEVER if it has no start of its own
    duration_s: Ints  # 0 on a day with no job
    power_kw: Floats

    @classmethod
    def daily(
        cls, name: str, window: DailyHours, duration_s: Ints, power_kw: Floats, days: Days
    ) -> "Machine":
        """A machine with a job every day, which has no start until the game gives it one.

        `duration_s` has a row for each home.
        """
        shape = len(duration_s), len(days)
        each_s, each_kw = np.broadcast_to(duration_s, shape), np.broadcast_to(power_kw, shape)
        return cls(name, (window,), np.full(shape, NEVER), each_s, each_kw)


class Jobs(NamedTuple):
    """Every job, sorted by home, day and machine. The fields are as in `Machine`."""

    home: Ints
    day: Ints
    machine: Ints  # an index into the list of machines
    usual_s: Ints
    duration_s: Ints
    power_kw: Floats
    free_s: Ints  # when the machine's job of the day before would end


def list_jobs(machines: Sequence[Machine], homes: int, days: Days) -> Jobs:
    shape = homes, len(days), len(machines)
    usual_s, duration_s, power_kw = np.empty(shape, int), np.empty(shape, int), np.empty(shape)
    for index, machine in enumerate(machines):
        usual_s[..., index], duration_s[..., index] = machine.usual_s, machine.duration_s
        power_kw[..., index] = machine.power_kw
    free_s = np.roll(np.where(usual_s == NEVER, 0, usual_s + duration_s), 1, axis=1)
    at = home, day, index_of = np.nonzero(duration_s)
    return Jobs(home, day, index_of, usual_s[at], duration_s[at], power_kw[at], free_s[at])


class Deferral(NamedTuple):
    """A postponement of a home's flexible load in one step to a block from `start_s`."""

    job: int
    step: int
    start_s: int
    part: float = 1.0  # how much of that step's flexible load is postponed
