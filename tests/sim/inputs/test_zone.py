"""The site's zone, and the homes, shapes and cars that keep its clock."""

from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from agents import Bid, Bidder
from markets.calendar import Calendar
from scenarios import load
from sim.assets.homes.asset import Homes
from sim.assets.homes.days import Days
from sim.inputs.inputs import calendar_of
from sim.inputs.zone import site_zone
from sim.plant import prepare_inputs
from tests.plants import played

SYDNEY, ADELAIDE, BRISBANE = (f"Australia/{city}" for city in ("Sydney", "Adelaide", "Brisbane"))
SITE = """
version: 1
days: 5
start: 2025-10-03
market:
  rules: {preset: nem, dispatch_minutes: 30, energy: {gate_lead_minutes: 30}, services: null}
site: {homes: {count: 1, daily_shape: [1], annual_kwh_per_home: 8760}}
agent: {kind: idle}
"""
EVENING = {"site.homes.daily_shape": [0] * 18 + [1] + [0] * 5}
SIMULATED = {"site.homes": {"count": 30, "daily_shape": None, "annual_kwh_per_home": None}}
each_change = pytest.mark.parametrize("start", ["2025-04-03", "2025-10-02"])


@pytest.fixture
def site(tmp_path):
    path = tmp_path / "site.yaml"
    path.write_text(SITE)
    return lambda settings: load(path, settings)


def local(inputs, seconds, zone=SYDNEY):
    """Times of the run as pandas tells them in a zone."""
    return (inputs.calendar.start + pd.to_timedelta(np.asarray(seconds), "s")).tz_convert(zone)


def tariff(**keys):
    return {"cents_per_kwh": 30} | keys


@pytest.mark.parametrize(
    ("zone", "hours", "step_s"),
    [
        (SYDNEY, 10, 1800),
        (ADELAIDE, 10, 3600),
        ("Australia/Lord_Howe", 10, 300),  # changes by half an hour
        ("America/Santiago", -4, 1800),  # changes at midnight
        ("Europe/Dublin", 0, 1800),
    ],
)
def test_days_agree_with_pandas(zone, hours, step_s):
    start = datetime(2025, 1, 1, 23, tzinfo=timezone(timedelta(hours=hours)))
    calendar = Calendar(start, 365 * 86_400 // step_s, step_s)
    days, shown = Days.of(calendar, ZoneInfo(zone)), calendar.starts.tz_convert(zone)
    assert (days.minute_of_day == shown.hour * 60 + shown.minute).all()
    assert (days.dates[days.of_step] == shown.tz_localize(None).normalize()).all()
    evenings = (start + pd.to_timedelta(days.at(slice(None), 18 * 3600), "s")).tz_convert(zone)
    assert (evenings.tz_localize(None) == days.dates + np.timedelta64(18, "h")).all()


@pytest.mark.parametrize(
    ("settings", "zone", "key"),
    [
        ({}, SYDNEY, "weather.synthetic"),
        ({"site.tariff": tariff(timezone=BRISBANE)}, BRISBANE, "site.tariff"),
        ({"site.tariff": tariff(timezone="+10:00", state="SA")}, ADELAIDE, "site.tariff.state"),
        ({"site.tariff": tariff(timezone="+10:00")}, SYDNEY, "weather.synthetic"),
        ({"site.homes.tariff": tariff(timezone=ADELAIDE)}, ADELAIDE, "site.homes.tariff"),
        ({"market.fees.network.timezone": BRISBANE}, BRISBANE, "market.fees.network"),
        (
            {"site.tariff": tariff(timezone=SYDNEY), "site.homes.timezone": "+10:00"},
            "UTC+10:00",
            "site.homes.timezone",
        ),
    ],
)
def test_the_results_name_the_zone_and_its_setting(site, settings, zone, key):
    notes = prepare_inputs(site(settings | {"weather.synthetic": "sydney"})).sources.notes
    (note,) = (note for note in notes if note.code == "site-zone")
    assert (note.figures["zone"], note.key) == (zone, key)


@pytest.mark.parametrize(("zone", "found"), [(ADELAIDE, ADELAIDE), ("Europe/Berlin", SYDNEY)])
def test_a_meter_file_gives_the_zone_unless_it_is_borrowed(site, tmp_path, zone, found):
    times = pd.date_range("2025-06-01", periods=48, freq="30min")
    pd.DataFrame({"start": times, "load_kwh": 1.0}).to_csv(tmp_path / "load.csv", index=False)
    homes = {"file": str(tmp_path / "load.csv"), "timezone": zone}
    scenario = site({"site.homes": homes, "weather.synthetic": "sydney"})
    assert str(site_zone(scenario, "site", calendar_of(scenario)).zone) == found


@pytest.mark.parametrize("zone", [SYDNEY, ADELAIDE])
def test_a_shape_keeps_its_local_hour_and_each_days_energy(site, zone):
    year = {"start": "2025-01-01", "days": 365, "site.homes.timezone": zone}
    inputs = prepare_inputs(site(EVENING | year))
    kwh = pd.Series(inputs.load_kwh, inputs.calendar.starts.tz_convert(zone))
    used = kwh[kwh > 0]
    assert set(used.index.hour) == {18}
    assert used.groupby(used.index.date).sum().tolist() == pytest.approx([24] * 365)


def test_the_skipped_and_repeated_hours_cancel_and_make_no_peak(site):
    year = {"start": "2025-01-01", "days": 365, "site.homes.timezone": SYDNEY}
    assert prepare_inputs(site(year)).load_kwh == pytest.approx(np.full(17_520, 0.5))
    uneven = prepare_inputs(site(year | {"site.homes.daily_shape": list(range(24, 0, -1))}))
    assert uneven.load_kwh.sum() == pytest.approx(8760, rel=1e-12)


def test_the_weekend_begins_at_local_midnight(site):
    summer = {"start": "2025-01-01", "site.homes.timezone": SYDNEY, "site.homes.weekend_shape": [0]}
    inputs = prepare_inputs(site(summer))
    assert (
        (inputs.load_kwh > 0) == (inputs.calendar.starts.tz_convert(SYDNEY).day_of_week < 5)
    ).all()


@pytest.mark.parametrize("zone", [BRISBANE, "Australia/Perth"])
def test_a_zone_with_no_daylight_saving_changes_nothing(site, zone):
    homes = SIMULATED | {"site.homes.gamification.participation": 1}
    plain, zoned = (prepare_inputs(site(homes | s)) for s in ({}, {"site.homes.timezone": zone}))
    assert (plain.homes.load_kwh == zoned.homes.load_kwh).all()


@each_change
def test_appliances_showers_and_air_conditioning_keep_local_time(site, tmp_path, start):
    (tmp_path / "appliances.yaml").write_text("""
        appliances:
          kettle: {watts: [1000, 1000], minutes: [6, 6], uses: [{share: 1, hours: 01:00-04:00}]}
          lamp: {watts: [100, 100], uses: [{share: 1, hours: 20:00-22:00}]}
        showers: [{share: 1, hours: 07:00-07:30}]
        air_conditioner: [{share: 1, hours: 13:00-14:00}]
    """)
    homes = {"appliances_file": str(tmp_path / "appliances.yaml"), "timezone": SYDNEY}
    homes |= {"diversity": 0, "hot_water": {"heater": "instantaneous"}}
    homes["building"] = {"heating_c": [45, 46], "cooling_c": [47, 48]}
    inputs = prepare_inputs(site({"site.homes": SIMULATED["site.homes"] | homes, "start": start}))
    kwh = pd.Series(inputs.load_kwh, inputs.calendar.starts.tz_convert(SYDNEY))
    kwh = kwh[kwh > 0]
    kwh = kwh[kwh.index.date > kwh.index[0].date()]  # whole days
    assert set(kwh.index.hour) - {4} == {1, 2, 3, 7, 13, 20, 21}
    for hours, each_kwh in ((1, 2, 3, 4), 0.1), ((20, 21), 0.2):
        used = kwh[kwh.index.hour.isin(hours)]
        assert used.groupby(used.index.date).sum().tolist() == pytest.approx([30 * each_kwh] * 4)


@each_change
def test_the_game_keeps_local_midnights_windows_and_opt_outs(site, start):
    day_off = str((pd.Timestamp(start) + pd.Timedelta(days=4)).date())
    game = {"participation": 1, "windows": {"heat_pump": ["10:00-11:00"]}}
    game["opt_outs"] = [{"first_date": day_off, "last_date": day_off}]
    settings = {"start": start, "days": 7, "site.homes.timezone": SYDNEY}
    inputs = prepare_inputs(site(SIMULATED | settings | {"site.homes.gamification": game}))
    asked = inputs.homes.log().query("kind == 'request'")
    assert set(local(inputs, asked.time_s).strftime("%H:%M")) == {"00:00"}
    assert day_off not in local(inputs, asked.for_s).strftime("%Y-%m-%d")
    heated = local(inputs, asked.query("subject == 'heat_pump'").for_s)
    assert set(heated.hour) == {10}
    assert len({time.utcoffset() for time in heated}) == 2


@each_change
def test_shifts_at_a_gate_conserve_energy_as_the_clocks_change(site, start):
    class Shifts(Bidder):
        def bid(self, view, gate):
            return Bid(shift_kw=view.flexible_kw(gate.start, gate.stop))

    game = {"site.homes.gamification.participation": 1, "site.homes.timezone": SYDNEY}
    inputs = prepare_inputs(site(game | {"start": start, "site.homes.count": 10}))
    load_kwh = played(inputs, Shifts()).asset(Homes).estate.load_kwh.sum(axis=0)
    assert not np.allclose(load_kwh, inputs.load_kwh)
    assert load_kwh.sum() == pytest.approx(10 * 5 * 24)


@each_change
@pytest.mark.parametrize("count", [2, 5_001])
def test_each_groups_cars_keep_its_own_clock(site, tmp_path, start, count):
    days = pd.date_range("2025-06-02", periods=7)
    sessions = {"arrival": days + pd.Timedelta("18h"), "departure": days + pd.Timedelta("31h")}
    pd.DataFrame(sessions | {"kwh": 8}).to_csv(tmp_path / "cars.csv", index=False)
    homes = {"count": count, "daily_shape": [1], "annual_kwh_per_home": 1000}
    drawn = {"charger_kw": 7, "kwh_per_day": 8, "spread_hours": 0, "spread": 0}
    recorded = {"charger_kw": 7, "file": str(tmp_path / "cars.csv")}
    fleet = {
        "drawn": {"homes": homes, "vehicle": drawn},
        "recorded": {"homes": homes, "vehicle": recorded},
        "north": {"homes": homes, "vehicle": drawn, "tariff": tariff(state="QLD")},
    }
    inputs = prepare_inputs(site({"fleet": fleet, "start": start, "weather.synthetic": "sydney"}))
    for name, zone in ("drawn", SYDNEY), ("recorded", SYDNEY), ("north", BRISBANE):
        visits = inputs.fleet[name].visits
        for home in 0, count - 1:
            own, offset_s = visits.first[home] + np.arange(5), visits.offset_s[home]
            arrives = local(inputs, visits.arrives_s[own] - offset_s, zone)
            assert (arrives.tz_localize(None) == pd.date_range(f"{start} 18:00", periods=5)).all()
            assert set(local(inputs, visits.leaves_s[own] - offset_s, zone).hour) == {7}
            assert visits.asked_kwh[own].tolist() == [8] * 5
