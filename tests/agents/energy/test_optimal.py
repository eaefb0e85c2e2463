import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from sim.plant import prepare_inputs
from tests.plants import bare, battery_of, course, played, profit, with_series, write_series

PERFECT = {"agent": {"kind": "optimal", "horizon": "all", "foresight": "perfect"}}


def test_it_earns_the_stem_reference_profits(tmp_path, data):
    inputs = prepare_inputs(
        bare(tmp_path, PERFECT | {"market.prices.file": data / "wem/stem-summary-2021.csv"})
    )
    assert 0.998 * 17_328.72 <= profit(played(inputs)) <= 17_328.72
    floored = with_series(inputs, np.maximum(inputs.price_per_mwh, 0))
    assert profit(played(floored)) == pytest.approx(16_524.76, abs=0.005)


def test_it_earns_the_nsw_reference_profit(tmp_path, data):
    files = {"market.rules": "nem", "market.prices.file": data / "nem/PRICE_AND_DEMAND_*.csv"}
    assert 0.998 * 108_745.62 <= profit(played(bare(tmp_path, PERFECT | files))) <= 108_745.62


def test_it_buys_low_and_sells_high(tmp_path):
    file = write_series(tmp_path / "p.csv", "price_per_mwh", "2021-03-01", 30, [10, 90, 5, 100])
    accounts = played(bare(tmp_path, PERFECT | {"market.prices.file": file}))
    assert profit(accounts) == pytest.approx(175 * (0.85 * (90 + 100) - 15) / 1000 + 26.25 * 0.01)


def lp_bound(inputs, cycles=None, ends_empty=False):
    """The best profit by HiGHS, where charging and discharging may share an interval."""
    scenario, n = inputs.scenario, inputs.calendar.steps
    battery, fees, limit = (
        scenario.site.battery,
        scenario.market.fees,
        scenario.site.export_limit_kw,
    )
    price = inputs.price_per_mwh / 1000
    buy = price + fees.retailer_margin * abs(price) + fees.market_per_kwh
    sell = price - fees.retailer_margin * abs(price)
    eye, none, rating = np.eye(n), np.zeros((n, n)), battery.power_kw / 2
    # charge, discharge, import, export, curtailed, SOC
    balance = np.hstack([-eye, eye, eye, -eye, -eye, none])
    gain, loss = battery.charge_efficiency, 1 / battery.discharge_efficiency
    storage = np.hstack([-gain * eye, loss * eye, none, none, none, eye - np.eye(n, k=-1)])
    first = np.append(battery.initial_soc_kwh, np.zeros(n - 1))
    upper, sides = [np.hstack([eye, eye, none, none, none, none])], [np.full(n, rating)]
    if cycles:
        upper.append(
            np.hstack([gain * np.kron(np.eye(n // 48), np.ones(48)), np.zeros((n // 48, 5 * n))])
        )
        sides.append(np.full(n // 48, cycles * battery.energy_kwh))
    socs = [(0, 0 if ends_empty and t % 48 == 47 else battery.energy_kwh) for t in range(n)]
    bounds = [(0, None)] * 3 * n + [(0, None if limit is None else limit / 2)] * n
    running = np.full(n, battery.running_cost_per_kwh)
    result = linprog(
        np.concatenate([running, running, buy, -sell, np.zeros(2 * n)]),
        np.vstack(upper),
        np.concatenate(sides),
        np.vstack([balance, storage]),
        np.concatenate([inputs.load_kwh - inputs.pv_kwh, first]),
        bounds + [(0, pv) for pv in inputs.pv_kwh] + socs,
    )
    return -result.fun


def random_site(folder, seed, negative, more=None):
    rng = np.random.default_rng(seed)
    energy = rng.uniform(10, 900)
    site = {
        "battery": {
            "power_kw": rng.uniform(0.1, 3) * energy,
            "energy_kwh": energy,
            "initial_soc_kwh": rng.uniform(0, energy),
            "round_trip_efficiency": None,
            "charge_efficiency": rng.uniform(0.6, 1),
            "discharge_efficiency": rng.uniform(0.6, 1),
            "running_cost_per_kwh": [0, 0.004][rng.integers(2)],
        },
        "homes": {"count": 1, "daily_shape": [1], "annual_kwh_per_home": 1},
        "export_limit_kw": [None, 0, 120][rng.integers(3)],
    }
    fees = {"retailer_margin": rng.uniform(0, 0.2), "market_per_kwh": rng.uniform(0, 0.1)}
    settings = PERFECT | {"days": 2, "site": site, "market.fees": fees} | (more or {})
    price = rng.normal(40, 60, 96).round(-1)  # ties are common in real prices too
    pv, demand = rng.uniform(0, 200, (2, 96)) * (rng.random((2, 96)) < 0.7)
    price = price if negative else np.maximum(price, 0)
    return with_series(prepare_inputs(bare(folder, settings)), price, pv, demand)


@settings(max_examples=40)
@given(seed=st.integers(0, 10**6), negative=st.booleans())
def test_it_equals_highs_and_never_beats_its_bound(tmp_path, seed, negative):
    inputs = random_site(tmp_path, seed, negative)
    earned, bound = profit(played(inputs)), lp_bound(inputs)
    assert earned <= bound + 1e-6
    assert negative or earned == pytest.approx(bound, abs=1e-6)


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), cycles=st.sampled_from([None, 1]), empty=st.booleans())
def test_the_daily_rules_equal_highs(tmp_path, seed, cycles, empty):
    rules = {"agent.max_cycles_per_day": cycles, "agent.empty_at_day_end": empty}
    inputs = random_site(tmp_path, seed, False, rules | {"site.export_limit_kw": None})
    assert profit(played(inputs)) == pytest.approx(lp_bound(inputs, cycles, empty), abs=1e-6)


@settings(max_examples=20)
@given(seed=st.integers(0, 10**6))
def test_priority_cycles_once_and_lies_between_idle_and_the_optimum(tmp_path, seed):
    def run(kind):
        return played(random_site(tmp_path, seed, False, {"agent.kind": kind, "days": 2}))

    ranked = run("priority")
    assert profit(run("idle")) - 1e-9 <= profit(ranked) <= profit(run("optimal")) + 1e-9
    battery = battery_of(ranked).model
    stored = course(ranked).charge_kwh.reshape(2, 48).sum(axis=1) * battery.charge_efficiency
    assert (stored <= battery.energy_kwh + 1e-6).all()


@pytest.mark.parametrize("horizon", ["day", 24])
def test_history_learns_a_price_that_repeats(tmp_path, horizon):
    day = pd.Series(range(48)).map(lambda t: 10 if t < 24 else 100).tolist()
    file = write_series(tmp_path / "p.csv", "price_per_mwh", "2021-03-01 08:00", 30, day * 5)
    settings = {"market.prices.file": file, "agent": {"kind": "optimal", "horizon": horizon}}
    sales = played(bare(tmp_path, settings)).money["energy_sales"].reshape(5, 48).sum(axis=1)
    np.testing.assert_allclose(sales[2:], 700 * 0.85 * 0.1)
