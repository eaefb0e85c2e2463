"""What has been bid so far. Where a gate is still open, the entry is provisional."""

from typing import NamedTuple

import numpy as np

from agents.stacked.records import Records, record_type
from scenarios.numerics.arrays import Floats, Ints

ENERGY, FIRST_PRODUCT = 0, 1  # in arrays with an entry for energy, and then one for each product
MOST_BANDS = 10

COMMITTED_STEP = record_type(
    schedule_kw=float,  # discharge is positive; with bands, the one that is expected to clear
    lowest_kw=float,  # the schedule below every band
    band_count=np.int64,
    bands=(float, (MOST_BANDS, 2)),  # each a price per MWh and a power
    follows_load=bool,  # whether the battery follows the real load in place of the schedule
    regulation_level=(np.int64, 2),  # by side, in the transition table
    soc_change_kwh=float,  # expected, if regulation is called as much as usual
)


class CommitmentLog(NamedTuple):
    steps: Records  # a COMMITTED_STEP for each step of the run
    offers_kw: Floats  # by product and step
    open_from: Ints  # the first step whose gate is still open: for energy, then for each product


def no_commitments(steps: int, products: int) -> CommitmentLog:
    return CommitmentLog(
        np.zeros(steps, COMMITTED_STEP),
        np.zeros((products, steps)),
        np.zeros(FIRST_PRODUCT + products, np.int64),
    )
