"""What the plant did, before any of it is priced."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from agents.bidder import Figure
from scenarios.arrays import Floats

EVENT_KINDS = ("gate", "command_start", "command_end")
GATE_EVENT, START_EVENT, END_EVENT = range(3)

# The time, the kind, the gate group or service, the power called for and the SOC.
Event = tuple[int, int, int, float, float]


class Directed(NamedTuple):
    """What was asked of all but the battery. Arrays have a column for each step."""

    curtail_kw: Floats
    units_kw: Floats  # a row for each unit, before any call
    held_kw: Floats  # the same rows
    from_units_kw: Floats  # a row for each service: the part of its enabled power that units back
    from_curtailed_kw: Floats

    @classmethod
    def at_rest(cls, curtail_kw: Floats, units: int, services: int) -> Self:
        steps = len(curtail_kw)
        return cls(curtail_kw, *np.zeros((2, units, steps)), *np.zeros((2, services, steps)))


@dataclass(frozen=True)
class Record:
    """Arrays have a column for each step; those of services have a row for each one sold."""

    soc_kwh: Floats  # at the step's end
    charge_kwh: Floats
    discharge_kwh: Floats
    raise_short_kwh: Floats
    lower_short_kwh: Floats
    offered_kw: Floats
    enabled_kw: Floats
    energy_bid_kwh: Floats | None = None  # the net export bid, where imbalance has a price
    events: list[Event] = field(default_factory=list)
    directed: Directed | None = None
    figures: Mapping[str, Figure] = field(default_factory=dict)  # these three are the bidder's own
    plan: Mapping[str, tuple[Floats, str]] = field(default_factory=dict)
    notes: Sequence[str] = ()

    @classmethod
    def at_rest(cls, services: int, steps: int) -> "Record":
        """Of an empty battery that does nothing."""
        rest, unsold = np.zeros(steps), np.zeros((services, steps))
        return cls(rest, rest, rest, rest, rest, unsold, unsold)
