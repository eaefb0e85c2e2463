"""A tariff aligned to a run's steps: plain arrays in dollars, after any discount and GST.

`rates.align_tariff` makes one, `billing.Bill` prices energy on it, and bidders plan on it.
"""

from dataclasses import dataclass
from typing import NamedTuple

from scenarios.notes import Note
from scenarios.numerics.arrays import Bools, Floats, Ints


class Block(NamedTuple):
    """A change of rate for the energy past a threshold in each billing cycle, such as a day.

    Each block keeps its own running total of energy.
    """

    share: Floats  # how much of each step's energy counts towards that total
    cycle: Ints  # of each step, from 0; the total starts again when this changes
    above_kwh: Floats  # the threshold in each cycle
    extra_per_kwh: float  # added to the rate past it


class Demand(NamedTuple):
    """A charge on each month's highest mean import over a half hour."""

    mask: Bools  # the steps that count, in whole half hours
    month: Ints  # of each step, from 0
    per_kw: Floats  # for each month
    half_hour: Ints  # of each step, from 0; a longer step stands alone

    def billed_kw(self, peaks_kw: Floats) -> Floats:
        """The demand that is charged, from the measured peaks. Both have a row for each month.

        Every bill takes its demand from here, so a ratchet, a minimum or a power factor belongs
        here. Without them, each month is charged on its own peak.
        """
        return peaks_kw


@dataclass(frozen=True, eq=False)
class Tariff:
    """Runs share it, so its arrays cannot be written to."""

    import_per_kwh: Floats  # in each step, below every block
    export_per_kwh: Floats  # paid to the meter
    supply_per_step: float
    import_blocks: tuple[Block, ...]
    export_blocks: tuple[Block, ...]
    demand: tuple[Demand, ...]
    step_hours: float
    controlled_load: "Tariff | None" = None  # the tariff of a circuit with its own meter
    notes: tuple[Note, ...] = ()
    hashes: tuple[tuple[str, str], ...] = ()  # each file's path and SHA-256
    timezone: str | None = None  # the clock of its months, if not the market's

    @property
    def prices_exports(self) -> bool:
        return bool(self.export_blocks or self.export_per_kwh.any())

    @property
    def is_linear(self) -> bool:
        """Whether each kWh costs its step's rate, whatever happens in the other steps."""
        return not (self.import_blocks or self.export_blocks or self.demand)
