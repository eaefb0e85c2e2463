"""What passed between the plant and the market, before any of it is priced.

A *gate* is a deadline for bids, and a *command* a call on a service. A *band* is a price and the
power that the storage runs at if the market reaches it. Below every band it keeps its *schedule*.
Power is *enabled* when the market has accepted its offer and the plant holds it ready.
"""

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from agents.bidder import Figure
from scenarios.notes import Note
from scenarios.numerics.arrays import Floats

EVENT_KINDS = ("gate", "command_start", "command_end", "band_prices")
GATE_EVENT, START_EVENT, END_EVENT, PRICES_EVENT = range(4)

# The time, the kind, the subject, the power called for and the state of charge. The subject is a
# group of gates, a service, or the first step of the trading day whose band prices are fixed.
Event = tuple[int, int, int, float, float]


class BandLog:
    """Every offer that had bands, as it stood when it cleared. Flat arrays keep a year small."""

    def __init__(self) -> None:
        # A value for each offer. `reached` is the band that was dispatched, or 0 for the schedule.
        self.steps, self.counts, self.reached = array("q"), array("q"), array("q")
        self.schedule_kw, self.self_consume = array("d"), array("b")
        # A value for each band.
        self.prices, self.powers_kw = array("d"), array("d")


@dataclass(frozen=True)
class Record:
    """Arrays have a column for each step; those of services have a row for each one sold."""

    offered_kw: Floats
    enabled_kw: Floats
    energy_bid_kwh: Floats | None = None  # the net export bid, where imbalance has a price
    events: list[Event] = field(default_factory=list)
    bands: BandLog = field(default_factory=BandLog)
    figures: Mapping[str, Figure] = field(default_factory=dict)  # these two are the bidder's own
    plan: Mapping[str, tuple[Floats, str]] = field(default_factory=dict)
    notes: Sequence[Note] = ()  # the bidder's own, and those on its bids
    # By product: the steps in which it was refused, being backed for less than its minimum size.
    undersized_steps: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def at_rest(cls, services: int, steps: int) -> Self:
        """Of a plant that offers nothing."""
        return cls(np.zeros((services, steps)), np.zeros((services, steps)))
