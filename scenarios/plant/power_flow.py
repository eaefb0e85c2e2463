"""A feeder's AC power flow: its voltages, loadings and losses, for many intervals at once.

The site's load is shared among the buses in the proportions of the bus table, each at its own power
factor. The plant's assets inject power at their buses. The library power-grid-model then solves the
full AC equations by Newton-Raphson, with constant power at every bus. Intervals with the same load
and injections are solved once.

The simulator uses this to count losses and broken limits. The unit-commitment planner uses it to
check and linearise its schedules.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from scenarios.faults import Fault, InputError
from scenarios.numerics.arrays import Bools, Floats
from scenarios.plant.feeder import Feeder
from scenarios.plant.units import Plant

# To put all limits on one scale, 0.0001 per unit (pu) of voltage counts as 1 kVA.
_KVA_PER_PU = 1e4
_ROUNDING_KVA = 1e-5
_BATCH = 20_000  # intervals solved together, which bounds the memory


class Breach(NamedTuple):
    """A limit that was broken in one interval."""

    step: int
    limit: str
    value: float  # in the limit's own unit


@dataclass(frozen=True, eq=False)
class Flow:
    """The solution. Each array has the shape of the load, after any axis of buses or branches."""

    feeder: Feeder
    voltage_pu: Floats
    branch_kva: Floats  # at the end that carries more
    transformer_kva: Floats
    loss_kw: Floats
    import_kw: Floats  # at the meter, losses included

    def values(self) -> Floats:
        """The voltage or loading that each of `feeder.limits` applies to, a row for each."""
        every = np.concatenate([self.voltage_pu, self.branch_kva, [self.transformer_kva]])
        return every[[limit.row for limit in self.feeder.limits]]

    def excess(self) -> Floats:
        """How far each limit is overstepped, in kVA; below 0 where it holds."""
        limits, buses = self.feeder.limits, len(self.feeder.buses)
        scale = [limit.sign * (_KVA_PER_PU if limit.row < buses else 1.0) for limit in limits]
        return np.transpose((self.values().T - np.array([limit.value for limit in limits])) * scale)

    def overstepped(self) -> Bools:
        """Whether each limit is broken by more than rounding."""
        return self.excess() > _ROUNDING_KVA

    def breaches(self) -> Iterator[Breach]:
        """Each limit that is broken, and when."""
        values = self.values()
        for index in np.argwhere(self.overstepped()):
            name = self.feeder.limits[index[0]].name
            yield Breach(int(index[-1]), name, float(values[tuple(index)]))


def feeder_flow(
    plant: Plant,
    load_kw: Floats,
    injections_kw: Floats,
    when: Callable[[int], str] = lambda step: f"interval {step + 1}",
) -> Flow:
    """Solve every interval. `load_kw` is before shedding.

    `injections_kw` has a row for each generator, interruptible load and tie line, then the battery
    and the PV. Shed load takes its reactive power with it; the rest run at unity power factor.
    """
    feeder = plant.feeder
    if feeder is None:
        raise ValueError("The plant has no feeder")
    shape = injections_kw.shape[1:]
    given = np.concatenate([[np.broadcast_to(load_kw, shape)], injections_kw])
    # `cases` are the distinct intervals, and `case` says which of them each interval is.
    cases, case = np.unique(given.reshape(len(given), -1).T, axis=0, return_inverse=True)
    case, demand_kva = case.reshape(shape), cases @ _demand_per_kw(plant, feeder)
    parts = [_solve(feeder, demand_kva[i : i + _BATCH]) for i in range(0, len(cases), _BATCH)]
    voltage_pu, branch_kva, loss_kva = (np.concatenate(p).T for p in zip(*parts, strict=True))
    failed = np.isnan(loss_kva)[case]
    if failed.any():
        raise InputError(
            Fault(
                f"The feeder's voltage collapses in {when(int(np.argwhere(failed)[:, -1].min()))}: "
                "its AC power flow has no solution. Check voltage_kv, the impedances and the load.",
                key="site.feeder",
            )
        )
    import_kva = (demand_kva.sum(1) + loss_kva)[case]
    at_buses, in_branches = voltage_pu[:, case], branch_kva[:, case]
    return Flow(
        feeder, at_buses, in_branches, abs(import_kva), loss_kva.real[case], import_kva.real
    )


def _demand_per_kw(plant: Plant, feeder: Feeder) -> Any:
    """The complex demand at each bus for a kW of the site's load, then of each injection."""
    at = np.array([feeder.buses.index(bus or 0) for bus in plant.buses.values()])
    demand = np.zeros((len(at), len(feeder.buses)), complex)
    demand[np.arange(len(at)), at] = -1
    for row in range(len(plant.generators), len(plant.units)):  # the interruptible loads
        own = feeder.load_share[at[row]]
        if own.real:  # shed load has the power factor of its bus
            demand[row] *= own / own.real
    return np.vstack([feeder.load_share, demand])


def _solve(feeder: Feeder, demand_kva: Any) -> tuple[Floats, Floats, Any]:
    """Voltages, branch loadings and the complex loss, which is NaN where there is no solution."""
    grid = feeder.grid()
    loads = {"p_specified": demand_kva.real * 1e3, "q_specified": demand_kva.imag * 1e3}
    solved = grid.calculate_power_flow(
        update_data={"sym_load": loads},
        error_tolerance=1e-9,
        max_iterations=30,
        continue_on_batch_error=True,
        output_component_types={"node": ["u_pu"], "line": ["p_from", "p_to", "q_from", "q_to"]},
    )
    lines = solved["line"]
    sent, received = lines["p_from"] + 1j * lines["q_from"], lines["p_to"] + 1j * lines["q_to"]
    loss_kva = (sent + received).sum(1) / 1e3
    if grid.batch_error:
        loss_kva[grid.batch_error.failed_scenarios] = np.nan
    return solved["node"]["u_pu"], np.maximum(abs(sent), abs(received)) / 1e3, loss_kva
