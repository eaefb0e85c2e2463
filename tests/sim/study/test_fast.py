"""The fast path against the SimPy kernel."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agents.rules import Expert
from scenarios import load
from sim.plant import prepare_inputs
from sim.simulation import simulate
from tests.plants import NO_SITE, with_series

PRODUCTS = {
    "wem-2021": ["lfas_down", "lfas_up"],
    "wem-2023": ["regulation_raise", "contingency_raise", "regulation_lower"],
    "nem": ["raise_6s", "regulation_lower", "regulation_raise"],
}


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    path = tmp_path_factory.mktemp("fast") / "plant.yaml"
    path.write_text(
        "market: {rules: wem-2021}\nagent: {kind: expert}\nsite: {pv: {capacity_kw: 0}}\n"
    )
    return load(path)


@st.composite
def plants(draw):
    def one_of(*values):
        return draw(st.sampled_from(values))

    rules, energy = one_of(*PRODUCTS), one_of(700.0, 0.0, 3.0, 1234.5)
    step, sold = 30 if rules == "wem-2021" else 5, PRODUCTS[rules][one_of(0, 0, 1, 3) :]
    products = {
        name: {
            "gate_lead_minutes": one_of(0, step, 300),
            "block_minutes": one_of(step, 360),
            "minimum_kw": one_of(0, 0, 100),
            "payment": one_of("enabled", "commanded"),
        }
        for name in sold
    }
    calls = one_of({"enablement": 0.9}, {"enablement": 0.3}, {"utilisation": {"step_seconds": 60}})
    return {
        "days": 2 if step == 30 else 0.5,
        "seed": draw(st.integers(0, 1000)),
        "site.battery": {
            "model": one_of("constant", "flow"),
            "power_kw": one_of(350, 0, 41.7),
            "energy_kwh": energy,
            "min_soc_kwh": energy * one_of(0, 0.1),
            "initial_soc_kwh": energy * one_of(0.1, 0.5, 1),
            "charge_efficiency": one_of(1, 0.9),
            "discharge_efficiency": one_of(0.85, 1),
            "ageing": one_of(None, {"calendar_fade_per_year": 0.01}),
        },
        "site.export_limit_kw": one_of(None, 0, 150),
        "market.rules": {
            "preset": rules,
            "agc_energy": one_of("metered", "free"),
            "checks_stored_energy": draw(st.booleans()),
            "services": products,
        },
        "market.services": {name: {"price_per_mw_hour": 30, "variation": 1} for name in sold},
        "market.agc": calls | {"contingency": {"raise_per_year": 5000}},
    }


def assert_paths_agree(inputs):
    slow, quick = (simulate(inputs, Expert(), detail=detail) for detail in (True, False))
    assert (slow.path, quick.path) == ("events", "fast")
    assert [n.text for n in quick.notes] == [n.text for n in slow.notes]
    for ours, theirs in zip(quick.outcome.ledgers, slow.outcome.ledgers, strict=True):
        assert list(ours.components) == list(theirs.components)
        for name, amounts in theirs.components.items():
            np.testing.assert_allclose(ours.components[name], amounts, rtol=1e-12, atol=1e-9)
    assert list(quick.outcome.figures) == list(slow.outcome.figures)
    for name, figure in slow.outcome.figures.items():
        ours, theirs = quick.outcome.figures[name].values, figure.values
        assert ours == theirs or ours == pytest.approx(theirs, rel=1e-12, abs=1e-9), name


@settings(max_examples=80)
@given(plant=plants())
def test_the_two_paths_give_one_ledger(base, plant):
    inputs, rng = prepare_inputs(base.changed(plant)), np.random.default_rng(plant["seed"])
    steps = inputs.calendar.steps
    pv_kwh = rng.uniform(0, 300, steps) * inputs.calendar.step_hours
    assert_paths_agree(with_series(inputs, rng.normal(50, 80, steps), pv_kwh))


@pytest.mark.parametrize("name", ["south-lake", "south-lake-strict"])
def test_they_agree_on_the_shipped_gates(name):
    assert_paths_agree(prepare_inputs(load(name, NO_SITE | {"days": 60}), run=17))
