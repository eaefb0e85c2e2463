"""The one interface that every bidder has.

The simulator calls a `Bidder` as events happen, and gives it a read-only `View` of the plant and
the market. A gate is the deadline for bids on a block of steps. The bidder answers it with a `Bid`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from agents.declaration import Declaration
from agents.view import View
from markets.gates import Gate
from markets.scheduling import BandPrices
from scenarios.notes import Note
from scenarios.numerics.arrays import Floats

# One figure for the whole block, or one for each of its steps.
Quantity = float | Sequence[float] | Floats
# A number, or a number with its unit. None is a figure that is not known.
Figure = float | tuple[float | None, str]


@dataclass(slots=True, kw_only=True)
class Bid:
    """An answer to a gate. It may name only what closes there. What it leaves out is zero."""

    charge_kw: Quantity | None = None
    discharge_kw: Quantity | None = None
    """The battery's schedule, at its AC terminals. The two are netted. Where `view.scheduled`, it
    is a target for the step's end, which the battery ramps to."""
    self_consume: bool = False
    """Have the battery absorb the site's surplus and cover its deficit, on top of the schedule."""
    bands: Sequence[tuple[float, float]] | None = None
    """Pairs of a price per MWh and a power, rising in both, discharge positive. The battery runs at
    the power of the highest band whose price the market reaches, and below them all as above."""
    hold_import_kw: Quantity | None = None
    hold_export_kw: Quantity | None = None
    """Have the battery depart from its schedule as far as it takes to keep the site's net import,
    or its net export, at or under this. Both at 0 is `self_consume` with no schedule."""
    offers_kw: Mapping[str, Quantity] | None = None
    """The power offered to each service."""
    offer_prices_per_mw_hour: Mapping[str, Quantity] | None = None
    """An offer is enabled when the market clears at or above its price."""
    units_kw: Mapping[str, Quantity] | None = None
    """What each generator gives, each interruptible load sheds and each tie line imports."""
    unit_reserves_kw: Mapping[str, Quantity] | None = None
    """What each generator and interruptible load holds ready for a call of reserve."""
    curtail_kw: Quantity | None = None
    """PV and wind to hold back. A call of reserve releases it."""
    shift_kw: Quantity | None = None
    """Ask the playing homes to move this much load out of each step, or if negative into it."""
    export_kw: Quantity | None = None
    """The energy position, on which imbalance is settled. Left out: what the forecast implies."""


class Actual(NamedTuple):
    """The interval that is opening: its load and output, and the rates at its opening price."""

    load_kw: float
    pv_kw: float  # with the wind
    buy_per_kwh: float
    sell_per_kwh: float
    retail_per_kwh: float


class Bidder:
    """Subclass this and write `bid`. On its own it never bids."""

    declaration: ClassVar[Declaration] = Declaration()

    def on_start(self, view: View) -> None:
        """A run begins. Reset here whatever the bidder remembers."""

    def fix_band_prices(self, view: View, gate: Gate) -> BandPrices | None:
        """Name a scheduled battery's band prices for the trading day whose steps `gate` gives.

        None keeps those last named. A bidder that never names any is given some.
        """
        return None

    def bid(self, view: View, gate: Gate) -> Bid | None:
        """A gate closes."""
        return None

    def revise(self, view: View, now: Actual) -> Bid | None:
        """An interval opens in a market with intraday trading. A bid replaces its schedule."""
        return None

    def on_command(self, view: View, product: str, power_kw: float) -> None:
        """A command on an enabled service starts, or with a power of 0 ends."""

    def on_shift(self, view: View, accepted_kw: Floats) -> None:
        """The homes answer a bid's `shift_kw`: what they accept, for each step of its gate."""

    def on_settled(self, view: View) -> None:
        """A settlement interval has ended, and is now in `view.history()`."""

    def figures(self) -> Mapping[str, Figure]:
        """The run has ended: any columns to add to its summary."""
        return {}

    def plan(self) -> Mapping[str, tuple[Floats, str]]:
        """The run has ended: the columns of its `plan` table, each a value a step and a unit."""
        return {}

    def notes(self) -> Sequence[Note | str]:
        """The run has ended: sentences to show with its results. Begin a warning "Warning: "."""
        return ()
