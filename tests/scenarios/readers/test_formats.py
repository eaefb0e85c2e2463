"""Each layout, and each thing that must stop a reading, on small files."""

import gzip
import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter

from scenarios.faults import InputError
from scenarios.readers import limits
from scenarios.readers.align import meter_on, read_signal
from scenarios.readers.cells.units import split_unit
from scenarios.readers.files import paths
from scenarios.readers.read import read
from scenarios.readers.records import read_records
from scenarios.readers.summary import summary
from scenarios.schema.source import Source

T0, T1, T2 = "2025-01-31 00:00", "2025-01-31 00:30", "2025-01-31 01:00"


def values(file, **settings):
    found = read(Source(file=file, **settings)).series
    return {name: series.values.tolist() for name, series in found.items()}


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("price_per_mwh", "$/MWh"),
        ("RRP (AUD/MWh)", "$/MWh"),
        ("Price c/kWh", "c/kWh"),
        ("price_cents_per_kwh", "c/kWh"),
        ("Price [$/kWh]", "$/kWh"),
        ("price_kwh", None),
        ("lfas_up ($/MW/h)", "$/MW/h"),
        ("raise_per_mw_h", "$/MW/h"),
        ("lfas_up ($/MW)", "other"),
        ("LoadKW", "kW"),
        ("Load (k W)", "kW"),
        ("Load (kW·h)", "kWh"),
        ("kilowatt hours", "kWh"),
        ("Watt-hours", "Wh"),
        ("Usage (kWh/30min)", "kWh"),
        ("10 kWh battery (kW)", "kW"),
        ("power_w", "W"),
        ("GHI (W/m2)", "other"),
        ("Yield (kWh/kWp)", "other"),
        ("white house", None),
    ],
)
def test_units_in_headers(header, unit):
    assert split_unit(header)[1] == unit


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"time,price\n{T0},1\n{T1},2", r":1: no unit .*`unit`"),
        ("time,kwh\n01/02/2025 00:00,1\n01/02/2025 00:30,2", r":2: .*`day_first`"),
        (f"time,kwh\n{T0},1\n{T1},2\n{T1},3", r":4: .*3 here and 2 at .*:3.*`duplicates`"),
        (f"time;kwh\n{T0};1.234\n{T1};2.345", r":2: .*`decimal`"),
        (f"time,kwh\n{T0},1\n{T1},1,234.5", r":3: this row has more cells"),
        (f"time,kwh\n{T0},1\n{T1},#REF!\n{T2},1", r":3: '#REF!' is not"),
        (f"time,kwh\n{T0},1\n{T1},inf", r":3: 'inf' is not"),
        (f"time,kwh\n{T0},1\n2025-02-29 00:00,1", r":3: .* is not a date"),
        (f"time,kwh\n{T0},1\n{T1},1\n{T2},1\n2025-01-31 01:07,1", r":5: .*out of step"),
        (f"time,kwh\n{T0}Z,1\n{T1},1", r":3: this time has no offset"),
        (f'time,kwh\n{T0},"1\n{T1},1', r":2: a quotation mark"),
        (f"time,kwh,kwh\n{T0},1,1\n{T1},1,1", r":1: two columns"),
        (f"REGION,SETTLEMENTDATE,RRP\nSA1,{T1},1\nVIC1,{T1},1", r"`region` to one of SA1, VIC1"),
        ("date,period,kwh\n" + "2025-01-31,1,1\n" * 48, r":2: .*no time of day"),
        (f"time,kwh\n{T0},1\n,2\n{T1},1\n{T2},1", r":3: '' is not a date"),
        (f"time;kwh\n{T0};1.234\n{T1};1,235\n{T2};1,5", r":3: .*`decimal`"),
        ("seconds,regd\n0,0.5\n2,40", r":3: a signal lies from -1 to 1"),
        ("100,NEM12\n200,N,E1,,E1,,,kWh,30\n300,20250131,1,2,A\n900", r":3: .*48 readings"),
        ("100,NEM13\n250,N", r":1: NEM13"),
        ("", r":1: this file is empty"),
    ],
)
def test_what_is_unclear_stops_at_its_line(write, text, message):
    with pytest.raises(InputError, match=message):
        values(write(text))


def test_settings_settle_what_is_unclear(write):
    twice = write(f"time,price\n{T0},1\n{T1},2\n{T1},3")
    assert values(twice, unit="c/kWh", duplicates="first") == {"energy": [10, 20]}
    assert values(twice, unit="$/kWh", duplicates="last") == {"energy": [1000, 3000]}
    marks = write(f"time;kwh\n{T0};1.234\n{T1};2.345")
    assert values(marks, decimal="comma") == {"kwh": [1234, 2345]}
    with pytest.raises(InputError, match="`unit` is kW"):
        values(marks, decimal="point", unit="kW")


def test_days_that_follow_one_another_settle_the_order(write):
    file = write("time,kwh\n02/01/2025 23:30,1\n02/02/2025 00:00,1")
    assert summary(Source(file=file))["start"] == "2025-02-01T23:30:00"


def test_a_changed_interval_is_no_gap(write):
    times = [
        *pd.date_range(T0, periods=24, freq="30min"),
        *pd.date_range("2025-01-31 12:00", periods=99, freq="5min"),
    ]
    with pytest.raises(InputError, match=r":2: from here the rows are 30 minutes apart"):
        values(write("time,kw\n" + "".join(f"{time},1\n" for time in times)), fill="zero")


def test_nem_stamps_end_their_interval_and_files_may_differ_in_length(write):
    header = "REGION,SETTLEMENTDATE,RRP\n"
    old = write(header + "SA1,2021/09/30 23:30:00,1\nSA1,2021/10/01 00:00:00,2", "a.csv")
    new = write(header + "SA1,2021/10/01 00:05:00,3\nSA1,2021/10/01 00:10:00,4", "b.csv")
    assert values((new, old)) == {"energy": [1] * 6 + [2] * 6 + [3, 4]}
    assert summary(Source(file=(new, old)))["start"] == "2021-09-30T23:00:00+10:00"


def test_reference_prices_as_json(write):
    prices = [
        {"tradingInterval": f"2025-01-31T08:{minute}:00+08:00", "referenceTradingPrice": price}
        for minute, price in (("30", -4.5), ("00", 80))
    ]
    file = write(json.dumps({"data": {"referenceTradingPrices": prices}, "errors": []}))
    assert values(file) == {"energy": [80, -4.5]}


def test_synergy_adds_its_two_usage_columns(write):
    file = write(
        "Your usage\nFrom,01/02/2025\n\n"
        "Date,Time,Usage not yet billed,Usage already billed,Generation,Meter reading status\n"
        "01/02/2025,00:00,,0.5,0,Actual\n01/02/2025,00:30,0.25,,2,Actual\n"
    )
    assert values(file) == {"import": [0.5, 0.25], "export": [0, 2]}
    assert summary(Source(file=file))["start"] == "2025-02-01T00:00:00+08:00"


def test_ausgrid_midnight_column_is_the_days_last(write, run):
    times = ",".join(f"{half // 2 % 24}:{half % 2 * 30:02}" for half in range(1, 49))
    day = ",".join(map(str, range(48)))
    rows = "".join(f"7,{kind},1/07/2012,{day}\n" for kind in ("GC", "CL", "GG"))
    source = Source(file=write(f"Title\nCustomer,Consumption Category,date,{times}\n{rows}"))
    load = meter_on(source, *run("2012-07-01 00:00", 1, offset="+10:00"), "load").series
    assert load["7"].tolist() == list(range(0, 96, 2))


def test_nem12_never_adds_import_to_export(write, run):
    def channel(suffix, unit, value, minutes=30):
        day = ",".join([str(value)] * (1440 // minutes))
        return f"200,N1,,,{suffix},,,{unit},{minutes}\n300,20250131,{day},A\n"

    body = channel("E1", "kWh", 1) + channel("E2", "Wh", 50, 15) + channel("B1", "kWh", 4)
    file = write(f"100,NEM12\n{body}{channel('Q1', 'kVArh', 9)}900")
    for column in None, "N1":
        source = Source(file=file, column=column)
        assert meter_on(source, *run(T0, 1), "load").series["N1"] == pytest.approx([1.1] * 48)
    assert meter_on(source, *run(T0, 1), "pv").series["N1 B1"].tolist() == [4] * 48


def test_nem12_readings_flagged_null_are_gaps(write, run):
    day = "300,20250131," + "0," * 48 + "V\n400,1,46,A\n400,47,48,N\n"
    file = write(f"100,NEM12\n200,N1,,,E1,,,kWh,30\n{day}900")
    with pytest.raises(InputError, match=":3: N1 E1 has a gap of 1 hour from 2025-01-31 23:00"):
        meter_on(Source(file=file), *run(T0, 1), "load")


def test_a_long_table(write, run):
    rows = [
        f"{channel},{home},{time},{value}"
        for time in (T0, T1)
        for home in (101, 102)
        for channel, value in (("E1", home), ("E2", 1), ("B1", 50))
    ]
    source = Source(file=write("\n".join(["channel,customer_id,time,kwh", *rows])))
    load = meter_on(source, *run(T0, 1 / 24), "load").series
    assert {name: each.tolist() for name, each in load.items()} == {
        "101": [102] * 2,
        "102": [103] * 2,
    }


def test_a_file_for_each_home(table):
    files = tuple(table("time,kwh", T0, [kwh, kwh], name=f"home{kwh}.csv") for kwh in (1, 2))
    with pytest.raises(InputError, match="separate"):
        values(files)
    assert values(files, duplicates="separate") == {"home1 kwh": [1, 1], "home2 kwh": [2, 2]}


def test_a_row_of_units_and_a_total_below(write):
    file = write(
        f"Date,Time,Home\n,,kW\n{T0.replace(' ', ',')},2\n{T1.replace(' ', ',')},4\nTotal,,6"
    )
    assert values(file) == {"Home kW": [1, 2]}


def test_a_signal_by_time_of_day(write):
    reading, step_s = read_signal(Source(file=write("Time;RegD\n0:00:00;−0,5\n0:00:04;1")))
    assert (reading.series["signal"].tolist(), step_s) == ([-0.5, 1], 4)


def test_records(write):
    file = write("Feeder\n\nBus; P kW\n1;0,5\n2;1.200,5".encode("utf-16"))
    assert read_records(file, ["p_kw"], ["absent"])["p_kw"].tolist() == [0.5, 1200.5]
    with pytest.raises(InputError, match=":3: there is no column q_kvar"):
        read_records(file, ["bus", "q_kvar"])


def test_globs_and_changed_files(table):
    file = table("time,kwh", T0, [1, 2], name="meters [old]/a.csv")
    assert paths(Source(file=(file, file.replace("a.csv", "*.csv")))) == [Path(file)]
    assert values(file) == {"kwh": [1, 2]}
    assert values(table("time,kwh", T0, [3, 4], name="meters [old]/a.csv")) == {"kwh": [3, 4]}
    with pytest.raises(InputError, match="no such file"):
        paths(Source(file=file + "x"))


def test_limits(write, tmp_path, monkeypatch):
    far = write("time,kwh\n1950-01-01 00:00:00,1\n1950-01-01 00:00:01,1\n2150-01-01 00:00:00,1")
    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        book.add_worksheet().write("XFD1048576", 1)
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("big.csv", "0" * 200_000)
    deep = b"x"
    for _ in range(5):
        deep = gzip.compress(deep)
    monkeypatch.setattr(limits, "FILE_BYTES", 100_000)
    monkeypatch.setattr(limits, "ROWS", 100)
    for file, what in [
        (far, "values"),
        (str(tmp_path / "far.xlsx"), "cells"),
        (str(tmp_path / "big.zip"), "bytes once unzipped"),
        (write(gzip.compress(b"0" * 200_000), "big.gz"), "bytes once unzipped"),
        (write(b"0" * 200_000, "big.csv"), "bytes in a file"),
        (write("\n" * 200, "long.csv"), "rows"),
        (write(deep, "deep.gz"), "archives"),
    ]:
        with pytest.raises(InputError, match=rf"limit of [\d,]+ {what}"):
            values(file)


def test_ausgrid_fixes_its_unit_and_asks_about_an_unknown_category(write, run):
    times = ",".join(f"{half // 2 % 24}:{half % 2 * 30:02}" for half in range(1, 49))
    rows = "".join(f"7,{kind},1/07/2012{',1' * 48}\n" for kind in ("GC", "XX"))
    file = write(f"Customer,Consumption Category,date,{times}\n{rows}")
    assert values(file, unit="kW", column="GC") == {"7 GC": [1] * 48}
    with pytest.raises(InputError, match="whether 7 XX adds to 7 GC"):
        meter_on(Source(file=file), *run("2012-07-01 00:00", 1, offset="+10:00"), "load")
