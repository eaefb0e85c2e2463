"""The starters for a home and a business, as shipped and with a user's own files."""

import numpy as np
import pandas as pd
import pytest

import sim
from outputs.wording.perspective import addition
from scenarios import InputError, load
from sim.plant import prepare_inputs
from sim.study.sharing import InputCache
from tests.notes import codes, figures
from tests.test_jobs import half_hours, nem12, plan

TIMES, HOUR = half_hours(3)
LOAD_KWH, PV_KWH = np.full(len(TIMES), 0.5), np.where(abs(HOUR - 11.75) < 2, 1.5, 0)
METER = {"site.homes.file": "meter.csv", "site.pv.file": "meter.csv"}
GROSS = {"site.homes.file": "gross.csv", "site.pv.file": "gross.csv"}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nem12("meter.csv", TIMES, E1=(LOAD_KWH - PV_KWH).clip(0), B1=(PV_KWH - LOAD_KWH).clip(0))
    table = pd.DataFrame({"load_kwh": LOAD_KWH, "pv_kwh": PV_KWH}, TIMES.tz_localize("Etc/GMT-10"))
    table.rename_axis("time").to_csv("gross.csv")
    plan("plan.json")


def run(name, settings):
    return sim.run(load(name, settings), out=False)


def warnings(results):
    """The codes of the warnings, but for the one that every short run has."""
    return [code for code in codes(results, "warning") if code != "short-span"]


def notes(settings, name="home-battery"):
    return InputCache().inputs(load(name, settings), 0).sources.notes


@pytest.mark.parametrize(
    ("name", "expected"), [("home-battery", []), ("business-peak", ["little-history"])]
)
def test_a_starter_saves_money_and_warns_only_of_this_short_span(name, expected):
    results = run(name, {"days": 28})
    assert results.summary.added_profit[0] > 0
    assert warnings(results) == expected


@pytest.mark.parametrize("meter", [METER, GROSS], ids=["net", "gross"])
def test_a_meter_file_and_a_plan_take_the_starters_place(meter):
    results = run("home-battery", meter | {"site.tariff": {"file": "plan.json", "gst": "add"}})
    # Each day buys 6 kWh at the peak and 14 off it, and sells 8.
    day = 1.1 * (1 + 6 * 0.5 + 14 * 0.25) - 8 * 0.04
    summary = results.summary.iloc[0]
    assert summary.added_profit - summary.operating_profit == pytest.approx(3 * day)
    assert not warnings(results)


def test_a_plan_without_gst_gets_a_warning():
    results = run("home-battery", METER | {"site.tariff.file": "plan.json"})
    assert warnings(results) == ["plan-gst-unset"]


def test_half_of_a_net_meter_gets_a_warning():
    assert "imports-without-exports" in codes(notes({"site.homes.file": "meter.csv"}))
    assert "imports-without-exports" in codes(notes(METER | {"site.pv.file": "gross.csv"}))
    assert "exports-without-imports" in codes(notes({"site.pv.file": "meter.csv"}))


def test_what_netting_takes_off_the_bill_is_noted():
    nem12("meter.csv", TIMES, E1=LOAD_KWH, B1=PV_KWH)
    netted = figures(notes(METER), "imports-and-exports-netted")
    assert netted == pytest.approx({"kwh": 12, "dollars": 12 * (0.30 - 0.04)})


def test_nem12_gets_a_warning_only_on_central_time():
    adelaide = METER | {"site.tariff.timezone": "Australia/Adelaide"}
    assert "nem12-zone" in codes(notes(adelaide), "warning")
    stated = {"site.homes.timezone": "+10:00", "site.pv.timezone": "+10:00"}
    assert not codes(notes(adelaide | stated), "warning")
    nem12("meter.csv", TIMES - pd.DateOffset(months=6), E1=LOAD_KWH, B1=PV_KWH)  # daylight saving
    assert not codes(notes(METER), "warning")


def test_scaled_pv_is_a_larger_file_at_the_larger_price():
    costs = {"finance.capital.pv": {"amount": 900, "per": "pv_kw"}, "site.pv.capacity_kw": 9}
    costs |= {"site.pv.degradation_per_year": 0.01, "baseline": False}
    scaled = run("home-battery", GROSS | costs | {"site.pv.measured_kw": 3})
    table = pd.read_csv("gross.csv")
    table.assign(pv_kwh=3 * table.pv_kwh).to_csv("gross.csv", index=False)
    larger = run("home-battery", GROSS | costs)
    assert scaled.summary.npv[0] == pytest.approx(larger.summary.npv[0])
    assert not warnings(scaled)


def test_a_sweep_and_a_fleet_follow_the_scaled_size():
    supply, scenario = InputCache(), load("home-battery", GROSS | {"site.pv.measured_kw": 3})
    for size_kw in 1.5, 6:
        inputs = supply.inputs(scenario.changed({"site.pv.capacity_kw": size_kw}), 0)
        assert inputs.pv_kwh == pytest.approx(PV_KWH * size_kw / 3)
    group = {"homes": {"file": "gross.csv", "count": 2}, "sizes": {"file": "sizes.csv"}}
    group["pv"] = {"file": "gross.csv", "measured_kw": 3, "capacity_kw": 5}
    pd.DataFrame({"pv_kw": [1.5, 6]}).to_csv("sizes.csv", index=False)
    homes = prepare_inputs(scenario.changed({"fleet.a": group})).fleet["a"].profiles
    assert homes.pv_kwh.sum() * homes.pv_scale == pytest.approx(PV_KWH.sum() * np.array([0.5, 2]))


def test_exports_are_never_scaled_in_silence():
    with pytest.raises(InputError, match="cannot scale a meter's exports"):
        notes(METER | {"site.pv.measured_kw": 3})
    group = {"homes": {"file": "meter.csv", "count": 2}, "pv": {"file": "meter.csv"}}
    found = notes(METER | {"fleet.a": group | {"sizes": {"pv_spread": 0.2}}})
    assert figures(found, "exports-scaled") == {"owner": "fleet.a"}


def test_the_business_load_has_weekends_and_varies_about_its_total():
    inputs = prepare_inputs(load("business-peak", {"days": 3652}))
    local = inputs.calendar.starts.tz_convert("Australia/Sydney")
    daily = pd.Series(inputs.load_kwh, local).resample("D").sum()
    weekdays, weekends = (daily[(daily.index.day_of_week < 5) == each] for each in (True, False))
    assert daily.sum() == pytest.approx(3_000_000, rel=0.005)
    assert weekdays.std() / weekdays.mean() == pytest.approx(0.1, rel=0.05)
    shape = inputs.scenario.site.homes.daily_shape
    assert weekends.mean() / weekdays.mean() == pytest.approx(22 / np.mean(shape), rel=0.01)


def test_perths_weather_in_the_east_gets_a_warning():
    unnamed, code = {"weather": None, "days": 1}, "weather-is-perths"
    assert code in codes(notes(unnamed))
    assert code in codes(notes(unnamed | {"fleet.solar-homes.homes.count": 1}, "home-battery-vpp"))
    assert code not in codes(notes(unnamed | {"site.tariff.timezone": "Australia/Perth"}))
    assert code not in codes(notes({"weather.synthetic": "Perth", "days": 1}))
    with pytest.raises(InputError, match="For synthetic weather, write"):
        load("home-battery", {"site.pv.weather": "sydney"})


def test_simulated_homes_heat_for_their_own_city():
    july = {"start": "2025-07-01 00:00", "days": 14}
    canberra, brisbane = (
        prepare_inputs(load("home-battery", july | {"weather.synthetic": city})).load_kwh.sum()
        for city in ("canberra", "brisbane")
    )
    assert canberra > 1.3 * brisbane


NEW_PV = {"baseline": {"site.pv": None, "site.battery": None}}
PV_PRICE = {"finance.capital.pv": {"amount": 900, "per": "pv_kw"}}
MORE_PV = {"site.pv.measured_kw": 3, "baseline": {"site.pv.capacity_kw": 3, "site.battery": None}}
DRAWN_PV = {"site.homes.file": "gross.csv"}


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        (DRAWN_PV | {"site.pv": None}, {"battery-nearly-idle": {}}),
        (DRAWN_PV | {"site.pv": None, "agent.kind": "optimal"}, {"little-history": {}}),
        (GROSS | NEW_PV, {"added-asset-unpriced": {"asset": "pv"}}),
        (GROSS | MORE_PV, {"added-asset-unpriced": {"asset": "pv"}}),
        (GROSS | MORE_PV | PV_PRICE, {}),
        (GROSS | NEW_PV | {"finance.capital.pv.amount": 0}, {}),
        (
            GROSS | {"finance.capital.wiring.amount": 900},
            {"baseline-buys-too": {"costs": "wiring"}},
        ),
        (GROSS | {"finance.capital.wiring": {"amount": 900, "part_of": "site"}}, {}),
        (
            DRAWN_PV | {"site.tariff.state": "VIC"},
            {"weather-of-another-state": {"suggested": "melbourne"}},
        ),
        (DRAWN_PV | {"weather.synthetic": "canberra"}, {}),
        (GROSS | {"site.tariff.state": "VIC"}, {}),  # no weather is drawn
    ],
)
def test_a_starter_that_is_half_edited_says_so(settings, expected):
    results = run("home-battery", settings)
    assert warnings(results) == list(expected)
    for code, named in expected.items():
        assert named.items() <= figures(results, code).items()


def test_more_panels_are_charged_for_and_credited_alone():
    results = run("home-battery", GROSS | MORE_PV | PV_PRICE | {"site.battery.usable_kwh": 0})
    # They export 12 kWh a day for each 3 kW, at 4 c, for 15 years that grow 2.5% and cost 5%.
    yearly, growth = 12 * 3.6 / 3 * 0.04 * 365, 1.025 / 1.05
    saved = yearly / 1.05 * (1 - growth**15) / (1 - growth)
    assert results.summary.added_npv[0] == pytest.approx(saved - 3.6 * 900 - 2000)


def test_a_net_meter_cannot_show_the_home_with_no_pv():
    with pytest.raises(InputError, match="do not show the load with no PV"):
        run("home-battery", METER | NEW_PV | PV_PRICE)


def test_what_is_added_is_named():
    assert addition(load("home-battery", NEW_PV)) == "the PV and battery system"
    assert addition(load("home-battery", {"baseline": {"site.pv": None}})) == "the PV"
    assert addition(load("home-battery", GROSS | MORE_PV)) == "the change from the baseline"


def test_hourly_readings_get_a_warning_under_a_demand_charge():
    pd.read_csv("gross.csv")[::2].to_csv("hourly.csv", index=False)
    hourly, code = {"site.homes.file": "hourly.csv"}, "readings-hide-demand"
    assert code in codes(notes(hourly, "business-peak"))
    assert code not in codes(notes(hourly))
    assert code not in codes(notes(DRAWN_PV, "business-peak"))


def test_a_fault_in_the_plan_is_not_also_a_lack_of_prices():
    with pytest.raises(InputError) as raised:
        load("home-battery", {"site.tariff": {"file": "plan.json", "cents_per_kwh": 30}})
    assert len(raised.value.faults) == 1
