"""The load of the homes behind one meter: metered, or simulated before the market is.

"The game" is the demand-response game of `homes.gamification`, which rewards homes that shift load.
"""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from outputs.outcome import Column
from scenarios.notes import Note
from scenarios.numerics.arrays import Floats


@dataclass(frozen=True)
class Estate:
    """What the homes did."""

    names: list[str]
    load_kwh: Floats  # homes x steps
    unmanaged_kwh: Floats  # the total in each step, had there been no game
    rewards: Floats | None  # dollars paid in each step
    columns: dict[str, Column]  # a value for each home
    log: Callable[[], pd.DataFrame]  # the homes' events; built on demand, as most runs keep none
    notes: tuple[Note, ...]
    synthetic: bool
    hashes: dict[str, str]  # each file's SHA-256, by its path
    filled: int  # values that a `fill` setting supplied
