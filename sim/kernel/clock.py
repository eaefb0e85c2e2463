"""The SimPy clock of a run, on which events at one instant run in the order of their phases.

SimPy alone would run them in the order in which they were scheduled, which no rule should rest on.

An entry in SimPy's queue is (time, priority, tie-break, event), and the least goes first. The
phases serve as its priorities. A command is a call on a service, and a gate is a deadline for bids.
"""

from collections.abc import Generator
from heapq import heappush
from typing import Any, cast

import simpy
from simpy.events import EventPriority

Process = Generator[simpy.Event, None, None]

# SimPy's own priorities are 0 and 1, so every process has started before any of these runs.
PHASES = COMMAND_END, SETTLE, FIX_PRICES, GATE, ASSETS, OPEN, COMMAND_START = tuple(
    map(EventPriority, range(2, 9))
)
# A rank within ASSETS. Assets answer a bid before it, and show a step's real load after it.
ANSWERED = 2


class Alarm(simpy.Event):
    """A SimPy timeout that can be scheduled again, which saves making one for every event."""

    _ok = True
    _value = None


class Clock(simpy.Environment):
    """Time is whole seconds from the start of the run."""

    def __init__(self) -> None:
        super().__init__()
        self._alarms = {phase: Alarm(self) for phase in PHASES}

    def at(self, time_s: int, phase: EventPriority) -> Alarm:
        """What one of the kernel's processes yields. Each owns a phase, so one alarm is enough."""
        alarm = self._alarms[phase]
        alarm.callbacks = []
        heappush(self._queue, (time_s, phase, 0, alarm))
        return alarm

    def run_to_gate(self) -> bool:
        """Run until a gate is about to close. False if the run ends first."""
        while self._queue and self._queue[0][1] != GATE:
            self.step()
        return bool(self._queue)

    def wake(self, time_s: int, rank: int = 0) -> Alarm:
        """What an asset's process yields, to go on after that second's gates, in order of rank."""
        alarm, place = Alarm(self), cast(Any, (rank, next(self._eid)))
        heappush(self._queue, (time_s, ASSETS, place, alarm))
        return alarm
