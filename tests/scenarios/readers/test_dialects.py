"""Random series in random dialects come back unchanged; damaged files never give a traceback."""

import contextlib
import gzip
import io
import json
import zipfile
from datetime import datetime, timedelta
from random import Random

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.faults import InputError
from scenarios.readers.read import read
from scenarios.readers.summary import summary
from scenarios.schema.source import Source

STAMPS = {
    "%Y-%m-%d %H:%M:%S": None,
    "%Y-%m-%dT%H:%M": None,
    "%Y/%m/%d %H:%M": None,
    "%d-%b-%y %H:%M": None,
    "%a, %d %B %Y %I:%M %p": None,
    "%Y%m%d%H%M": None,
    "%d/%m/%Y %H:%M": True,
    "%d.%m.%y %H:%M": True,
    "%m/%d/%Y %I:%M:%S %p": False,
}
UNITS = {"kWh": 1, "Wh": 1e-3, "MWh": 1e3, "kW": 1, "MW": 1e3, "$/MWh": 1, "c/kWh": 10}


def zipped(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("inner.csv"), data)
    return buffer.getvalue()


def workbook(rows):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "d/m/yy h:mm"}) as book:
        book.set_properties({"created": datetime(2025, 1, 1)})
        book.add_worksheet("Notes").write(0, 0, "From the meter")
        sheet = book.add_worksheet("Data")
        for at, row in enumerate(rows):
            sheet.write_row(at + 2, 1, row)
    return buffer.getvalue()


@st.composite
def saved(draw):
    def pick(*choices):
        return draw(st.sampled_from(choices))

    minutes, unit, style = pick(5, 15, 30, 60), pick(*UNITS), pick(*STAMPS)
    start = datetime.combine(
        draw(st.dates(datetime(2000, 1, 1).date(), datetime(2040, 1, 1).date())),
        datetime.min.time(),
    )
    values = np.array(draw(st.lists(st.integers(-(10**7), 10**7), min_size=2, max_size=60))) / 100
    separator, comma, grouping, minus = pick(*",;\t"), pick(False, True), pick("", ","), pick(*"-−")
    dollar, pad, ends = "$" * pick(0, "$" in unit), pick("", " "), pick(False, True)
    rows = []
    for at, value in enumerate(values):
        number = minus * bool(value < 0) + dollar + f"{abs(value):{grouping}.2f}"
        number = number.translate(str.maketrans(",.", ".,")) if comma else number
        rows.append([f"{start + timedelta(minutes=minutes * (at + ends)):{style}}", number])
    rows = pick(rows, rows[::-1], draw(st.permutations(rows)), rows + rows[:1])
    header = [pick(str.upper, str.lower, str)(name) for name in ("Time", f"Café ({unit})")]
    above = pick([], [["Report"], []], [["Exported", "31/01/2025"], ["", ""]])
    quote_all, spare = pick(False, True), separator * pick(0, 2)
    lines = [
        separator.join(pad + (f'"{c}"' if quote_all or separator in c else c) + pad for c in row)
        + spare
        for row in [*above, header, *rows, []]
    ]
    encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", *["cp1252"] * (minus == "-"))
    data = pick(bytes, gzip.compress, zipped)(pick("\n", "\r\n", "\r").join(lines).encode(encoding))
    expected = values * UNITS[unit] * (minutes / 60 if unit.endswith("W") else 1)
    return data, {"day_first": STAMPS[style], "stamps": "end" if ends else None}, start, expected


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("dialects") / "data"


@settings(max_examples=150)
@given(saved())
def test_a_series_survives_any_dialect(path, case):
    data, options, start, expected = case
    path.write_bytes(data)
    (series,) = read(Source(file=str(path), **options)).series.values()
    assert series.start_s == pd.Timestamp(start).timestamp()
    assert series.values == pytest.approx(expected)


TIMES = pd.date_range("2024-02-28", periods=96, freq="30min")
DAY = ",".join(["0.5"] * 48)
HEADS = ",".join(f"{time.hour}:{time.minute:02}" for time in TIMES[1:49])


def rows(form):
    return "".join(form.format(time, at) + "\n" for at, time in enumerate(TIMES))


SAMPLES = {
    "plain": "time,load (kW),pv (kW)\n" + rows("{0:%d/%m/%Y %H:%M},{1},0"),
    "long": "nmi;time;kwh\n"
    + rows("A;{0:%Y-%m-%dT%H:%M}+10:00;{1},5\nB;{0:%Y-%m-%dT%H:%M}+10:00;1"),
    "wem": "Trading Interval,Final Price ($/MWh)\n" + rows('"{0}",{1}'),
    "mms": "C,X\nI,DISPATCH,PRICE,5,SETTLEMENTDATE,REGIONID,INTERVENTION,RRP\n"
    + rows("D,DISPATCH,PRICE,5,{0},SA1,0,{1}"),
    "nem12": f"100,NEM12\n200,N1,E1,,E1,,,kWh,30,\n300,20240228,{DAY},V\n400,1,48,A\n900\n",
    "ausgrid": f"Customer,Consumption Category,date,{HEADS}\n1,GC,1/07/2012,{DAY}\n",
    "synergy": "Date,Time,Usage already billed,Generation\n" + rows("{0:%d/%m/%Y,%H:%M},{1},0"),
    "signal": "seconds,regd\n" + rows("{1},0.5"),
    "epw": "LOCATION,a,b,c,d,e,-31,115,8,25\nDATA PERIODS,1\n"
    + "".join(f"2009,1,1,{hour},0,?{',1' * 20}\n" for hour in range(1, 25)),
    "json": json.dumps([{"time": str(time), "kwh": 1} for time in TIMES]),
}
SAMPLES = {name: text.encode() for name, text in SAMPLES.items()}
SAMPLES |= {
    "gzip": gzip.compress(SAMPLES["plain"], mtime=0),
    "zip": zipped(SAMPLES["nem12"]),
    "xlsx": workbook([["time", "kWh"], *([time.to_pydatetime(), 1.5] for time in TIMES)]),
    "parquet": pd.DataFrame({"kwh": 1.5}, TIMES.tz_localize("Australia/Perth")).to_parquet(),
}
SCRAPS = [*(bytes([byte]) for byte in b'\n,;"\0 -.:/09\xff'), b"", b"1e999", b"9999", b"\n300,"]


@pytest.mark.parametrize("name", ["xlsx", "parquet"])
def test_stored_times_and_numbers(write, name):
    found = summary(Source(file=write(SAMPLES[name], "no-extension")))
    assert found["start"] == "2024-02-28T00:00:00" + "+08:00" * (name == "parquet")
    assert [(each["count"], each["total"]) for each in found["series"].values()] == [(96, 144)]


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=50)
@given(seed=st.integers())
def test_damage_gives_a_result_or_a_fault(path, name, seed):
    random = Random(seed)
    path.write_bytes(SAMPLES[name])
    assert summary(Source(file=str(path)))["series"]
    data = bytearray(SAMPLES[name])
    for _ in range(random.randint(1, 3)):
        at = random.randrange(min(len(data), random.choice([120, 10**6])) + 1)
        data[at : at + random.choice([0, 1, 1, 1, 8, 10**6])] = random.choice(SCRAPS)
    path.write_bytes(data)
    zone = random.choice([None, "Australia/Sydney"])
    with contextlib.suppress(InputError):
        json.dumps(summary(Source(file=str(path), timezone=zone)), allow_nan=False)
