import pytest

from scenarios.faults import InputError
from scenarios.plant.feeder_tables import read_feeder
from scenarios.plant.storage import Storage
from scenarios.plant.units import Plant
from scenarios.schema.units import FeederSpec, GeneratorSpec

BUSES = "bus,p_kw,q_kvar\n1,0,0\n2,10,3\n3,30,9\n"
BRANCHES = "from_bus,to_bus,r_ohm,x_ohm,closed\n1,2,0.1,0.1,1\n2,3,0.1,0.1,1\n"


@pytest.fixture
def read(tmp_path):
    def read(buses=BUSES, branches=BRANCHES, **keys):
        for name, text in ("buses", buses), ("branches", branches):
            (tmp_path / f"{name}.csv").write_text(text)
            keys[f"{name}_file"] = str(tmp_path / f"{name}.csv")
        return read_feeder(FeederSpec(voltage_kv=0.4, **keys))

    return read


def test_open_branches_are_left_out_and_load_is_shared(read):
    feeder = read(branches=BRANCHES + "1,3,0.1,0.1,0\n")
    assert [line[:2] for line in feeder.branches] == [(1, 2), (2, 3)]
    assert feeder.share_at(3) == 0.75


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"buses": BUSES + "2,1,1\n"}, "buses.csv: bus 2 is listed 2 times"),
        ({"buses": BUSES + "3.5,1,1\n"}, "bus 3.5 must be numbered with a whole number"),
        ({"buses": BUSES + "4,1,1\n"}, "branches.csv: no closed branches lead .* to bus 4"),
        ({"buses": BUSES.replace("30", "-30")}, "bus 3 has a negative p_kw"),
        ({"buses": "bus,p_kw,q_kvar\n1,0,0\n2,0,0\n3,0,0\n"}, "no bus has any p_kw"),
        ({"buses": BUSES.replace("q_kvar", "other")}, "q_kvar"),
        ({"branches": BRANCHES + "3,9,0.1,0.1,1\n"}, "branch 3-9 ends at bus 9"),
        ({"branches": BRANCHES + "3,3,0.1,0.1,1\n"}, "joins a bus to itself"),
        ({"branches": BRANCHES + "1,3,0,0,1\n"}, "branch 1-3 needs .* impedance"),
        ({"branches": BRANCHES + "1,3,0.1,0.1,2\n"}, "must be 1 or 0"),
        ({"branches": BRANCHES[:-2] + "0\n"}, "to bus 3"),
        ({"branches": BRANCHES[:-2].replace("closed", "limit_kva") + "0\n"}, "must be above 0"),
        ({"substation_bus": 7}, "substation_bus is 7"),
    ],
)
def test_a_bad_table_is_explained(read, change, message):
    with pytest.raises(InputError, match=message):
        read(**change)


def test_every_asset_needs_a_bus_on_the_feeder(read):
    generators = {"engine": GeneratorSpec(max_kw=1, cost_per_kwh=0, bus=9)}
    with pytest.raises(InputError) as error:
        Plant(generators, storage=Storage(1, 1), feeder=read())
    keys = [fault.key for fault in error.value.faults]
    assert keys == ["site.generators.engine.bus", "site.feeder.battery_bus"]
