import numpy as np
import pandas as pd
import pytest

from scenarios.faults import InputError
from scenarios.plant.feeder import Branch, Feeder
from scenarios.plant.power_flow import feeder_flow
from scenarios.plant.units import Plant
from scenarios.schema.units import FeederSpec, GeneratorSpec, InterruptibleLoadSpec


def one_line(**limits):
    spec = FeederSpec(buses_file="buses.csv", branches_file="lines.csv", voltage_kv=0.4, **limits)
    return Plant(
        {"engine": GeneratorSpec(max_kw=500, cost_per_kwh=0, bus=2)},
        {"works": InterruptibleLoadSpec(max_kw=50, cost_per_kwh=0, bus=2)},
        feeder=Feeder(spec, (1, 2), (0, 4 + 3j), (Branch(1, 2, 0.05, 0.03),)),
    )


def test_the_33_bus_feeder_gives_the_published_solution(ieee33, data):
    flow = feeder_flow(Plant(feeder=ieee33()), np.array([3715.0]), np.zeros((2, 1)))
    assert flow.loss_kw == pytest.approx([202.677], abs=5e-4)
    assert flow.voltage_pu.min() == pytest.approx(0.913090, abs=5e-7)
    expected = pd.read_csv(data / "network/ieee33_solution.csv").vm_pu.to_numpy()
    assert flow.voltage_pu[:, 0] == pytest.approx(expected, abs=1e-6)


def test_one_line_gives_the_closed_form():
    load_kw, made_kw, shed_kw = np.array([[100.0, 100, 100, 0], [0, 250, 0, 0], [0, 0, 40, 0]])
    flow = feeder_flow(one_line(), load_kw, np.array([made_kw, shed_kw, *np.zeros((2, 4))]))
    p, q = (load_kw - shed_kw - made_kw) * 1e3, (load_kw - shed_kw) * 750
    half = 400**2 / 2 - 0.05 * p - 0.03 * q
    volts2 = half + np.sqrt(half**2 - (0.05**2 + 0.03**2) * (p**2 + q**2))
    amps2 = (p**2 + q**2) / volts2
    assert flow.voltage_pu[1] == pytest.approx(np.sqrt(volts2) / 400)
    assert flow.loss_kw == pytest.approx(0.05 * amps2 / 1e3, abs=1e-7)
    assert flow.import_kw == pytest.approx((p + 0.05 * amps2) / 1e3, abs=1e-7)
    assert flow.transformer_kva == pytest.approx(np.sqrt(amps2) * 0.4, abs=1e-6)


def test_each_breach_names_its_limit_and_interval():
    plant = one_line(
        min_voltage_pu=0.95, max_voltage_pu=1.05, line_limit_kva=190, transformer_kva=150
    )
    injections_kw = np.zeros((4, 3))
    injections_kw[0, 2] = 200
    flow = feeder_flow(plant, np.array([50.0, 125, 0]), injections_kw)
    assert {breach[:2] for breach in flow.breaches()} == {
        (1, "the lower voltage limit of 0.95 pu at bus 2"),
        (1, "the transformer's limit of 150 kVA"),
        (2, "the upper voltage limit of 1.05 pu at bus 2"),
        (2, "the limit of 190 kVA on line 1-2"),
        (2, "the transformer's limit of 150 kVA"),
    }


@pytest.mark.parametrize("load_kw", [[10.0, 5000, 10], [5000.0]])
def test_a_load_that_the_feeder_cannot_carry_is_a_fault(load_kw):
    with pytest.raises(InputError, match=f"collapses in interval {load_kw.index(5000) + 1}"):
        feeder_flow(one_line(), np.array(load_kw), np.zeros((4, len(load_kw))))
