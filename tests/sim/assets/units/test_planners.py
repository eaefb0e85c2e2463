"""The two planners as agents: planned against realised, and what they must not do."""

from dataclasses import replace

import numpy as np
import pytest

import sim
from agents import Bidder
from agents.registry import make_bidder
from scenarios import InputError, load
from sim.accounts.summary import figures, notes
from sim.plant import prepare_inputs
from tests.notes import codes
from tests.plants import frames, played, profit, write_series

QUICK = {"rounds": 1, "sample_sets": 1, "samples": 600, "max_clusters": 2, "clusters": 2}
WIND = {"days": 2, "agent.chance": QUICK | {"profit_samples": 4}}
FEEDER = {"study": None, "agent.commitment": {"draws": 50, "scenarios": 2}}
FLAT = {"count": 1, "daily_shape": [1, 2], "annual_kwh_per_home": 900_000}


def summary(accounts):
    return {name: column.values for name, column in figures(accounts).items()}


def test_the_reference_day_with_no_forecast_error(tmp_path):
    results = sim.run(load("wind-reserve-exact", {"days": 1}), tmp_path / "out")
    assert results.summary.planned_profit.tolist() == pytest.approx([3544.92, 3984.40], abs=0.005)
    assert results.summary.operating_profit[0] == pytest.approx(3544.92, abs=0.005)
    planned = results.table("plan").groupby("case").planned_profit.sum()
    np.testing.assert_allclose(planned, results.summary.planned_profit)


def test_the_contract_survives_every_call_about_as_often_as_promised():
    scenario = load(
        "wind-reserve", WIND | {"days": 60, "market.services.reserve.call_probability": 1}
    )
    accounts = played(scenario)
    record, short_kwh = accounts.record, accounts.delivery.shortfall_kwh
    failed = (short_kwh + record.offered_kw - record.enabled_kw).reshape(60, 24).sum(1) > 0.01
    assert record.offered_kw.sum() > 60 * 10_000
    assert failed.sum() <= 7 and summary(accounts)["risk"] <= 0.055


def test_a_certain_day_realises_its_plan_with_every_fee(tmp_path):
    fees = {"retailer_margin": 0.02, "network": {"cents_per_kwh": 1, "supply_cents_per_day": 300}}
    homes = FLAT | {"tariff": {"cents_per_kwh": 12, "supply_cents_per_day": 100}}
    settings = {"days": 2, "market.fees": fees, "site.homes": homes, "agent.foresight": "perfect"}
    settings |= {"market.aggregator.share": 0.2, "finance.running.rent.amount": 3660}
    row = sim.run(load("feeder-vpp", FEEDER | settings), tmp_path / "out").summary.iloc[0]
    assert row.operating_profit == pytest.approx(row.planned_profit, abs=0.05)
    assert row.planned_profit_wait_and_see == pytest.approx(row.planned_profit)
    assert row.feeder_breaches == 0 and row.reserve_cut_share < 1e-6


def test_a_tight_voltage_limit_changes_the_schedule_and_holds():
    loose, tight = (
        played(load("feeder-vpp", FEEDER | {"site.feeder.min_voltage_pu": pu}))
        for pu in (0.9, 0.97)
    )
    assert summary(loose)["lowest_voltage_pu"] < 0.97 <= summary(tight)["lowest_voltage_pu"] + 1e-8
    assert summary(tight)["feeder_breaches"] == 0 and profit(tight) < profit(loose) - 0.1


def test_the_values_of_information_are_in_order():
    accounts = played(load("feeder-vpp", FEEDER | {"agent.commitment.uncertain": ["prices"]}))
    found, planned = summary(accounts), accounts.planned_profit.sum()
    assert (
        found["planned_profit_wait_and_see"] > planned > found["planned_profit_mean_value"] - 1e-9
    )
    gain = found["planned_profit_wait_and_see"] - planned
    assert found["value_of_perfect_information"] == pytest.approx(gain)


def test_offers_that_the_market_would_refuse_are_planned_away():
    rules = {"market.rules.services.reserve": {"minimum_kw": 31, "min_contract_minutes": 180}}
    accounts = played(load("feeder-vpp", FEEDER | rules | {"site.feeder": None}))
    offered_kw = accounts.record.offered_kw[0]
    assert offered_kw.any() and (offered_kw[offered_kw > 0] >= 31).all()
    assert profit(accounts) == pytest.approx(accounts.planned_profit.sum(), abs=0.02)


def test_an_impossible_day_stops_the_run(tmp_path):
    scenario = load("feeder-vpp", FEEDER | {"site.feeder.min_voltage_pu": 0.999})
    with pytest.raises(InputError, match=r"1 January 2016.*voltage limit.*in hour \d+"):
        sim.run(scenario, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_plan_cut_short_says_so_and_claims_no_bound():
    hurried = WIND | {"days": 1, "agent.chance.time_limit_s": 1e-6}
    accounts = played(load("wind-reserve", hurried))
    found = summary(accounts)
    assert found["solver_gap"] is found["planned_profit_upper_bound"] is None
    assert "plan-timed-out" in codes(notes(accounts))


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("wind-reserve", {"market.rules.dispatch_minutes": 5}, "30 minutes or more"),
        (
            "wind-reserve",
            {"site.generators.g": {"max_kw": 1, "cost_per_kwh": 1}},
            "unit-commitment",
        ),
        ("wind-reserve", {"site.export_limit_kw": 5}, "site.export_limit_kw is more than"),
        ("wind-reserve", {"agent.kind": "stacked"}, "reserve is more than stacked"),
        ("wind-reserve", {"market.services.reserve.call_probability": None}, "needs a call_prob"),
        ("south-lake", {"agent.kind": "unit-commitment"}, "lfas_up is more than"),
        ("feeder-vpp", {"market.services.reserve.activation_per_mwh": 5}, "at the meter"),
        ("feeder-vpp", {"site.export_limit_kw": 5}, "units could break it"),
    ],
)
def test_what_cannot_be_planned_is_refused(tmp_path, name, settings, message):
    with pytest.raises(InputError, match=message):
        sim.run(load(name, settings), tmp_path / "out")


def test_a_users_files_in_a_market_with_frozen_schedules(tmp_path):
    start, hour = "2021-01-01 20:00", np.arange(48 * 3) / 2
    prices = 90 + 60 * np.sin(hour / 24 * 2 * np.pi)
    settings = {
        "start": None,
        "days": None,
        "market.rules": "wem-2021",
        "market.services": None,
        "market.prices.file": write_series(tmp_path / "p.csv", "price ($/MWh)", start, 30, prices),
        "site.homes.file": write_series(tmp_path / "l.csv", "load (kW)", start, 30, 90 + 0 * hour),
        "site.feeder": None,
    }
    accounts = played(load("feeder-vpp", FEEDER | settings))
    made = frames(accounts)
    last = slice(-72, None)  # planned once there was a whole day to learn from
    np.testing.assert_allclose(
        made["intervals"].profit[last], made["plan"].planned_profit[last], atol=0.02
    )
    assert {"plan-without-intraday", "plan-without-history"} <= set(codes(notes(accounts)))


class Watched(Bidder):
    def __init__(self, inner):
        self.inner, self.decisions = inner, []
        self.on_start, self.on_settled = inner.on_start, inner.on_settled

    def noted(self, step, bid):
        with np.printoptions(precision=17, threshold=10**6):
            self.decisions.append((step, repr(bid)))
        return bid

    def bid(self, view, gate):
        return self.noted(view.step - 1, self.inner.bid(view, gate))

    def revise(self, view, now):
        return self.noted(view.step, self.inner.revise(view, now))


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("wind-reserve", WIND),
        ("feeder-vpp", FEEDER | {"days": 2, "site.feeder": None, "site.typical_day.load_sd": 0.05}),
    ],
)
@pytest.mark.parametrize("cut", [0, 12, 30])
def test_the_future_never_changes_a_past_decision(name, settings, cut):
    one = prepare_inputs(load(name, settings))

    def later(values):
        return values * np.where(np.arange(48) < cut, 1, 0.8)

    drawn = {series: later(values) for series, values in one.typical.drawn.items()}
    two = replace(
        one,
        typical=replace(one.typical, drawn=drawn),
        price_per_mwh=later(one.price_per_mwh),
        service_prices={product: later(v) for product, v in one.service_prices.items()},
        other_renewables_kwh={name: later(v) for name, v in one.other_renewables_kwh.items()},
    )
    watchers = [Watched(make_bidder(one.scenario.agent)) for _ in range(2)]
    for inputs, watched in zip((one, two), watchers, strict=True):
        played(inputs, watched)
    first, second = ([each for each in w.decisions if each[0] < cut] for w in watchers)
    assert first == second and watchers[0].decisions != watchers[1].decisions
