"""The one protocol through which the kernel and the accounts know what is behind a meter."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from agents.bidder import Bid, Bidder
from agents.view import View
from markets.gates import Gate
from markets.meter import Readings
from markets.settlement import Money
from outputs.outcome import Column, Table
from scenarios.numerics.arrays import Floats
from sim.kernel.clock import Clock
from sim.kernel.meter import Meter
from sim.kernel.record import Record

if TYPE_CHECKING:
    from pandas import DataFrame


class OtherMeters(NamedTuple):
    """Meters of an asset's own, beside the site's. The asset settles their energy itself."""

    readings: Readings  # of their sum
    called_kwh: Floats  # what services added to each step's exports there
    unsettled_kwh: Floats  # the part of that which the price is not put to
    bid_for_kwh: Floats  # the settled export that is part of the plant's energy position


@dataclass(frozen=True)
class KernelStatement:
    """What an asset did in a run. Energy is by step, and money by settlement interval."""

    output_kwh: Floats | float = 0.0  # into the site, so a load's is negative
    curtailable_kwh: Floats | float = 0.0  # the part of that which the meter may turn down
    held_back_kwh: Floats | float = 0.0  # what it was bid to curtail
    raise_short_kwh: Floats | float = 0.0  # of the calls on what it backed
    lower_short_kwh: Floats | float = 0.0
    other_meters: OtherMeters | None = None
    flows_kwh: Mapping[str, Floats] = field(default_factory=dict)  # columns of `intervals`, summed
    levels_kwh: Mapping[str, Floats] = field(default_factory=dict)  # the same, as each one ends
    money: Money = field(default_factory=dict)
    figures: Mapping[str, Column] = field(default_factory=dict)  # columns of `summary`
    notes: Sequence[str] = ()
    log: "Callable[[], DataFrame] | None" = None  # gives its events


class KernelAsset:
    """Something behind a meter. It writes only the methods that it needs."""

    def __init__(self, meter: Meter) -> None:
        self.meter, self.inputs, self.calendar = meter, meter.inputs, meter.inputs.calendar

    def start(self, clock: Clock, bidder: Bidder, view: View) -> None:
        """A run begins. Give the clock any processes of its own."""

    def take(self, bid: Bid, gate: Gate) -> None:
        """Check and copy its part of a bid. A second bid for a step replaces the first."""

    def open(self, step: int) -> None:
        """A step opens."""

    def back(self, step: int) -> None:
        """Every asset has opened the step. Stand behind what `meter.services` still want."""

    def answer(self, time_s: int) -> None:
        """`meter.called` has changed."""

    def close(self, time_s: int) -> None:
        """The step ends."""

    def statement(self, record: Record) -> KernelStatement:
        """The run has ended."""
        return KernelStatement()

    def carry(
        self, others: Mapping["KernelAsset", KernelStatement], curtailed_kwh: Floats
    ) -> KernelStatement | None:
        """The statement of an asset that carries the others' energy, once curtailing is known."""
        return None

    def tables(self) -> Mapping[str, Table]:
        """Tables of its own, where a run keeps its detail."""
        return {}
