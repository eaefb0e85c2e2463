"""What passed between the plant and the market, before any of it is priced."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from agents.bidder import Figure
from scenarios.notes import Note
from scenarios.numerics.arrays import Floats

EVENT_KINDS = ("gate", "command_start", "command_end")
GATE_EVENT, START_EVENT, END_EVENT = range(3)

# The time, the kind, the gate group or service, the power called for and the state of charge.
Event = tuple[int, int, int, float, float]


@dataclass(frozen=True)
class Record:
    """Arrays have a column for each step; those of services have a row for each one sold."""

    offered_kw: Floats
    enabled_kw: Floats
    energy_bid_kwh: Floats | None = None  # the net export bid, where imbalance has a price
    events: list[Event] = field(default_factory=list)
    figures: Mapping[str, Figure] = field(default_factory=dict)  # these three are the bidder's own
    plan: Mapping[str, tuple[Floats, str]] = field(default_factory=dict)
    notes: Sequence[Note] = ()
    # By product: the steps in which it was refused, being backed for less than its minimum size.
    undersized_steps: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def at_rest(cls, services: int, steps: int) -> Self:
        """Of a plant that offers nothing."""
        return cls(np.zeros((services, steps)), np.zeros((services, steps)))
