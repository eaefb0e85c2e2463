"""Reading a distribution feeder from its tables of buses and branches, and checking them."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from scenarios.faults import Fault, Faults
from scenarios.numerics.arrays import Floats
from scenarios.plant.feeder import Branch, Feeder
from scenarios.readers.records import read_records
from scenarios.schema.units import FeederSpec

Table = dict[str, Floats]


def read_feeder(spec: FeederSpec) -> Feeder:
    """The feeder that `spec` names. Raises InputError with every fault in its tables."""
    faults = Faults()
    with faults.gather("site.feeder.buses_file"):
        buses = read_records(spec.buses_file, ["bus", "p_kw", "q_kvar"])
    with faults.gather("site.feeder.branches_file"):
        columns = ["from_bus", "to_bus", "r_ohm", "x_ohm"]
        branches = read_records(spec.branches_file, columns, ["closed", "limit_kva"])
    faults.raise_any()
    faults += [Fault(text, spec.buses_file) for text in _bus_faults(buses)]
    faults += [Fault(text, spec.branches_file) for text in _branch_faults(branches, buses["bus"])]
    if spec.substation_bus is not None and spec.substation_bus not in buses["bus"]:
        key = "site.feeder.substation_bus"
        text = f"{key} is {spec.substation_bus}, but must be a bus in {spec.buses_file}."
        faults.append(Fault(text, key=key))
    faults.raise_any()
    loads_kva = tuple(map(complex, buses["p_kw"], buses["q_kvar"]))
    feeder = Feeder(spec, tuple(map(int, buses["bus"])), loads_kva, tuple(_closed(branches)))
    faults += [Fault(text, spec.branches_file) for text in _island_faults(feeder)]
    faults.raise_any()
    return feeder


def _bus_faults(table: Table) -> Iterator[str]:
    for bus, count in Counter(table["bus"]).items():
        if bus < 0 or bus % 1:
            yield f"bus {bus:.15g} must be numbered with a whole number, 0 or more."
        if count > 1:
            yield f"bus {bus:.15g} is listed {count} times. Give each bus one row."
    for bus in table["bus"][table["p_kw"] < 0]:
        yield f"bus {bus:.15g} has a negative p_kw. List generation under site.generators."
    if not (table["p_kw"] > 0).any():
        yield "no bus has any p_kw, so the site's load has nowhere to go. Give one a load."


def _branch_faults(table: Table, buses: Floats) -> Iterator[str]:
    for values in zip(*table.values(), strict=True):
        row = dict(zip(table, values, strict=True))
        start, end = row["from_bus"], row["to_bus"]
        name = f"branch {start:.15g}-{end:.15g}"
        for bus in sorted({start, end}.difference(buses)):
            yield f"{name} ends at bus {bus:.15g}, which is not in the bus table. Add it there."
        if start == end:
            yield f"{name} joins a bus to itself. Correct one of its ends."
        if row["r_ohm"] < 0 or row["r_ohm"] == row["x_ohm"] == 0:
            yield f"{name} needs an r_ohm of 0 or more, and some impedance."
        if row.get("closed", 1) not in (0, 1):
            yield f"{name} has closed of {row['closed']:g}, which must be 1 or 0."
        if row.get("limit_kva", 1) <= 0:
            yield f"{name} has limit_kva of {row['limit_kva']:g}, which must be above 0."


def _closed(table: Table) -> Iterator[Branch]:
    """The branches that are in service: all of them, if there is no column `closed`."""
    for row in np.flatnonzero(table.get("closed", np.ones(len(table["r_ohm"])))):
        ends = int(table["from_bus"][row]), int(table["to_bus"][row])
        limit_kva = float(table["limit_kva"][row]) if "limit_kva" in table else None
        yield Branch(*ends, float(table["r_ohm"][row]), float(table["x_ohm"][row]), limit_kva)


def _island_faults(feeder: Feeder) -> Iterator[str]:
    """Every bus must be reachable from the substation through closed branches."""
    links = [{line.from_bus, line.to_bus} for line in feeder.branches]
    reached: set[int] = set()
    frontier = {feeder.substation}
    while frontier:
        reached |= frontier
        frontier = {bus for ends in links if ends & frontier for bus in ends} - reached
    cut_off = [str(bus) for bus in feeder.buses if bus not in reached]
    if cut_off:
        yield (
            f"no closed branches lead from the substation at bus {feeder.substation} to "
            f"bus {', '.join(cut_off)}. Add a branch, or close one."
        )
    elif not links:
        yield "no branch is closed. Close one, or leave out site.feeder."
