"""Each short cut against the full simulation, on plants made of random sets of assets.

The fast path and the bound also have tests of their own, over many more batteries and markets.
"""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agents import Bidder
from agents.rules import Expert
from scenarios import load
from sim import plant
from sim.bound.earnings import most_trading_profit
from sim.kernel import asset
from sim.kernel.asset import KernelAsset, ShortCut
from sim.simulation import simulate
from tests.plants import calls_of, played

BATTERY = {"power_kw": 50, "energy_kwh": 100, "initial_soc_kwh": 60, "round_trip_efficiency": 0.9}
GENERATOR = {"max_kw": 40, "cost_per_kwh": 0.1, "initial_kw": 40, "ramp_down_kw_per_minute": 0.2}
PARTS = {
    "site.battery": [BATTERY, BATTERY | {"availability": 0.5}, BATTERY | {"model": "flow"}],
    "site.pv": [{"capacity_kw": 30}],
    "site.wind": [{"capacity_kw": 20}],
    "site.generators": [{"diesel": GENERATOR}],
    "site.import_limit_kw": [15],
    "market.fees.imbalance_per_mwh": [20],
}
plants = st.fixed_dictionaries(
    {"seed": st.integers(0, 99)},
    optional={key: st.sampled_from(choices) for key, choices in PARTS.items()},
)


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    folder = tmp_path_factory.mktemp("short-cuts")
    rows = (f"{hour},{10 + hour},{hour % 7},{800 * (8 < hour < 17)}" for hour in range(1, 25))
    (folder / "day.csv").write_text("\n".join(["hour,load_kw,wind_kw,irradiance_w_per_m2", *rows]))
    (folder / "plant.yaml").write_text(
        "days: 2\nagent: {kind: expert}\n"
        "site: {typical_day: {file: day.csv, load_sd: 0.2, wind_sd: 0.2, sunshine: weibull}}\n"
        "market:\n  rules: wem-2021\n  agc: {enablement: 0.5}\n"
        "  services: {lfas_up: {price_per_mw_hour: 30}, lfas_down: {price_per_mw_hour: 30}}\n"
    )
    return load(folder / "plant.yaml")


def assert_same(short, full, but=()):
    assert list(short.money) == list(full.money)
    for name in full.money.keys() - set(but):
        np.testing.assert_allclose(short.money[name], full.money[name], atol=1e-9, err_msg=name)
    for ours, theirs in zip(short.statements, full.statements, strict=True):
        np.testing.assert_allclose(ours.output_kwh, theirs.output_kwh, atol=1e-9)
        for name, kwh in theirs.levels_kwh.items():
            np.testing.assert_allclose(ours.levels_kwh[name], kwh, atol=1e-9)


@settings(max_examples=40)
@given(parts=plants)
def test_a_short_cut_that_is_allowed_changes_nothing(base, parts):
    scenario = base.changed(parts)
    inputs = plant.prepare_inputs(scenario)
    idle, full = played(inputs, Bidder()), played(inputs, Expert())
    assert_same(plant.at_rest(inputs), idle, but=["imbalance"])
    assert plant.money_names(inputs) == list(full.money)
    if plant.allows(scenario, ShortCut.NO_BIDDER):
        assert_same(idle, full)
    if plant.takes_fast_path(scenario):
        assert_same(plant.play_fast(inputs, calls_of(inputs)), full)
    if plant.allows(scenario, ShortCut.BOUND) and "market.fees.imbalance_per_mwh" not in parts:
        assert full.trading_profit <= most_trading_profit(full) + 1e-6
    if not simulate(inputs.for_run(0), Expert()).varies:
        assert_same(played(inputs.for_run(1), Expert()), full)


@settings(max_examples=20)
@given(parts=plants, redraw=st.sets(st.sampled_from(["homes", "weather", "prices"]), min_size=1))
def test_redrawing_some_inputs_equals_preparing_them_all(base, parts, redraw):
    scenario = base.changed(parts | {"study": {"runs": 2, "redraw": sorted(redraw)}})
    short = plant.redraw_inputs(plant.prepare_inputs(scenario), 1)
    full = plant.prepare_inputs(scenario, 1)
    for name in "price_per_mwh", "load_kwh", "pv_kwh", "renewable_kwh":
        np.testing.assert_array_equal(getattr(short, name), getattr(full, name))


def test_a_kind_that_says_nothing_allows_no_short_cut(base, monkeypatch):
    class Unknown(KernelAsset):
        order, steps = 99, 0

        def open(self, step):
            self.steps += 1

    inputs = plant.prepare_inputs(base)
    assert plant.allows(base, ShortCut.ALL)
    monkeypatch.setattr(plant, "REGISTERED", [*asset.REGISTERED, Unknown])
    assert not any(plant.allows(base, short_cut) for short_cut in ShortCut)
    assert plant.at_rest(inputs).asset(Unknown).steps == 96
    simulated = simulate(replace(inputs, drawn=[]), Expert(), detail=False)
    assert simulated.path == "events" and simulated.varies
