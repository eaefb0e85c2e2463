"""Units, wind, reserve and typical days, against sums done by hand."""

import numpy as np
import pandas as pd
import pytest

import sim
from agents import Bid, Bidder
from scenarios import InputError
from sim.plant import prepare_inputs, takes_fast_path
from sim.study.sharing import InputCache
from tests.notes import figures
from tests.plants import Always, bare, frames, played, profit, totals, write_series

ENGINE = {"max_kw": 100, "min_kw": 10, "cost_per_kwh": 0.05, "cost_per_kw2_hour": 0.001}
BATTERY = {"power_kw": 30, "energy_kwh": 45, "round_trip_efficiency": 1, "initial_soc_kwh": 45}
WIND = {"capacity_kw": 80}
RESERVE = "market.rules.services.reserve"


def test_every_unit_pays_its_true_cost(site):
    settings = {
        "days": 1,
        "market.fees.imbalance_per_mwh": 10,
        "site.generators.engine": ENGINE | {"cost_per_hour": 2, "start_cost": 7},
        "site.interruptible_loads.works": {
            "max_kw": 9,
            "cost_per_kwh": 0.2,
            "hours": ["06:00-08:00"],
        },
        "site.tie_lines.next": {"price_per_mwh": 90, "export_limit_kw": 5},
    }
    units = {"engine": 60, "works": 9, "next": -5}
    bidder = Always(15, units_kw=units, unit_reserves_kw={"engine": 15}, export_kw=5)
    assert totals(played(site(settings), bidder)) == pytest.approx(
        {
            "energy_sales": 0.1 * (24 * (75 - 50 - 5) + 18),
            "imbalance": -0.01 * 18,  # the call moves the position; only the shed load strays
            "reserve": 24 * 15 * 0.02,
            "retail_sales": 24 * 50 * 0.12,
            "generator_output": -24 * (0.05 * 75 + 0.001 * 75**2),
            "generator_commitment": -(24 * 2 + 7),
            "interruption_payments": -18 * 0.2,
            "lost_retail_sales": -18 * 0.12,
            "tie_lines": 24 * 5 * 0.09,
        }
    )


def test_a_generator_keeps_its_ramps_and_minimum_times(site):
    ramps = {"ramp_up_kw_per_minute": 0.5, "ramp_down_kw_per_minute": 0.5}
    engine = ENGINE | ramps | {"min_up_hours": 3, "min_down_hours": 2}
    asked = [100, 100, 100, 100, 0, 0, 0, 0, 50, 5, 0, 0, 0] + [0] * 11
    accounts = played(site({"site.generators.g": engine}), Always(units_kw={"g": asked}))
    made = frames(accounts)["intervals"].generator_kwh[:13].tolist()
    assert made == [30, 60, 90, 100, 70, 40, 10, 0, 0, 10, 10, 10, 0]


def test_a_call_releases_wind_and_then_drains_the_battery(site):
    paid = {"market.services.reserve.activation_per_mwh": 300, "days": 1}
    offers = [40] * 3 + [0] * 21
    accounts = played(
        site({"site.wind": WIND, "site.battery": BATTERY} | paid), Always(offers, curtail_kw=20)
    )
    made = frames(accounts)
    assert made["intervals"].curtailed_kwh[:4].tolist() == [0, 0, 0, 20]
    assert made["services"].delivered_kwh[:3].tolist() == [40, 40, 25]
    assert made["intervals"].settled_import_kwh[:3].tolist() == [30] * 3  # it is not sold twice
    per_kwh = 0.3 + 0.02
    assert totals(accounts)["reserve"] == pytest.approx(105 * per_kwh)
    assert totals(accounts)["shortfall_penalty"] == pytest.approx(-2 * 15 * per_kwh)


def test_small_short_and_unbacked_offers_are_not_paid(site):
    rules = {f"{RESERVE}.minimum_kw": 5, f"{RESERVE}.min_contract_minutes": 180}
    offers = [9, 9, 0, 9, 9, 4, 9, 9, 70, 0] + [0] * 14
    scenario = site(rules | {"site.wind": WIND, "site.battery": BATTERY})
    enabled = played(scenario, Always(offers, curtail_kw=10)).record.enabled_kw
    assert enabled[0, :10].tolist() == [0, 0, 0, 0, 0, 0, 9, 9, 40, 0]


def test_each_hour_is_called_with_its_own_probability(site):
    chances = [0, 1, 0.3] * 8
    scenario = site({"days": 200, "market.services.reserve.call_probability": chances})
    called = played(scenario).calls.called_hours.reshape(-1, 3).mean(axis=0)
    assert called == pytest.approx([0, 1, 0.3], abs=0.035)


@pytest.mark.parametrize("intraday", [True, False])
def test_only_an_intraday_market_lets_a_schedule_change(site, intraday):
    class Follows(Always):
        def revise(self, view, now):
            return Bid(units_kw={"g": now.load_kw})

    settings = {"site.generators.g": ENGINE, "site.typical_day.load_sd": 0.1}
    scenario = site(settings | {"market.rules.energy.intraday": intraday})
    table = frames(played(scenario, Follows(units_kw={"g": 20})))["intervals"]
    np.testing.assert_allclose(table.generator_kwh, table.load_kwh if intraday else 20)


@pytest.mark.parametrize(
    ("bid", "message"),
    [
        ({"units_kw": {"g": 101}}, "units_kw of g is 101, but must lie from 0 to 100 kW"),
        ({"units_kw": {"g": np.nan}}, "units_kw of g is nan"),
        ({"units_kw": {"t": -6}}, "must lie from -5 to 0 kW"),
        ({"units_kw": {"gg": 1}}, "gg is no unit"),
        ({"units_kw": [1]}, "must map each unit's name"),
        ({"unit_reserves_kw": {"t": 1}}, "t is no unit that unit_reserves_kw can name"),
        ({"curtail_kw": -1}, "curtail_kw is -1"),
        ({"export_kw": np.inf}, "export_kw is inf, but must be finite"),
        ({"offer_kw": 101}, "reserve is 101"),
    ],
)
def test_an_impossible_bid_stops_the_run(site, bid, message):
    tie = {"price_per_mwh": 1, "export_limit_kw": 5}
    with pytest.raises(InputError, match=message):
        played(site({"site.generators.g": ENGINE, "site.tie_lines.t": tie}), Always(**bid))


def test_the_agent_sees_the_typical_day_and_each_run_draws_its_own(site):
    class Looks(Bidder):
        def bid(self, view, gate):
            self.seen = view.forecast(gate.start, gate.stop)

    noise = {"site.typical_day": {"load_sd": 0.1, "wind_sd": 0.1}, "days": 100}
    study = {"study": {"runs": 2, "redraw": ["homes"]}, "site.wind": {"capacity_kw": 200}}
    scenario, supply = site(noise | study | {"site.wind.profile_capacity_kw": 100}), InputCache()
    first, second = (supply.inputs(scenario, run) for run in (0, 1))
    played(first, looks := Looks())
    assert looks.seen.load_kw.tolist() == [50] * 24
    assert looks.seen.pv_kw.tolist() == [80] * 12 + [160] * 12
    assert (first.load_kwh.mean(), first.load_kwh.std()) == pytest.approx((50, 5), abs=0.3)
    assert (first.load_kwh != second.load_kwh).all()
    assert (first.renewable_kwh == second.renewable_kwh).all() and first.renewable_kwh.any()
    assert (second.load_kwh == prepare_inputs(scenario, 1).load_kwh).all()
    assert "a typical day's load" in first.sources.synthetic


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("hour,energy_per_mwh\n1,5\n2,5\n", "must cover one whole day"),
        ("hour,buy_per_mwh\n0,5\n", "either energy_per_mwh, or buy_per_mwh and sell_per_mwh"),
    ],
)
def test_a_faulty_typical_day_is_refused(site, tmp_path, table, message):
    (tmp_path / "day.csv").write_text(table)
    with pytest.raises(InputError, match=message):
        prepare_inputs(site({"market.prices.typical_day.file": tmp_path / "day.csv"}))


def test_metered_wind_is_scaled_sold_and_curtailed(tmp_path):
    start = "2021-01-01 08:00"
    prices = write_series(tmp_path / "p.csv", "price ($/MWh)", start, 30, [50, -20] * 24)
    output = write_series(tmp_path / "w.csv", "wind (kW)", start, 30, [80] * 48)
    wind = {"file": output, "capacity_kw": 200, "profile_capacity_kw": 100}
    scenario = bare(tmp_path, {"market.prices.file": prices, "site.wind": wind})
    assert profit(played(scenario)) == pytest.approx(24 * 80 * (0.05 - 0.02))
    curtailing = scenario.changed({"site.wind.curtail_at_negative_price": True})
    assert profit(played(curtailing)) == pytest.approx(24 * 80 * 0.05)
    with pytest.raises(InputError, match="reaches 80 kW, from turbines of 50 kW"):
        prepare_inputs(scenario.changed({"site.wind.profile_capacity_kw": 50}))


def test_the_power_curve_follows_the_wind_at_the_hub():
    from scenarios.schema.wind import WindSpec
    from sim.assets.wind import curve_kw

    curve = {"power_curve": [(4, 0), (12, 1), (20, 1)], "shear_exponent": 0.5, "hub_height_m": 40}
    spec = WindSpec(capacity_kw=100, losses=0.1, **curve)
    assert curve_kw(spec, np.array([1, 4, 8, 11])) == pytest.approx([0, 45, 90, 0])


def test_units_under_another_agent_are_played_by_events_and_noted(site, tmp_path):
    scenario = site({"agent.kind": "expert", "site.generators.g": ENGINE})
    assert not takes_fast_path(scenario)
    results = sim.run(scenario, tmp_path / "out")
    assert figures(results, "units-never-ran") == {"agent": "expert"}


def test_the_33_bus_feeder_gives_its_published_losses_in_a_run(site, data, tmp_path):
    (tmp_path / "day.csv").write_text("hour,load_kw\n0,3715\n")
    files = {f"{k}_file": data / f"network/ieee33_{k}.csv" for k in ("buses", "branches")}
    feeder = files | {"voltage_kv": 12.66, "min_voltage_pu": 0.92}
    settings = {"site.feeder": feeder, "site.typical_day.file": tmp_path / "day.csv", "days": 1}
    results = sim.run(site(settings), tmp_path / "out")
    pd.testing.assert_series_equal(
        results.intervals.import_kwh - 3715, results.intervals.loss_kwh, check_names=False
    )
    assert results.summary.feeder_loss_kwh[0] / 24 == pytest.approx(202.677, abs=5e-4)
    assert results.summary.lowest_voltage_pu[0] == pytest.approx(0.913090, abs=5e-7)
    assert results.summary.feeder_breaches[0] == 24
