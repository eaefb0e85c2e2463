"""What a plain table's columns and rows mean, and where that has to be asked."""

import numpy as np
import pandas as pd
import pytest

from scenarios.faults import InputError
from scenarios.readers.align import meter_on, prices_on
from scenarios.schema.source import Source
from tests.scenarios.readers.home import (
    EXPORT,
    HOURS,
    IMPORT,
    LOAD,
    PV,
    TIMES,
    advice,
    aligned,
    rows_of,
    steps,
)

TWO_DAYS = np.tile(LOAD, 2)
NIGHT = (HOURS < 3) * 1.5


def long(days, key="key", value="kwh", **constant):
    frames = (
        pd.DataFrame({"time": TIMES, **constant, key: name, value: np.resize(day, 96)})
        for name, day in days.items()
    )
    return pd.concat(frames).dropna().to_csv(index=False)


def totals(file, **settings):
    found = meter_on(Source(file=file, **settings), *steps(), "load").series
    return sorted(round(each.sum(), 6) for each in found.values())


@pytest.mark.parametrize(
    "names",
    [
        ("home 1", "home 2", "home 3"),
        ("A1", "B1", "E1"),
        ("a", "b", "c"),
        ("Smith", "Jones", "Nguyen"),
        ("Smith load", "Jones load", "Nguyen load"),
        ("12 Solar St", "3 Price Rd", "Shop"),
        ("Home", "Shop", "School"),
        ("4100000001", "4100000002", "4100000003"),
    ],
)
@pytest.mark.parametrize("total", [{}, {"Total": LOAD * 6}])
def test_a_wide_table_of_homes(write, names, total):
    homes = {name: LOAD * size for size, name in enumerate(names, 1)}
    assert totals(write(rows_of(homes | total)), unit="kWh") == [30, 60, 90]


@pytest.mark.parametrize(
    ("text", "kwh"),
    [
        (long({"Smith": LOAD, "Jones": 2 * LOAD}, "who"), [30, 60]),
        (long({4100000001: LOAD, 4100000002: 2 * LOAD}, "esiid"), [30, 60]),
        (long({"Consumption": IMPORT, "Generation": EXPORT}, "con/gen", nmi=41), [26]),
        (long({"E1": LOAD, "E2": NIGHT, "Q1": LOAD, "B1": EXPORT}, "stream"), [48]),
        (long({"Usage": LOAD, "Controlled load": NIGHT}, "tariff"), [48]),
        (long({"Actual": LOAD, "Forecast": 9 * LOAD}), [30]),
        (
            long(
                {
                    "Peak": np.where(LOAD == 1, 1, np.nan),
                    "Off-peak": np.where(LOAD < 1, LOAD, np.nan),
                    "Solar": PV,
                }
            ),
            [30],
        ),
        (rows_of({"meter_id": [1] * 48 + [2] * 48, "nmi": 41, "kwh": LOAD}), [30]),
        (rows_of({"Read type": ["A", "E"], "kwh": LOAD}), [30]),
        (rows_of({"h1 load kwh": LOAD, "h1 pv kwh": PV, "h2 import kwh": IMPORT}), [26, 30]),
        (rows_of({"Import kWh": IMPORT, "Controlled load kWh": NIGHT}), [44]),
        (rows_of({"Home kWh": LOAD, "Solar kWh": PV, "Grid kWh": LOAD - PV}), [30]),
        (rows_of({"load_forecast_kwh": LOAD}), [30]),
        (rows_of({"kWh": LOAD, "pv kWh": PV}), [30]),
    ],
    ids=lambda text: str(text).partition("\n")[0],
)
def test_what_is_known_is_read(write, text, kwh):
    assert totals(write(text)) == kwh


@pytest.mark.parametrize(
    ("text", "choices"),
    [
        (long({1: IMPORT, 2: EXPORT}, "stream"), [[26], [20], [20, 26]]),
        (long({1: IMPORT, 2: EXPORT}, "register", "usage kwh", nmi=41), [[26], [20], [46]]),
        (long({"Consumption": LOAD, "X7": NIGHT}, "channel"), [[30], [18], [48]]),
        (rows_of({"Bezug kWh": IMPORT, "Einspeisung kWh": EXPORT}), [[26], [20], [20, 26]]),
        (rows_of({"Load kWh": LOAD, "Load kW": LOAD * 4}), [[30], [60], [90]]),
        (rows_of({"Usage kWh": LOAD, "CL kWh": LOAD / 2}), [[30], [15], [45]]),
        (rows_of({"Load kWh": LOAD, "EV kWh": NIGHT}), [[30], [18], [18, 30]]),
        (rows_of({"Grid kWh": LOAD - PV, "Solar kWh": PV}), [[6]]),
    ],
    ids=lambda text: str(text).partition("\n")[0],
)
def test_each_choice_gives_what_it_says(write, text, choices):
    with pytest.raises(InputError) as refusal:
        totals(file := write(text))
    assert [totals(file, **setting) for setting in advice(refusal.value)] == choices


def test_series_that_nothing_tells_apart_are_not_called_duplicates(write):
    rows = rows_of({"kwh": IMPORT}) + rows_of({"kwh": EXPORT})
    with pytest.raises(InputError, match="several series") as refusal:
        totals(write(rows))
    assert "`duplicates`" not in str(refusal.value)


def test_cents_are_not_taken_for_dollars(write):
    file = write(rows_of({"price_per_kwh": 8}))
    with pytest.raises(InputError) as refusal:
        prices_on(Source(file=file), *steps())
    followed = [prices_on(Source(file=file, **each), *steps()) for each in advice(refusal.value)]
    assert [each.series["energy"][0] for each in followed] == [80, 8000]


def test_forecast_rows_are_no_prices(write):
    kinds = ["ACTUAL"] * 48 + ["FORECAST"] * 48
    source = Source(file=write(rows_of({"kind": kinds, "$/MWh": [50] * 48 + [900] * 48})))
    assert prices_on(source, *steps(1)).series["energy"] == pytest.approx(50)
    with pytest.raises(InputError, match="prices cover"):
        prices_on(source, *steps(2))
    with pytest.raises(InputError, match="every row as a forecast"):
        prices_on(Source(file=write(rows_of({"is_forecast": True, "$/MWh": 9}))), *steps())


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (4100000001, ":2: .*no site could"),
        ([*LOAD, -9999, *LOAD[1:]], ":50: .*thousand times"),
        ([*LOAD, 99999, *LOAD[1:]], ":50: .*thousand times"),
    ],
)
def test_an_impossible_number_stops_the_run(write, values, message):
    with pytest.raises(InputError, match=message):
        totals(write(rows_of({"kwh": values})))


def test_a_running_total_by_its_end_stamps_and_one_that_restarts_daily(write):
    ends = (TIMES + pd.Timedelta("30min")).astype(str)
    table = pd.DataFrame({"Interval ending": ends, "kwh": 500 + TWO_DAYS.cumsum()})
    assert aligned(Source(file=write(table.to_csv(index=False)), fill="previous")) == pytest.approx(
        TWO_DAYS
    )
    daily = write(rows_of({"Yield today kWh": PV.cumsum() - PV}))
    assert aligned(Source(file=daily, fill="zero"), "pv") == pytest.approx(np.tile(PV, 2))


def test_export_with_a_minus_sign(write):
    file = write(rows_of({"Import kWh": IMPORT, "Export kWh": -EXPORT}))
    assert aligned(Source(file=file), "pv").sum() == 20


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time", "{t:%d/%m/%Y %H:%M} - {end:%d/%m/%Y %H:%M}"),
        ("time", "{t:%Y-%m-%dT%H:%M}+10:00/{end:%Y-%m-%dT%H:%M}+10:00"),
        ("date,from - to", "{t:%Y-%m-%d},{t:%H:%M} to {end:%H:%M}"),
        ("time", "{t:%Y-%m-%d %H}:{last:%M:%S}"),
        ("time", "{t:%Y-%m-%d %H:%M}:01"),
        ("time", "{perth:%Y-%m-%d %H:%M} AWST"),
        ("time", "{utc:%Y-%m-%d %H:%M} Etc/UTC"),
        ("time", "{t:%Y-%m-%dT%H:%M}+10:00[Australia/Sydney]"),
        ("Time (Australia/Brisbane)", "{t:%Y-%m-%d %H:%M}"),
        ("Time AEST (UTC+10)", "{t:%Y-%m-%d %H:%M}"),
        ("time,timezone", "{utc:%Y-%m-%d %H:%M},UTC"),
        ("time,local_time", "{utc:%Y-%m-%d %H:%M},{t:%Y-%m-%d %H:%M}"),
        ("Year,Month,Day,Hour,Minute", "{t.year},{t.month},{t.day},{t.hour},{t.minute}"),
        ("day,month,year,time", "{t.day},{t:%b},{t.year},{t:%H:%M}"),
        ("date,hour,minute", "{t:%Y-%m-%d},{t.hour},{t.minute}"),
    ],
)
def test_ways_to_write_a_time(write, header, form):
    hour = pd.Timedelta("1h")
    rows = [
        form.format(
            t=t, end=t + hour / 2, last=t + hour / 2 - hour / 3600, utc=t - 10 * hour, perth=t
        )
        + f",{kwh}"
        for t, kwh in zip(TIMES, TWO_DAYS, strict=True)
    ]
    assert aligned(Source(file=write("\n".join([f"{header},kwh", *rows])))) == pytest.approx(
        TWO_DAYS
    )


def test_hours_from_1_to_24_are_ends(write):
    rows = [f"2025,7,14,{hour},{kwh * 2}" for hour, kwh in enumerate(LOAD[::2], 1)]
    file = write("\n".join(["year,month,day,hour,kwh", *rows]))
    assert aligned(Source(file=file), days=1) == pytest.approx(LOAD)


def test_numbered_intervals_across_a_row_are_no_homes(write):
    header = ",".join(f"P{number}" for number in range(1, 49))
    rows = "".join(f"2025-07-{day}{',1' * 48}\n" for day in (14, 15))
    with pytest.raises(InputError, match="a day's intervals"):
        totals(write(f"date,{header}\n{rows}"), unit="kWh")


def test_a_choice_holds_for_each_separate_file(write):
    days = ({"Usage kWh": LOAD * size, "CL kWh": LOAD / 2} for size in (1, 2))
    files = tuple(write(rows_of(day), f"home{at}.csv") for at, day in enumerate(days))
    with pytest.raises(InputError) as refusal:
        totals(files, duplicates="separate")
    assert totals(files, duplicates="separate", **advice(refusal.value)[0]) == [30, 60]
