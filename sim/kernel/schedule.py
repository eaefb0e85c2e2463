"""What the plant is bid to do in each step, and the running state of its storage.

A bidder sees all the plant's batteries as one, so these belong to the meter and not to one asset.

A *hold* is a bid that the storage keep the site's net import or export within a limit; `LARGEST`
stands for none. A *pool* is a fleet's home batteries, run as one. The *open* step is the one now
running, and a *call* is the market's command to deliver a service.
"""

from dataclasses import dataclass

import numpy as np

from agents.bidder import Bid
from markets.gates import Gate
from markets.scheduling import BandPrices
from scenarios.numerics.arrays import Floats
from sim.kernel.quantities import LARGEST, checked, no_energy_gate, write


@dataclass(slots=True)
class StorageState:
    """All the plant's batteries together. Only the site's battery and a fleet's pool write it."""

    rating_kw: float = 0.0
    soc_kwh: float = 0.0  # the state of charge
    discharged_kwh: float = 0.0  # in the steps that have ended
    running_kw: float = 0.0  # the site battery's mean power in the open step, before any call
    scheduled: bool = False  # whether the site's battery ramps, and has fixed band prices
    last_target_kw: float = 0.0  # its latest dispatch target, if it is scheduled
    pool_share: float = 0.0  # of the rating. A pool follows its own load unless it is bid a power
    taking_per_kwh: float = 0.0  # what a pool's contracts charge for a kWh beyond its load


class Schedule:
    """Written as bids are entered and bands clear, and by `FixedPrices`. Assets read it.

    Each list or array has a value for each step, and an array that is None has had no bid.
    """

    def __init__(self, steps: int, storage: StorageState) -> None:
        self.power_kw = [0.0] * steps  # of the storage; discharge is positive
        self.self_consume = [False] * steps  # whether the storage also follows the net load
        self.has_power = [False] * steps  # whether a power was bid, even one of 0
        self.hold_kw: Floats | None = None  # the most net import, and in a second row net export
        self.curtail_kw: Floats | None = None  # renewable output to hold back
        self.units_kw: Floats | None = None  # of generators, interruptible loads and tie lines
        self.band_prices: dict[int, BandPrices] = {}  # by the step that follows their trading day
        self._steps, self._storage, self._bid_until = steps, storage, 0

    def enter(self, bid: Bid, gate: Gate) -> None:
        """Check and copy a bid's storage power, holds and curtailment."""
        power_kw, start, stop = self.power_kw, gate.start, gate.stop
        if start < self._bid_until and gate.energy:
            self._withdraw(start)  # a revision, which is always of the one step that is opening
        if bid.hold_import_kw is not None or bid.hold_export_kw is not None:
            self._enter_holds(bid, gate)
        if bid.curtail_kw is not None or self.curtail_kw is not None:
            self._enter_curtailment(bid, gate)
        if bid.charge_kw is None and bid.discharge_kw is None and not bid.self_consume:
            return
        if not gate.energy:
            raise no_energy_gate()
        if stop > self._bid_until:
            self._bid_until = stop
        if bid.discharge_kw is not None:
            write(power_kw, bid.discharge_kw, gate, self._storage.rating_kw, "discharge_kw")
        if bid.charge_kw is not None:  # written over the discharge, and then taken from it
            discharge_kw = power_kw[start:stop]
            write(power_kw, bid.charge_kw, gate, self._storage.rating_kw, "charge_kw")
            for step, out_kw in enumerate(discharge_kw, start):
                power_kw[step] = out_kw - power_kw[step]
        marked = self.self_consume if bid.self_consume else self.has_power
        marked[start:stop] = [True] * (stop - start)

    def dispatch(self, step: int, power_kw: float) -> None:
        """Replace a step's storage power with that of the price band that cleared."""
        self.power_kw[step], self.self_consume[step], self.has_power[step] = power_kw, False, True

    def enter_units(self, gate: Gate, total_kw: Floats) -> None:
        if self.units_kw is None:
            self.units_kw = np.zeros(self._steps)
        self.units_kw[gate.start : gate.stop] = total_kw

    def held_kw(self, step: int, power_kw: float, net_load_kw: float) -> float:
        """The nearest storage power that keeps the net import and export within any holds."""
        if self.hold_kw is None:
            return power_kw
        in_kw, out_kw = self.hold_kw[:, step].tolist()
        return float(max(min(power_kw, net_load_kw + out_kw), net_load_kw - in_kw))

    def following(self, steps: slice) -> Floats:
        """The share of the storage that follows the net load in each step."""
        unbid = np.where(self.has_power[steps], 0.0, self._storage.pool_share)
        return np.where(self.self_consume[steps], 1.0, unbid)

    def _withdraw(self, step: int) -> None:
        self.power_kw[step], self.self_consume[step], self.has_power[step] = 0.0, False, False
        if self.hold_kw is not None:
            self.hold_kw[:, step] = LARGEST

    def _enter_holds(self, bid: Bid, gate: Gate) -> None:
        if not gate.energy:
            raise no_energy_gate()
        if self.hold_kw is None:
            self.hold_kw = np.full((2, self._steps), LARGEST)
        self._bid_until = max(self._bid_until, gate.stop)
        for row, name in zip(self.hold_kw, ("hold_import_kw", "hold_export_kw"), strict=True):
            power_kw = getattr(bid, name)
            if power_kw is not None:
                write(row, power_kw, gate, LARGEST, name)

    def _enter_curtailment(self, bid: Bid, gate: Gate) -> None:
        if self.curtail_kw is None:
            self.curtail_kw = np.zeros(self._steps)
        if gate.energy:
            asked_kw = 0.0 if bid.curtail_kw is None else bid.curtail_kw
            self.curtail_kw[gate.start : gate.stop] = checked(asked_kw, gate, "curtail_kw", LARGEST)
        elif bid.curtail_kw is not None:
            raise no_energy_gate()
