"""The whole bill, on made-up sites whose best schedule can be worked out by hand."""

import numpy as np
import pytest

from agents.stacked.peaks import (
    PeakShaver,
    lowest_ceilings_kw,
    mean_overshoot_kw,
    mean_shortfall_kwh,
)
from scenarios import load
from scenarios.plant.storage import Storage
from tests.plants import course, played, totals, with_series, write_series

SITE = """
site:
  tariff: {cents_per_kwh: 20}
  homes: {file: load.csv}
  battery: {power_kw: 10, energy_kwh: 10, round_trip_efficiency: 0.8, initial_soc_kwh: 10}
agent: {kind: stacked}
"""
DAYS = 8
HOUR = np.arange(DAYS * 48) % 48 / 2
EVENING_KW = np.where((HOUR >= 18) & (HOUR < 20), 12.0, 2.0)
DEAR_EVENING = {"site.tariff.periods": [{"hours": "18:00-20:00", "cents_per_kwh": 60}]}
DEMAND = {"site.tariff.demand": [{"cents_per_kw_day": 100}]}
SHAVER = PeakShaver(Storage(10.0, 10.0, discharge_efficiency=0.8), np.inf, 0.5)


@pytest.fixture
def site(tmp_path):
    """Its last two days are of April, so a month opens once the bidder has some history."""

    def site(settings, load_kw=EVENING_KW, pv_kw=None):
        write_series(tmp_path / "load.csv", "load (kW)", "2023-03-26", 30, load_kw)
        if pv_kw is not None:
            file = write_series(tmp_path / "pv.csv", "pv (kW)", "2023-03-26", 30, pv_kw)
            settings = settings | {"site.pv.file": file}
        (tmp_path / "site.yaml").write_text(SITE)
        return played(load(tmp_path / "site.yaml", settings))

    return site


def import_kw(accounts):
    inputs, battery = accounts.inputs, course(accounts)
    net_kwh = inputs.load_kwh - inputs.nominal_pv_kwh + battery.charge_kwh - battery.discharge_kwh
    return net_kwh / inputs.calendar.step_hours


def test_the_lowest_ceiling_is_set_by_energy_or_by_power():
    paths_kw = np.array([EVENING_KW[:48], np.where(HOUR[:48] == 18, 30.0, 2.0)])
    lowest_kw = lowest_ceilings_kw(SHAVER, paths_kw, np.ones(48, bool), 10.0)
    np.testing.assert_allclose(lowest_kw, [12 - 8 / 2, 30 - 10], atol=0.01)


def test_a_shortfall_allows_for_what_can_be_refilled_under_the_ceiling():
    lacking_kwh = mean_shortfall_kwh(SHAVER, np.array([[2.0, 12.0, 12.0]]), np.full(3, 8.0), 3)
    np.testing.assert_allclose(lacking_kwh, [[2, 0, 0], [5, 0, 0], [2.5, 0, 0]])


def test_a_spike_seen_in_one_stage_is_feared_in_another():
    """The first stage is 8 kW, give or take 4. The others run 2 deviations high once in five."""
    paths_kw = np.array([[4.0, 12.0] * 5, [0.0] * 8 + [5.0] * 2, [0.0] * 8 + [5.0] * 2]).T
    overshoot_kw = mean_overshoot_kw(SHAVER, paths_kw, np.array([13.0, np.inf, np.inf]), 3)
    # No path passes 13 kW, but 4 of the 30 errors would take the first stage to 16.
    np.testing.assert_allclose(overshoot_kw, [[3 * 4 / 30, 0, 0], [0] * 3, [0] * 3], atol=1e-9)


def test_it_holds_a_ceiling_with_no_more_than_the_real_load_needs(site):
    load_kw = EVENING_KW.copy()
    load_kw[-12:-8] = 12, 12, 9, 9
    evening_kw = import_kw(site(DEMAND, load_kw))[-12:-8]
    np.testing.assert_allclose(evening_kw, 8, atol=0.5)


@pytest.mark.parametrize("foresight", ["forecast", "perfect"])
def test_it_shaves_a_regular_peak_as_far_as_its_energy_allows(site, foresight):
    april_kw = import_kw(site(DEMAND | {"agent.foresight": foresight}))[-96:]
    assert april_kw.max() == pytest.approx(8, abs=0.5)


def test_it_shaves_nothing_under_the_months_peak_so_far(site):
    load_kw = EVENING_KW.copy()
    load_kw[48 + 20] = 40
    discharge_kwh = course(site(DEMAND, load_kw)).discharge_kwh
    assert discharge_kwh[2 * 48 : 6 * 48].sum() == pytest.approx(0, abs=1e-6)


def test_it_charges_freely_outside_a_demand_charges_hours(site):
    hours = {"site.tariff.demand": [{"cents_per_kw_day": 100, "hours": "18:00-20:00"}]}
    april_kw = import_kw(site(hours, np.where(EVENING_KW > 2, 12.0, 9.0)))[-96:]
    assert april_kw[EVENING_KW[-96:] > 2].max() == pytest.approx(8, abs=0.5)


def test_a_later_load_changes_no_earlier_bid(site):
    load_kw = EVENING_KW * np.random.default_rng(1).uniform(0.5, 1.5, len(HOUR))
    other_kw = np.concatenate([load_kw[:229], 2 * load_kw[229:]])
    one, other = (course(site(DEMAND | DEAR_EVENING, kw)).soc_kwh for kw in (load_kw, other_kw))
    np.testing.assert_array_equal(one[:229], other[:229])
    assert not np.array_equal(one, other)


@pytest.mark.parametrize(("cents", "trades"), [(0.5, True), (5000, False)])
def test_beside_market_prices_it_sets_a_peak_only_if_trading_pays_for_it(inputs_of, cents, trades):
    settings = {"market.fees.network.demand": [{"cents_per_kw_day": cents}], "days": 6}
    inputs = inputs_of(settings | {"agent.kind": "stacked"})
    price = np.where(inputs.calendar.minute_of_day // 240 == 4, 200.0, 20.0)
    charge_kwh = course(played(with_series(inputs, price))).charge_kwh.sum()
    assert charge_kwh > 2800 if trades else charge_kwh < 1


def test_it_fills_under_a_tight_import_limit_in_time_for_the_evening(site):
    accounts = site(DEAR_EVENING | {"site.import_limit_kw": 2.6})
    assert course(accounts).discharge_kwh[-48:].sum() == pytest.approx(8, rel=0.02)


def test_it_sells_where_selling_pays_more_than_buying(site):
    reward = {"site.tariff.periods": [{"hours": "12:00-13:00", "export_cents_per_kwh": 90}]}
    assert totals(site(reward))["bill_exports"] == pytest.approx(DAYS * 6 * 0.9, rel=0.02)


def test_it_keeps_room_for_what_the_export_limit_would_waste(site):
    settings = {"site.export_limit_kw": 3, "site.tariff.export_cents_per_kwh": 10}
    pv_kw = np.select([(HOUR >= 12) & (HOUR < 14), (HOUR >= 8) & (HOUR < 12)], [9.0, 5.0])
    exported_kw = -import_kw(site(settings, pv_kw=pv_kw))[96:]
    assert exported_kw.max() == pytest.approx(3, abs=0.01)


def test_on_a_flat_plan_it_matches_self_consumption_whatever_the_clouds(site):
    rng = np.random.default_rng(2)
    pv_kw = 8 * np.sin((HOUR - 6) / 12 * np.pi).clip(0) * rng.random(len(HOUR))
    load_kw, plan = rng.gamma(2, 0.5, len(HOUR)), {"site.tariff.export_cents_per_kwh": 4}
    stacked, rule = (
        site(plan | {"agent.kind": kind}, load_kw, pv_kw).trading_profit
        for kind in ("stacked", "self-consumption")
    )
    assert stacked > rule - 0.5


@pytest.mark.parametrize("name", ["long gates", "day-ahead energy", "export limit", "nem"])
def test_it_keeps_to_a_warranty_whatever_is_called(inputs_of, markets, name):
    settings = {"site.battery.cycles_per_year": 100, "agent.kind": "stacked"}
    inputs = inputs_of(markets[name] | settings, site=True)
    share = course(played(inputs)).discharge_kwh.sum() / (100 * 700 * inputs.calendar.years)
    assert 0.3 < share <= 1


def test_it_spends_a_warranty_where_it_is_worth_most(site):
    """The allowance covers the evening's load at 60 c, and none of the morning's at 35 c."""
    periods = [{"hours": "07:00-09:00", "cents_per_kwh": 35}, *DEAR_EVENING["site.tariff.periods"]]
    settings = {"site.tariff.periods": periods, "site.battery.cycles_per_year": 0.8 * 365}
    by_day = course(site(settings, np.full(60 * 48, 4.0))).discharge_kwh.reshape(60, 48)
    assert 0.85 * 8 * 60 < by_day[:, 36:40].sum() <= by_day.sum() <= 8 * 60


def test_a_demand_charge_is_planned_for_on_five_minute_settlement(site):
    network = {"demand": [{"cents_per_kw_day": 100}]}
    market = {"rules": "nem", "fees": {"network": network}}
    accounts = site({"site.tariff": None, "market": market, "start": "2023-03-26", "days": 1})
    assert totals(accounts)["network_demand"] == pytest.approx(
        -import_kw(accounts).reshape(-1, 6).mean(axis=1).max()
    )
