"""What the plant did, before any of it is priced."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from scenarios.arrays import Floats

EVENT_KINDS = ("gate", "command_start", "command_end")
GATE_EVENT, START_EVENT, END_EVENT = range(3)

# The time, the kind, the gate group or service, the power called for and the SOC.
Event = tuple[int, int, int, float, float]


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
    figures: Mapping[str, float] = field(default_factory=dict)  # the bidder's own
