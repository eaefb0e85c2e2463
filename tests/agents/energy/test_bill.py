"""The optimum and the bound under a whole bill, against a mixed-integer program."""

import numpy as np
import pandas as pd
import pytest

import sim
from agents.solver import Model
from markets.tariffs import align_tariff
from scenarios import load
from sim.assets.battery.as_sold import outages
from sim.bound.earnings import most_trading_profit, without_battery
from sim.plant import prepare_inputs
from tests.plants import bare, course, played, with_series

PERFECT = {"kind": "optimal", "horizon": "all", "foresight": "perfect"}
PEAK = {"hours": "15:00-21:00", "cents_per_kwh": 30}
RATES = {"cents_per_kwh": 15, "export_cents_per_kwh": 4, "periods": [PEAK]}
ANY_HOUR = {"cents_per_kw_day": 40}
EVENING = {"hours": "16:00-20:00", "cents_per_kw_day": 60}
REWARD = {"hours": "17:00-20:00", "export_cents_per_kwh": 45}


def block(cents):
    return [{"above_kwh": 100, "per": "day", "cents_per_kwh": cents}]


def site(folder, seed, tariff, key="site.tariff", more=()):
    """Two days across the end of a month."""
    rng = np.random.default_rng(seed)
    battery = {"power_kw": rng.uniform(10, 40), "energy_kwh": rng.uniform(20, 90)}
    settings = {"start": "2023-05-31 00:00", "days": 2, "agent": PERFECT, key: RATES | tariff}
    settings |= {"site.homes": {"count": 1, "daily_shape": [1], "annual_kwh_per_home": 1}}
    settings |= {f"site.battery.{name}": value for name, value in battery.items()}
    inputs = prepare_inputs(bare(folder, settings | dict(more)))
    steps, hours = inputs.calendar.steps, inputs.calendar.step_hours
    sun = np.sin((inputs.calendar.minute_of_day / 60 - 6) / 12 * np.pi).clip(0)
    pv_kwh, load_kwh = 50 * hours * sun * rng.random(steps), rng.gamma(3, 5 * hours, steps)
    price = None if key == "site.tariff" else rng.uniform(0, 150, steps)
    return with_series(inputs, price, pv_kwh, load_kwh)


def best_profit(inputs):
    """By HiGHS, with a binary wherever the meter or a block could otherwise have it both ways."""
    scenario, steps, hours = inputs.scenario, inputs.calendar.steps, inputs.calendar.step_hours
    spec, tariff = scenario.site.battery, align_tariff(scenario.meter_tariff, inputs.calendar)
    price = 0 if scenario.site.tariff else inputs.price_per_mwh / 1000
    buy, sell = price + tariff.import_per_kwh, price + tariff.export_per_kwh
    limit_kw, export_kw = scenario.site.import_limit_kw or 1e3, scenario.site.export_limit_kw
    model, rating_kwh = Model("The bill"), spec.power_kw * hours
    room_kwh = (limit_kw * hours - inputs.net_load_kwh).clip(0, rating_kwh)
    into, out = model.variables(steps, upper=room_kwh), model.variables(steps, upper=rating_kwh)
    soc, bought = model.variables(steps, upper=spec.energy_kwh), model.variables(steps)
    sold = model.variables(steps, upper=(export_kw or 1e3) * hours)
    spilt = model.variables(steps, upper=inputs.pv_kwh if export_kw else 0)
    model.require("storage", (soc - soc.previous()).equals(into - out / 0.85))
    model.require("meter", (bought - sold).equals(inputs.net_load_kwh + spilt + into - out))
    imports = model.variables(steps, upper=1, integer=sell > buy)
    most_kwh = np.abs(inputs.net_load_kwh) + rating_kwh + inputs.pv_kwh * bool(export_kw)
    model.require("importing", bought <= most_kwh * imports)
    model.require("exporting", sold <= most_kwh * (1 - imports))
    if spec.cycles_per_year:
        model.require("warranty", out.sum() <= spec.warranted_kwh_per_year * inputs.calendar.years)
    profit = (sold * sell - bought * buy).sum()
    for demand in tariff.demand:
        peaks_kw = model.variables(len(demand.per_kw))
        for half_hour in np.unique(demand.half_hour[demand.mask]):
            its = demand.half_hour == half_hour
            model.require("peak", bought[its].sum() * 2 <= peaks_kw[demand.month[its][0]])
        profit -= (peaks_kw * demand.per_kw).sum()
    for blocks, kwh, sign in (tariff.import_blocks, bought, 1), (tariff.export_blocks, sold, -1):
        for each in blocks:
            for cycle, above_kwh in enumerate(each.above_kwh):
                past, over = model.variables(), model.binaries()
                beyond = (kwh * each.share)[each.cycle == cycle].sum() - above_kwh
                model.require("block", past >= beyond)
                model.require("not reached", past <= 1e4 * over)
                model.require("passed", past <= beyond + 1e4 * (1 - over))
                profit -= past * sign * each.extra_per_kwh
    return model.maximise(profit).solve().objective


def shares(inputs):
    """What `optimal` saves and what the bound allows, as shares of the most that can be saved."""
    accounts = played(inputs)
    without = without_battery(accounts).trading_profit
    profits = np.array([accounts.trading_profit, most_trading_profit(accounts)])
    return (profits - without) / (best_profit(inputs) - without)


@pytest.mark.parametrize("key", ["site.tariff", "market.fees.network"])
@pytest.mark.parametrize(
    ("tariff", "more"),
    [
        ({"demand": [ANY_HOUR]}, {}),
        ({"demand": [ANY_HOUR, EVENING]}, {}),
        ({}, {"site.import_limit_kw": 18, "site.export_limit_kw": 5}),
        ({"demand": [EVENING]}, {"site.import_limit_kw": 25, "site.export_limit_kw": 5}),
        ({}, {"site.battery.cycles_per_year": 150}),
        ({"demand": [ANY_HOUR]}, {"site.battery.cycles_per_year": 150}),
    ],
)
def test_both_are_exact_where_the_bill_is_convex(tmp_path, key, tariff, more):
    for seed in range(2):
        assert shares(site(tmp_path, seed, tariff, key, more)) == pytest.approx([1, 1], abs=1e-3)


@pytest.mark.parametrize(
    ("tariff", "least", "most"),
    [
        ({"periods": [REWARD, PEAK]}, 0.995, 1.1),
        ({"periods": [REWARD, PEAK], "demand": [ANY_HOUR]}, 0.99, 1.15),
        ({"blocks": block(28)}, 0.9999, 1.001),
        ({"blocks": block(10)}, 0.998, 1.5),
        ({"export_cents_per_kwh": 14, "export_blocks": block(2)}, 0.9999, 1.001),
    ],
)
def test_the_best_lies_between_them_elsewhere(tmp_path, tariff, least, most):
    for seed in range(2):
        saved, bound = shares(site(tmp_path, seed, tariff))
        assert least <= saved <= 1 + 1e-5
        assert 1 - 1e-5 <= bound <= most


def test_a_demand_charge_is_on_half_hours_in_a_five_minute_market(tmp_path):
    more = {"market.rules": "nem", "days": 1}
    saved, bound = shares(site(tmp_path, 0, {"demand": [ANY_HOUR]}, "market.fees.network", more))
    assert saved == pytest.approx(1, abs=1e-5)
    assert 1 <= bound < 1.2


@pytest.mark.parametrize("kind", ["optimal", "priority"])
@pytest.mark.parametrize("lead_minutes", [0, 120])
def test_from_forecasts_a_warranty_is_used_but_never_passed(tmp_path, kind, lead_minutes):
    more = {"agent": None, "agent.kind": kind, "days": 10, "site.battery.cycles_per_year": 100}
    more["market.rules.energy.gate_lead_minutes"] = lead_minutes
    inputs = site(tmp_path, 1, {"demand": [ANY_HOUR]}, "market.fees.network", more)
    allowed_kwh = inputs.scenario.site.battery.warranted_kwh_per_year * inputs.calendar.years
    assert 0.7 < course(played(inputs)).discharge_kwh.sum() / allowed_kwh <= 1 + 1e-9


def test_a_warranty_is_kept_for_the_dearest_days(tmp_path):
    settings = {"days": 20, "agent": {"kind": "optimal", "foresight": "perfect"}}
    inputs = prepare_inputs(bare(tmp_path, settings | {"site.battery.cycles_per_year": 365 / 2}))
    price = np.zeros((20, 48))
    price[::2, 40:44], price[1::2, 40:44] = 200, 50
    daily_kwh = course(played(with_series(inputs, price.ravel()))).discharge_kwh.reshape(20, 48)
    assert daily_kwh[::2].sum() > 0.7 * daily_kwh.sum() > 0


def test_on_a_flat_plan_it_does_as_well_from_forecasts_as_self_consumption(tmp_path):
    """With one rate in and a lower one out, nothing beats following the load."""

    def profit(kind):
        more = {"agent": None, "agent.kind": kind, "days": 10}
        return played(site(tmp_path, 1, {"periods": None}, more=more)).trading_profit

    assert profit("optimal") == pytest.approx(profit("self-consumption"), rel=1e-3)


def test_a_long_plan_is_made_again_after_an_outage(tmp_path):
    """The battery is to fill on the day that it is out, for a spike two days later."""
    settings = {"days": 6, "agent": PERFECT, "site.battery.availability": 0.75}
    inputs = prepare_inputs(bare(tmp_path, settings))
    out = np.flatnonzero(outages(inputs))[0] // 48
    price = np.full((6, 48), 50.0)
    price[out], price[out + 2, :8] = 10, 1000
    discharge_kwh = course(played(with_series(inputs, price.ravel()))).discharge_kwh
    assert discharge_kwh.sum() == pytest.approx(700 * 0.85)


def least_bill(folder, site):
    (folder / "site.yaml").write_text("site: {}\n")
    results = sim.run(load(folder / "site.yaml", {"site": site, "agent": PERFECT}), folder / "out")
    return -results.summary.operating_profit[0]


def test_the_least_bill_of_real_homes_on_a_demand_charge(tmp_path, data):
    peak = {"hours": "15:00-21:00", "days": "weekdays", "cents_per_kwh": 22}
    site = {
        "tariff": {"cents_per_kwh": 12, "periods": [peak], "demand": [ANY_HOUR]},
        "homes": {
            "file": str(data / "homes/sgsc-67-homes-2013.csv.gz"),
            "unit": "kWh",
            "fill": "zero",
        },
        "battery": {"power_kw": 30, "energy_kwh": 90, "round_trip_efficiency": 0.85},
    }
    assert least_bill(tmp_path, site) == pytest.approx(39_727.03, abs=0.5)


@pytest.mark.parametrize(("scale", "bill"), [(1, 1446.94), (6, 427.08)])
def test_the_least_bill_of_a_real_home_on_a_real_plan(tmp_path, data, scale, bill):
    table = pd.read_csv(data / "homes/ausgrid-customer-12.csv")
    table.assign(GG=scale * table.GG).to_csv(tmp_path / "home.csv", index=False)
    meter = {"file": str(tmp_path / "home.csv"), "unit": "kW", "timezone": "Australia/Sydney"}
    site = {
        "tariff": {"file": str(data / "tariffs/cdr-red-energy.json"), "feed_in_option": 1},
        "homes": meter | {"column": "GC"},
        "pv": meter | {"column": "GG"},
        "battery": {"power_kw": 5, "energy_kwh": 10, "round_trip_efficiency": 0.9},
    }
    assert least_bill(tmp_path, site) == pytest.approx(bill, rel=0.001)
