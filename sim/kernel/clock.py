"""Events at one instant run in the order of their phases, never in the order of scheduling."""

import simpy
from simpy.events import EventPriority

# SimPy's own priorities are 0 and 1, so every process has started before any of these runs.
COMMAND_END, SETTLE, GATE, OPEN, COMMAND_START = map(EventPriority, range(2, 7))


class At(simpy.Event):
    """A timeout that ends at a given second, in a given phase. One process owns each phase."""

    _ok = True
    _value = None

    def __init__(self, env: simpy.Environment, time_s: int, phase: EventPriority) -> None:
        self.env = env
        self.callbacks = []
        env.schedule(self, phase, time_s - env.now)
