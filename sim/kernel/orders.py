"""The part of the book that is not the battery's: the units, and curtailing."""

from collections.abc import Mapping

import numpy as np

from agents.bidder import Bid, Quantity
from markets.gates import Gate
from scenarios.arrays import Floats
from scenarios.loading.explain import did_you_mean
from scenarios.schema.site import SiteSpec
from sim.kernel.quantities import LARGEST, ImpossibleBidError, checked, no_energy_gate

Ranges = Mapping[str, tuple[float, float]]  # the most and the least


class Orders:
    """Arrays have a column for each step, and those of units a row for each of `site.units`."""

    def __init__(self, steps: int, site: SiteSpec) -> None:
        self._held = {name: (unit.max_kw, 0.0) for name, unit in site.reserve_holders.items()}
        self._ranges = self._held | {
            name: (line.import_limit_kw, -line.export_limit_kw)
            for name, line in site.tie_lines.items()
        }
        self.units_kw, self.held_kw = np.zeros((2, len(self._ranges), steps))
        self.curtail_kw = np.zeros(steps)
        self.given = False

    def enter(self, bid: Bid, gate: Gate) -> None:
        if not gate.energy:
            raise no_energy_gate()
        self.given = True
        _enter(self.units_kw, bid.units_kw or {}, self._ranges, gate, "units_kw")
        _enter(self.held_kw, bid.unit_reserves_kw or {}, self._held, gate, "unit_reserves_kw")
        if bid.curtail_kw is not None:
            curtail_kw = checked(bid.curtail_kw, gate, "curtail_kw", LARGEST)
            self.curtail_kw[gate.start : gate.stop] = curtail_kw

    def withdraw(self, step: int) -> None:
        self.units_kw[:, step] = self.held_kw[:, step] = self.curtail_kw[step] = 0


def _enter(
    rows: Floats, asked: Mapping[str, Quantity], ranges: Ranges, gate: Gate, of: str
) -> None:
    if not isinstance(asked, Mapping):
        raise ImpossibleBidError(f"{of} must map each unit's name to its power")
    for name, power_kw in asked.items():
        if name not in ranges:
            cure = did_you_mean(str(name), ranges).rstrip(".") if ranges else "The site has none"
            raise ImpossibleBidError(f"{name} is no unit that {of} can name. {cure}")
        row, label = list(ranges).index(name), f"{of} of {name}"
        rows[row, gate.start : gate.stop] = checked(power_kw, gate, label, *ranges[name])
