"""Forecasts, cars' sessions and home sizes know the zones, keys and dialects that series do."""

from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from scenarios.faults import InputError
from scenarios.readers.forecasts import read_forecasts
from scenarios.readers.home_sizes import read_sizes
from scenarios.readers.sessions import read_sessions
from scenarios.schema.source import Source
from tests.notes import codes

BRISBANE = ZoneInfo("Australia/Brisbane")
# Each way of saying that times are in UTC: after a header, after a stamp, a column, a setting.
UTC = [
    (" (UTC)", "", "", None),
    ("", "Z", "", None),
    ("", " Etc/UTC", "", None),
    ("", "", "UTC", None),
    ("", "", "Etc/UTC", None),
    ("", "", "", "UTC"),
]


def seconds(time):
    return pd.Timestamp(time).timestamp()


def in_utc(write, way, headers, rows):
    """A table whose first two columns are times."""
    header, stamp, column, setting = way
    lines = [f"{headers[0]}{header},{headers[1]}{header},{headers[2]},timezone"]
    lines += [f"{one}{stamp},{other}{stamp},{value},{column}" for one, other, value in rows]
    return Source(file=write("\n".join([*lines, "Total,,,"])), timezone=setting)


@pytest.mark.parametrize("way", UTC)
def test_a_forecast_in_utc(write, way):
    rows = [("2025-07-13 01:00", f"2025-07-13 14:{minute}", 50) for minute in ("00", "30")]
    found, _ = read_forecasts(in_utc(write, way, ("issued", "time", "price ($/MWh)"), rows), 10)
    assert found.issued_s[0] == seconds("2025-07-13 11:00+10:00")
    assert (found.start_s[0], found.end_s[0] - 1800) == (seconds("2025-07-14 00:00+10:00"),) * 2


@pytest.mark.parametrize("way", UTC)
def test_a_session_in_utc(write, way):
    rows = [("2025-07-14 08:00", "2025-07-14 21:00", 6000)]
    source = in_utc(write, way, ("Arrival", "Departure", "Energy (Wh)"), rows)
    found, _ = read_sessions(source, BRISBANE)
    expected = [0, seconds("2025-07-14 18:00"), seconds("2025-07-15 07:00"), 6]
    assert [each.item() for each in found] == expected


def test_an_unknown_zone_is_not_ignored(write):
    file = write("arrival,departure,kwh,Time zone\n2025-07-14 08:00,2025-07-14 21:00,6,Eastern")
    with pytest.raises(InputError, match=":2: Eastern is no zone"):
        read_sessions(Source(file=file), BRISBANE)
    found, _ = read_sessions(Source(file=file, timezone="+10:00"), BRISBANE)
    assert found.arrives_s[0] == seconds("2025-07-14 08:00")


def test_aemos_legacy_predispatch_report(write):
    text = """C,NEMP.WORLD,PREDISPATCH,AEMO,PUBLIC,2025/07/14,08:32:10
I,PDINT,,3,PREDISPATCHSEQNO,RUNNO,INTERCONNECTORID,PERIODID,MWFLOW
D,PDINT,,3,"2025/07/14 09:00:00",1,V-SA,"2025/07/14 09:30:00",300
I,PDREGION,,5,PREDISPATCHSEQNO,RUNNO,REGIONID,PERIODID,RRP,INTERVENTION
D,PDREGION,,5,"2025/07/14 09:00:00",1,NSW1,"2025/07/14 09:30:00",70,0
D,PDREGION,,5,"2025/07/14 09:00:00",1,NSW1,"2025/07/14 09:30:00",5,1
D,PDREGION,,5,"2025/07/14 09:00:00",1,SA1,"2025/07/14 09:30:00",6,0
C,"END OF REPORT",8
"""
    found, _ = read_forecasts(Source(file=write(text), region="NSW1"), 8)
    nine = seconds("2025-07-14 09:00+10:00")
    assert [each.item() for each in found[:4]] == [nine, nine, nine + 1800, 70]


def sessions(header="Vehicle ID", cars="AaBb"):
    rows = (
        f"2025-07-{14 + day} 18:00,2025-07-{15 + day} 07:00,5,{car.strip()}\n"
        for day, car in enumerate(cars)
    )
    return f"arrival,departure,kwh,{header}\n{''.join(rows)}"


def test_a_cars_name_is_the_same_in_any_case(write):
    assert read_sessions(Source(file=write(sessions())), BRISBANE)[0].car.tolist() == [0, 0, 1, 1]


def test_a_column_that_may_name_cars_is_warned_of(write):
    _, notes = read_sessions(Source(file=write(sessions("Rego", "AABB"))), BRISBANE)
    assert codes(notes, "warning") == ["sessions-of-one-car"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sessions(cars="A B "), ":3: Vehicle ID is empty.*merged"),
        (sessions().replace("2025-07-18", "2026-07-18"), ":5: this car stays"),
        (sessions().replace("2025-07-17 18:00,2025", "2052-07-17 18:00,2052"), ":5: .*its year"),
        (sessions().replace("kwh", "Energy"), ":1: Energy needs its unit"),
    ],
    ids=["merged cells", "a departure's year", "a session's year", "no unit"],
)
def test_a_wrong_session_stops_at_its_line(write, text, message):
    with pytest.raises(InputError, match=message):
        read_sessions(Source(file=write(text)), BRISBANE)


def test_sizes_name_homes_in_any_case_and_advise_no_setting(write):
    file = write("Sizes\nHome;PV (kW)\nJONES;6,6\nsmith;3")
    assert read_sizes(file, ["Smith", "Jones"])["pv_kw"].tolist() == [3, 6.6]
    with pytest.raises(InputError, match="no thousands separator"):
        read_sizes(write("home;pv_kw\na;1.234"), ["a"])


@pytest.mark.parametrize(("issued", "time"), [("", "Z"), ("Z", "")])
def test_a_forecast_needs_the_zone_of_both_its_times(write, issued, time):
    rows = [f"2025-07-14 08:00{issued},2025-07-14 09:{minute}{time},50" for minute in ("00", "30")]
    file = write("\n".join(["issued,time,price ($/MWh)", *rows]))
    with pytest.raises(InputError, match=":2: only one of this row's two times gives its zone"):
        read_forecasts(Source(file=file), 10)
    for source, market_hours in (Source(file=file, timezone="UTC"), 10), (Source(file=file), 0):
        found, _ = read_forecasts(source, market_hours)
        assert found.start_s[0] - found.issued_s[0] == 3600


def test_a_table_cut_from_aemos_forecasts_keeps_its_end_stamps(write):
    rows = [f"2025-07-14 08:00,2025-07-14 09:{minute},NSW1,50" for minute in ("00", "30")]
    file = write("\n".join(["run_time,DATETIME,REGIONID,RRP", *rows]))
    found, _ = read_forecasts(Source(file=file, unit="$/MWh"), 10)
    assert found.end_s[0] == seconds("2025-07-14 09:00+10:00")


def test_a_session_needs_the_zone_of_both_its_times(write):
    file = write("arrival,departure,kwh\n2025-07-14T08:00Z,2025-07-14 21:00,6")
    with pytest.raises(InputError, match=":2: only one of this row's two times gives its zone"):
        read_sessions(Source(file=file), BRISBANE)
    found, _ = read_sessions(Source(file=file, timezone="UTC"), BRISBANE)
    assert found.leaves_s[0] - found.arrives_s[0] == 13 * 3600
