"""Events at one instant run in the order of their phases, never in the order of scheduling."""

from heapq import heappush

import simpy
from simpy.events import EventPriority

# SimPy's own priorities are 0 and 1, so every process has started before any of these runs.
PHASES = COMMAND_END, SETTLE, GATE, OPEN, COMMAND_START = tuple(map(EventPriority, range(2, 7)))


class Alarm(simpy.Event):
    """An event that has already succeeded, as a timeout has, and that can be set again."""

    _ok = True
    _value = None


class Clock(simpy.Environment):
    """One process owns each phase, so no two alarms tie and one for each phase is enough."""

    def __init__(self) -> None:
        super().__init__()
        self._alarms = {phase: Alarm(self) for phase in PHASES}

    def at(self, time_s: int, phase: EventPriority) -> Alarm:
        """What to yield to wait until a second that has not passed, and a phase within it."""
        alarm = self._alarms[phase]
        alarm.callbacks = []
        heappush(self._queue, (time_s, phase, 0, alarm))
        return alarm
