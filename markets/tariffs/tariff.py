"""A tariff laid on a run's steps, as plain arrays in dollars, with any GST added."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.numerics.arrays import Floats, Ints

Mask = NDArray[np.bool_]


class Block(NamedTuple):
    """A change of rate for the energy past a threshold. Each block keeps its own running total."""

    share: Floats  # how much of each step's energy counts towards it
    cycle: Ints  # of each step, from 0; the total starts again when this changes
    above_kwh: Floats  # the threshold in each cycle
    extra_per_kwh: float  # added to the rate past it


class Demand(NamedTuple):
    """A charge on each month's highest mean import over a half hour."""

    mask: Mask  # the steps that count, in whole half hours
    month: Ints  # of each step, from 0
    per_kw: Floats  # for each month
    half_hour: Ints  # of each step, from 0; a longer step stands alone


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
    controlled_load: "Tariff | None" = None
    notes: tuple[str, ...] = ()
    hashes: tuple[tuple[str, str], ...] = ()  # each file's path and SHA-256
    timezone: str | None = None  # the clock of its months, if not the market's

    @property
    def prices_exports(self) -> bool:
        return bool(self.export_blocks or self.export_per_kwh.any())
