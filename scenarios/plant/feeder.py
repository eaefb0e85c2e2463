"""A distribution feeder: its buses, its branches and the limits on them.

The network is balanced three-phase, and may be meshed. A branch is a series impedance. The
substation is a bus held at a fixed voltage, and its transformer has a rating but no impedance.
Voltages are in per unit (pu) of the nominal voltage. `power_flow.py` solves the network.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from scenarios.schema.units import FeederSpec


class Branch(NamedTuple):
    from_bus: int
    to_bus: int
    r_ohm: float
    x_ohm: float
    limit_kva: float | None = None


class FeederLimit(NamedTuple):
    """One limit on a voltage, a branch's loading or the transformer's."""

    name: str
    row: int  # its place in a list of every bus, then every branch, then the transformer
    value: float
    sign: int  # 1 for a ceiling, -1 for a floor
    convex: bool = True  # whether the injections that keep it form a convex set


@dataclass(frozen=True)
class Feeder:
    """One connected network. `read_feeder` makes it from tables, and checks them."""

    spec: FeederSpec
    buses: tuple[int, ...]
    load_kva: tuple[complex, ...]  # at each bus; only the proportions count
    branches: tuple[Branch, ...]  # the closed ones

    @property
    def substation(self) -> int:
        return self.buses[0] if self.spec.substation_bus is None else self.spec.substation_bus

    @property
    def load_share(self) -> Any:
        """The complex power at each bus for each kW of the site's load."""
        return np.array(self.load_kva) / sum(self.load_kva).real

    def share_at(self, bus: int) -> float:
        """The share of the site's real load that is at a bus."""
        return float(self.load_share[self.buses.index(bus)].real)

    @cached_property
    def limits(self) -> tuple[FeederLimit, ...]:
        """Every limit that the scenario or the branch table sets."""
        spec, limits = self.spec, []
        if spec.transformer_kva:
            name = f"the transformer's limit of {spec.transformer_kva:g} kVA"
            row = len(self.buses) + len(self.branches)
            limits.append(FeederLimit(name, row, spec.transformer_kva, 1))
        for row, branch in enumerate(self.branches, len(self.buses)):
            kva = branch.limit_kva or spec.line_limit_kva
            if kva:
                name = f"the limit of {kva:g} kVA on line {branch.from_bus}-{branch.to_bus}"
                limits.append(FeederLimit(name, row, kva, 1))
        low_pu, high_pu = spec.min_voltage_pu, spec.max_voltage_pu
        for row, bus in enumerate(self.buses):
            if low_pu:
                name = f"the lower voltage limit of {low_pu:g} pu at bus {bus}"
                limits.append(FeederLimit(name, row, low_pu, -1))
            if high_pu:
                name = f"the upper voltage limit of {high_pu:g} pu at bus {bus}"
                limits.append(FeederLimit(name, row, high_pu, 1, convex=False))
        return tuple(limits)

    def grid(self) -> Any:
        """The network in power-grid-model, with a constant-power load at every bus."""
        from power_grid_model import PowerGridModel, initialize_array

        nodes, lines = np.arange(len(self.buses)), self.branches
        components: dict[str, dict[str, Any]] = {
            "node": {"u_rated": np.full(len(nodes), self.spec.voltage_kv * 1e3)},
            "line": {
                "from_node": [self.buses.index(line.from_bus) for line in lines],
                "to_node": [self.buses.index(line.to_bus) for line in lines],
                "r1": [line.r_ohm for line in lines],
                "x1": [line.x_ohm for line in lines],
                "from_status": 1,
                "to_status": 1,
                "c1": 0,  # no shunt capacitance
                "tan1": 0,
            },
            "sym_load": {"node": nodes, "status": 1, "type": 0},
            "source": {
                "node": [self.buses.index(self.substation)],
                "u_ref": self.spec.substation_voltage_pu,
                "status": 1,
                "sk": 1e30,  # a short-circuit power so high that the grid is stiff
            },
        }
        tables: Any = {}
        for kind, columns in components.items():
            count, first_id = len(next(iter(columns.values()))), sum(map(len, tables.values()))
            tables[kind] = initialize_array("input", kind, count)
            for column, values in {"id": first_id + np.arange(count), **columns}.items():
                tables[kind][column] = values
        return PowerGridModel(tables)
