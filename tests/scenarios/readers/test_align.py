"""Aligning data to a run. Each value is its own time, so a result shows where it came from."""

import hashlib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.faults import InputError
from scenarios.readers.align import meter_on, price_span, prices_on, weather_on
from scenarios.schema.source import Source
from tests.notes import codes, figures

DAY = "2025-01-31 00:00"


@pytest.fixture
def hours(table):
    """A file of hours, and a function from aligned values back to the times they came from."""

    def save(start, days, **options):
        file = table("time,kwh", start, range(days * 24), 60)
        return Source(
            file=file, **options
        ), lambda aligned: pd.Timestamp(start) + pd.to_timedelta(aligned, "h")

    return save


@settings(max_examples=40)
@given(st.sampled_from([5, 15, 20, 30, 60]), st.sampled_from([5, 30, 60]), st.integers(0, 11))
def test_resampling_against_a_count_by_the_minute(tmp_path_factory, minutes, step, late):
    values = np.random.default_rng(late).uniform(0, 9, 1440 // minutes).round(3)
    times = pd.date_range(DAY, periods=len(values), freq=f"{minutes}min")
    path = tmp_path_factory.mktemp("resample") / "data.csv"
    pd.DataFrame({"kwh": values, "price_per_mwh": values}, times).to_csv(path)
    starts = pd.date_range(f"2025-01-31 00:{late * 5:02}+08:00", periods=20, freq=f"{step}min")
    by_minute = np.repeat(values, minutes)[late * 5 :][: 20 * step].reshape(20, step)
    source = Source(file=str(path))
    assert prices_on(source, starts, step * 60).series["energy"] == pytest.approx(by_minute.mean(1))
    energy = meter_on(source, starts, step * 60, "load").series["kwh"]
    assert energy == pytest.approx(by_minute.sum(1) / minutes)


@pytest.mark.parametrize("start", ["2013-01-01", "2011-07-01", "2012-01-01"])
@pytest.mark.parametrize("begins", ["2021-01-01 08:00", "2023-10-01 08:00", "2013-01-01 08:00"])
@pytest.mark.parametrize("role", ["load", "pv"])
def test_borrowing_keeps_the_clock_the_season_and_the_weekday(hours, run, start, begins, role):
    source, origin = hours(start, 365)
    starts, step_s = run(begins, 731, 60)
    reading = meter_on(source, starts, step_s, role)
    came = origin(reading.series["kwh"])
    apart = np.abs((came.day_of_year - starts.day_of_year + 182) % 365 - 182)
    assert (came.hour == starts.hour).all()
    if role == "load":
        assert (came.day_of_week == starts.day_of_week).all()
        assert apart.max() <= 7
        assert len(set(came[: 365 * 24])) >= 358 * 24
    else:
        assert apart.max() <= 2
        assert ((came.day == starts.day) & (came.month == starts.month)).mean() > 0.99
    assert "borrowed" in codes(reading.notes)


def test_what_the_data_covers_is_never_moved(hours, run):
    source, origin = hours("2021-01-01", 365)
    starts, step_s = run("2021-01-01 08:00", 365, 60)
    reading = meter_on(source, starts, step_s, "load")
    assert (origin(reading.series["kwh"])[:-8] == starts.tz_localize(None)[:-8]).all()
    assert figures(reading.notes, "borrowed")["share"] == "8 hours"


def test_several_years_are_used_in_turn(hours, run):
    source, origin = hours("2013-01-01", 730)
    aligned = meter_on(source, *run("2021-01-01 00:00", 1095, 60), "pv").series["kwh"]
    assert origin(aligned).year[:: 365 * 24].tolist() == [2013, 2014, 2013]


def test_a_short_file_repeats_only_when_asked(hours, run):
    starts, step_s = run("2025-01-06 08:00", 14, 60)
    source, origin = hours("2025-01-06", 7)
    with pytest.raises(InputError, match=r"nothing in season for 2025-01-13 00:00.*`repeat`"):
        meter_on(source, starts, step_s, "load")
    source, origin = hours("2019-06-05", 7, repeat=True)
    came = origin(meter_on(source, starts, step_s, "load").series["kwh"])
    assert (came.day_of_week == starts.day_of_week).all()
    assert (came.hour == starts.hour).all()


@pytest.mark.parametrize(
    ("zone", "market", "role", "hour"),
    [
        ("Australia/Sydney", "+10:00", "load", 13),  # the same instant
        ("Australia/Sydney", "+08:00", "load", 12),  # the same wall clock
        ("Australia/Sydney", "+08:00", "pv", 13),  # the same standard time
        ("UTC", "+08:00", "load", 4),
        (None, "+08:00", "load", 12),
    ],
)
def test_which_hour_stands_for_a_summer_noon(hours, run, zone, market, role, hour):
    source, _ = hours(DAY, 1, timezone=zone)
    reading = meter_on(source, *run("2025-01-31 12:00", 1 / 24, 60, market), role)
    assert reading.series["kwh"].tolist() == [hour]


@pytest.mark.parametrize("role", ["load", "pv"])
@pytest.mark.parametrize("zone", ["Australia/Sydney", "Australia/Adelaide"])
@pytest.mark.parametrize("repeat", [False, True])
def test_a_borrowed_year_keeps_the_hour_of_the_year_itself(hours, run, repeat, zone, role):
    source, origin = hours("2025-01-20", 21, timezone=zone, repeat=repeat)

    def hours_in(year):
        reading = meter_on(source, *run(f"{year}-01-31 00:00", 1, 30, "+10:00"), role)
        return origin(2 * reading.series["kwh"]).hour.tolist()

    assert hours_in(2026) == hours_in(2025)


def test_a_meters_borrowed_exports_come_from_the_day_of_its_imports(table, run):
    rows = [f"{hour},{hour}" for hour in range(21 * 24)]
    source = Source(file=table("time,import (kWh),export (kWh)", "2025-01-20", rows, 60))
    steps = run("2026-01-31 00:00", 2, 60)
    (bought,), (sold,) = (meter_on(source, *steps, r).series.values() for r in ("load", "pv"))
    assert sold.tolist() == bought.tolist()


@pytest.mark.parametrize("year", [2025, 2026])
def test_exports_are_not_borrowed_for_the_days_before_the_panels(table, run, year):
    hours = range(500 * 24)
    imports = table("time,import (kWh)", "2024-07-01", hours[:-240], 60, "in.csv")
    exports = table("time,export (kWh)", "2024-10-09", hours[2400:], 60, "out.csv")
    load, pv = (Source(file=file, readings="interval") for file in (imports, exports))
    steps = run(f"{year - 1}-07-01 00:00", 600, 60)
    (bought,) = meter_on(load, *steps, "load").series.values()
    reading = meter_on(pv, *steps, "pv", load)
    (sold,) = reading.series.values()
    assert sold.tolist() == np.where(bought < 2400, 0, bought).tolist()
    assert "exports-shorter-than-imports" in codes(reading.notes, "warning")


@pytest.mark.parametrize("days", [7, 10, 31])
@pytest.mark.parametrize("zone", [None, "Australia/Sydney"])
def test_a_repeated_month_keeps_its_weekdays(hours, run, zone, days):
    source, origin = hours("2025-03-30", days, timezone=zone, repeat=True, readings="interval")
    starts, step_s = run("2025-05-01 00:00", 150, 60, "+10:00")
    aligned = meter_on(source, starts, step_s, "load").series["kwh"]
    came, ours = origin(aligned[starts.hour != 2]), starts[starts.hour != 2]  # one 02:00 is halved
    assert (came.day_of_week == ours.day_of_week).all()
    assert (came.hour == ours.hour).all()
    assert len(set(came.date)) == days


def test_repeat_does_not_take_a_whole_year_out_of_season(hours, run):
    source, origin = hours("2011-07-01", 550, repeat=True)
    starts, step_s = run("2025-01-01 00:00", 365, 60)
    assert (
        origin(meter_on(source, starts, step_s, "pv").series["kwh"]).month == starts.month
    ).all()


@pytest.mark.parametrize("role", ["load", "pv"])
@pytest.mark.parametrize(("zone", "market"), [("+11:00", "+10:00"), ("+10:30", "+09:30")])
def test_stamps_in_summer_time_are_not_another_places(hours, run, zone, market, role):
    source, _ = hours(DAY, 1, timezone=zone)
    reading = meter_on(source, *run("2025-01-31 12:00", 1 / 24, 60, market), role)
    assert reading.series["kwh"].tolist() == [13]


def test_prices_are_never_moved_unless_asked(table, run):
    file = table("time,Price ($/MWh),LFAS up ($/MW/h)", DAY, [f"{n},7" for n in range(48)])
    source = Source(file=file)
    assert [str(time) for time in price_span(source, 8)] == [
        f"{DAY}:00+08:00",
        "2025-02-01 00:00:00+08:00",
    ]
    with pytest.raises(InputError, match=f"cover {DAY} to 2025-02-01 00:00.*`borrow`"):
        prices_on(source, *run("2026-01-30 00:00", 1))
    reading = prices_on(source, *run("2026-01-30 00:00", 1), borrow=True)
    assert (reading.series["energy"].tolist(), reading.series["lfas_up"][0]) == (list(range(48)), 7)
    assert reading.hashes == {file: hashlib.sha256(Path(file).read_bytes()).hexdigest()}


def test_column_picks_the_energy_price(table, run):
    file = table("time,buy_per_mwh,sell_per_mwh", DAY, ["1,2"] * 48)
    with pytest.raises(InputError, match="`column`"):
        prices_on(Source(file=file), *run(DAY, 1))
    assert prices_on(Source(file=file, column="sell"), *run(DAY, 1)).series["energy"][0] == 2


@pytest.mark.parametrize(
    ("fill", "expected"),
    [("zero", [0, 0]), ("previous", [25, 25]), ("linear", [26, 27]), ("previous-day", [2, 3])],
)
def test_gaps(table, run, fill, expected):
    file = table("time,$/MWh", DAY, ["" if n in (26, 27) else n for n in range(48)], 60)
    assert prices_on(Source(file=file), *run(DAY, 1, 60)).filled == 0
    with pytest.raises(InputError, match=r":28: .*gap of 2 hours from 2025-02-01 02:00.*`fill`"):
        prices_on(Source(file=file), *run(DAY, 2, 60))
    reading = prices_on(Source(file=file, fill=fill), *run(DAY, 2, 60))
    assert (reading.series["energy"][26:28].tolist(), reading.filled) == (expected, 2)


def test_roles(table, run):
    source = Source(file=table("time,load_kw,pv_kw,grid_kw,battery_kw", DAY, ["2,4,6,8"] * 48))
    assert list(meter_on(source, *run(DAY, 1), "load").series) == ["load_kw"]
    pv = meter_on(source, *run(DAY, 1), "pv")
    assert pv.series["pv_kw"].tolist() == [2] * 48
    assert "pv-at-night" in codes(pv.notes, "warning")
    with pytest.raises(InputError, match="named as wind"):
        meter_on(source, *run(DAY, 1), "wind")


@pytest.mark.parametrize("header", ["load_kw,load_kwh", "a_load_kwh,total_load_kwh"])
def test_energy_is_not_counted_twice(table, run, header):
    with pytest.raises(InputError, match="twice"):
        meter_on(Source(file=table(f"time,{header}", DAY, ["2,1"] * 48)), *run(DAY, 1), "load")


def test_weather_keeps_its_wall_clock_and_lends_a_leap_day(write, run):
    rows = [
        f"{2000 + time.month},{time.month},{time.day},{time.hour + 1},0,?,20"
        f"{',0' * 6},{time.hour},{time.day_of_year}{',0' * 7}"
        for time in pd.date_range("2001-01-01", periods=8760, freq="h")
    ]
    file = write("\n".join(["LOCATION,,,,,,-33.9,151.2,10,5", "DATA PERIODS,1", *rows]))
    reading, location = weather_on(file, *run("2024-02-28 00:00", 3, 60))
    assert reading.series["ghi"].tolist() == list(range(24)) * 3
    assert reading.series["dni"][::24].tolist() == [59, 59, 60]
    assert location.utc_offset_hours == 10


@pytest.mark.parametrize(("fill", "kwh", "warned"), [("zero", 52, False), ("previous", 96, True)])
def test_filling_much_of_the_energy_is_warned_of(table, run, fill, kwh, warned):
    """The circuit runs for two hours a day, and its cells are empty for the other 22."""
    rows = ["1,1" if hour % 24 < 2 else "1," for hour in range(48)]
    file = table("time,General (kWh),Controlled load (kWh)", DAY, rows, 60)
    reading = meter_on(Source(file=file, fill=fill), *run(DAY, 2), "load")
    assert sum(reading.series.values()).sum() == pytest.approx(kwh)
    assert ("much-filled" in codes(reading.notes, "warning")) == warned
