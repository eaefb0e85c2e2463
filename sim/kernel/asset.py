"""The one interface through which the kernel, the accounts and a study know an asset.

A kind of asset is a subclass of `KernelAsset` in `sim.assets`, marked `@register`. Its class
methods say what it needs from a scenario, and which short cuts it allows. Its instances take part
in one simulation. This interface is internal: other packages use the smaller `sim.Asset`.

A *gate* is the deadline for a bid on some steps. An asset *backs* an accepted offer of a service by
keeping power spare for it, and the market may then *call* that power. A *baseline* is the plant
that results are compared with, and the *bound* the most that perfect foresight could earn.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Flag, auto
from typing import TYPE_CHECKING, ClassVar, NamedTuple, TypeVar

from agents.bidder import Bid, Bidder
from agents.view import View
from markets.gates import Gate
from markets.meter import Readings
from markets.settlement import Money
from outputs.outcome import Column, Table
from scenarios.faults import Fault
from scenarios.notes import Note
from scenarios.numerics.arrays import Floats
from scenarios.plant.battery import Battery
from scenarios.schema.scenario import Scenario
from scenarios.schema.study import Draw
from sim.inputs.inputs import Inputs
from sim.inputs.preparer import Preparer
from sim.kernel.clock import Clock
from sim.kernel.meter import Meter
from sim.kernel.record import Record

if TYPE_CHECKING:
    from pandas import DataFrame


class ShortCut(Flag):
    """Work that may be skipped, but only where every kind of asset allows it."""

    NONE = 0
    NO_BIDDER = auto()  # no bid can change what it does, so a baseline needs no bidder
    NO_EVENTS = auto()  # with no bids, its statement is right even if the clock never runs
    FAST_PATH = auto()  # under offers of regulation alone, the battery's compiled loop is enough
    REUSE = auto()  # the same inputs, bids and keyed draws always give the same statement
    BOUND = auto()  # it does the same whatever the battery does, and backs no service
    ALL = NO_BIDDER | NO_EVENTS | FAST_PATH | REUSE | BOUND


class OtherMeters(NamedTuple):
    """An asset's own meters, apart from the site's. The asset settles their energy itself."""

    readings: Readings  # of their sum
    called_kwh: Floats  # what services added to each step's exports there
    unsettled_kwh: Floats  # the part of that which is not settled at the energy price
    bid_for_kwh: Floats  # the settled export that is part of the plant's energy position


@dataclass(frozen=True)
class KernelStatement:
    """What an asset did in a run. Energy is by step, and money by settlement interval.

    Flows, levels and money that two assets both name are added together.
    """

    output_kwh: Floats | float = 0.0  # into the site, so a load's is negative
    curtailable_kwh: Floats | float = 0.0  # the part of that which the meter may turn down
    held_back_kwh: Floats | float = 0.0  # what it was bid to curtail
    target_kwh: Floats | float = 0.0  # a battery's dispatched power after cuts, times the hours
    ramp_kwh: Floats | float = 0.0  # what ramping to that power adds to its output
    raise_short_kwh: Floats | float = 0.0  # what it failed to deliver when called
    lower_short_kwh: Floats | float = 0.0
    other_meters: OtherMeters | None = None
    flows_kwh: Mapping[str, Floats] = field(default_factory=dict)  # columns of `intervals`
    levels_kwh: Mapping[str, Floats] = field(default_factory=dict)  # the same, at each one's end
    columns: Table = field(default_factory=dict)  # more of those, already by settlement interval
    money: Money = field(default_factory=dict)
    figures: Mapping[str, Column] = field(default_factory=dict)  # columns of `summary`
    notes: Sequence[Note] = ()
    log: "Callable[[], DataFrame] | None" = None  # gives its events
    exclusive_to: str = ""  # its scenario key, if no other result may share a name with its own


class KernelAsset:
    """Something behind a meter. It overrides only the methods that it needs."""

    key: ClassVar[str] = ""  # the section of the scenario that is blamed for a fault in its inputs
    # Kinds are prepared, built and called in rising order, but back services in falling order.
    order: ClassVar[int]

    @classmethod
    def short_cuts(cls, scenario: Scenario) -> ShortCut:
        """The short cuts that would change nothing about this kind, in this scenario."""
        return ShortCut.NONE

    @classmethod
    def faults(cls, scenario: Scenario) -> Iterable[Fault]:
        """Faults in its settings that the schema cannot find."""
        return ()

    @classmethod
    def prepare(cls, preparer: Preparer, inputs: Inputs) -> Inputs:
        """`inputs`, with its own read from files or drawn."""
        return inputs

    @classmethod
    def input_draws(cls, scenario: Scenario) -> set[Draw]:
        """It is prepared again for each run of a study that redraws any of these."""
        return set()

    @classmethod
    def input_settings(cls, scenario: Scenario) -> Scenario:
        """`scenario`, less those of its own settings that no input depends on."""
        return scenario

    @classmethod
    def build(
        cls, meter: Meter, health: float, earlier: Sequence["KernelAsset"]
    ) -> Sequence["KernelAsset"]:
        """Its instances for one simulation, in which batteries have `health` of their capacity."""
        return [cls(meter)]

    def __init__(self, meter: Meter) -> None:
        self.meter, self.inputs, self.calendar = meter, meter.inputs, meter.inputs.calendar

    def shown_to_bidder(self, scenario: Scenario, battery: Battery) -> tuple[Scenario, Battery]:
        """The scenario and the battery in the bidder's view, given those of the earlier assets."""
        return scenario, battery

    def start(self, clock: Clock, bidder: Bidder, view: View) -> None:
        """A run begins. Give the clock any processes of its own."""

    def take(self, bid: Bid, gate: Gate) -> None:
        """Check and copy its part of a bid. A second bid for a step replaces the first."""

    def open(self, step: int) -> None:
        """A step opens."""

    def back(self, step: int) -> None:
        """Every asset has opened the step. Enable what it can of what `meter.services` want.

        It is called again if the market refuses one of them, and must then start afresh.
        """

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


Kind = TypeVar("Kind", bound=type[KernelAsset])

REGISTERED: list[type[KernelAsset]] = []


def register(kind: Kind) -> Kind:
    """Make a kind part of every plant. `sim.plant.kinds` imports the modules that use this."""
    REGISTERED.append(kind)
    return kind
