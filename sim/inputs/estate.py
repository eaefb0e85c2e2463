"""The homes' load, metered or lived ahead of the market."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from outputs.outcome import Column
from scenarios.numerics.arrays import Floats


@dataclass(frozen=True)
class Estate:
    """What the homes did."""

    names: list[str]
    load_kwh: Floats  # homes x steps
    unmanaged_kwh: Floats  # the total in each step, had there been no game
    rewards: Floats | None  # dollars paid in each step
    columns: dict[str, Column]  # a value for each home
    log: Callable[[], pd.DataFrame]  # built on demand, since most runs of a study keep none
    notes: tuple[str, ...]
    synthetic: bool
    hashes: dict[str, str]
    filled: int
