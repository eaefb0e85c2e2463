"""The record of what `stacked` has bid in each dispatch step, and the `Bid` that is made from it.

Compiled code writes the record, and reads it back to keep later bids consistent with earlier ones.
Energy and each service product have gates of their own. Where a gate is still open, the entry is
provisional, and may be written again.
"""

from typing import NamedTuple

import numpy as np

from agents.bidder import Bid
from agents.stacked.records import Records, record_type
from markets.gates import Gate
from scenarios.numerics.arrays import Floats, Ints

ENERGY, FIRST_PRODUCT = 0, 1  # in arrays with an entry for energy, and then one for each product
MAX_BANDS = 10  # as many price bands as the NEM allows
BAND_PRICE, BAND_KW = 0, 1  # the columns of `bands`

COMMITTED_STEP = record_type(
    schedule_kw=float,  # discharge is positive; with bands, the power that is expected to clear
    base_kw=float,  # the schedule at prices below every band
    band_count=np.int64,
    bands=(float, (MAX_BANDS, 2)),  # each a price per MWh, and the power from that price upwards
    follows_load=bool,  # whether the battery follows the real load in place of the schedule
    regulation_level=(np.int64, 2),  # the index of each side's offered power: raise, then lower
    soc_change_kwh=float,  # in the state of charge, if regulation is called for its mean share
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


class BidBuilder:
    """Reads a gate's `Bid` out of the record. Services are offered at a price of 0.

    A year has 100,000 gates. So each column is looked up only once, and a gate of a single step is
    bid in plain numbers, which are faster than arrays.
    """

    def __init__(self, commitments: CommitmentLog, product_names: list[str]) -> None:
        steps = commitments.steps
        self._names, self._offers_kw = tuple(product_names), commitments.offers_kw
        self._base_kw, self._follows_load = steps["base_kw"], steps["follows_load"]
        self._bands, self._band_count = steps["bands"], steps["band_count"]

    def bid(self, gate: Gate) -> Bid:
        bid, start, block = Bid(), gate.start, slice(gate.start, gate.stop)
        single = gate.stop - start == 1
        if gate.services:
            rows = self._offers_kw[:, start].tolist() if single else self._offers_kw[:, block]
            offers_kw = dict(zip(self._names, rows, strict=True))
            if gate.services != self._names:
                offers_kw = {name: kw for name, kw in offers_kw.items() if name in gate.services}
            bid.offers_kw = offers_kw
        if not gate.energy:
            return bid
        band_count = self._band_count.item(start)
        if band_count:
            bid.bands = self._bands[start, :band_count].tolist()
        follows_load = self._follows_load.item(start) if single else self._follows_load[block].all()
        if follows_load:
            bid.self_consume = True
        elif single:
            power_kw = self._base_kw.item(start)
            if power_kw < 0:
                bid.charge_kw = -power_kw
            else:
                bid.discharge_kw = power_kw
        else:
            powers_kw = self._base_kw[block]
            bid.discharge_kw, bid.charge_kw = powers_kw.clip(0), (-powers_kw).clip(0)
        return bid
