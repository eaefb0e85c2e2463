"""Daylight saving, checked against pandas' own conversion."""

import numpy as np
import pandas as pd
import pytest

from scenarios.faults import InputError
from scenarios.readers.read import read
from scenarios.readers.summary import summary
from scenarios.schema.source import Source

SYDNEY = "Australia/Sydney"
HALF_HOUR = pd.Timedelta("30min")


@pytest.mark.parametrize("day", ["2024-04-07", "2024-10-06"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("style", ["start", "end", "end by the start's clock", "offset"])
def test_changes_of_the_clocks(write, day, order, style):
    starts = pd.date_range(day, periods=60, freq="30min", tz=SYDNEY)
    stamps = {
        "start": starts.tz_localize(None),
        "end": (starts + HALF_HOUR).tz_localize(None),
        "end by the start's clock": starts.tz_localize(None) + HALF_HOUR,
        "offset": starts,
    }[style]
    rows = [f"{stamp},{at + 1}" for at, stamp in enumerate(stamps)][::order]
    source = Source(
        file=write("\n".join(["time,kwh", *rows])),
        timezone=None if style == "offset" else SYDNEY,
        stamps="end" if "end" in style else "start",
    )
    series = read(source).series["kwh"]
    assert series.start_s == starts[0].timestamp()
    assert series.values.tolist() == list(range(1, 61))


@pytest.mark.parametrize(("first", "start"), [("08:00", "08:00"), ("00:30", "00:00")])
def test_rows_past_midnight_under_the_old_date(write, first, start):
    times = pd.date_range(f"2025-01-31 {first}", periods=96, freq="30min")
    rows = [f"{times[at // 48 * 48]:%Y-%m-%d},{time:%H:%M},{at}" for at, time in enumerate(times)]
    series = read(Source(file=write("\n".join(["date,time,kwh", *rows])))).series["kwh"]
    assert series.start_s == pd.Timestamp(f"2025-01-31 {start}").timestamp()
    assert series.values.tolist() == list(range(96))


def test_a_repeated_hour_written_once(table):
    energy = table("time,kwh", "2024-04-07", [1, 1, 1, 1, 4, 6, 1, 1, 1])
    found = read(Source(file=energy, timezone=SYDNEY)).series["kwh"].values
    assert found.tolist() == [1, 1, 1, 1, 2, 3, 2, 3, 1, 1, 1]
    prices = table("time,$/MWh", "2024-04-07", range(9))
    found = read(Source(file=prices, timezone=SYDNEY)).series["energy"].values
    assert np.flatnonzero(np.isnan(found)).tolist() == [6, 7]


def test_a_value_in_the_skipped_hour_shows_a_wrong_zone(table):
    with pytest.raises(InputError, match=r":6: .*skipped.*`timezone`"):
        read(Source(file=table("time,kwh", "2024-10-06", [1] * 9), timezone=SYDNEY))


def test_a_repeated_hour_with_no_zone_names_the_setting(write):
    stamps = pd.date_range("2024-04-07", periods=12, freq="30min", tz=SYDNEY).tz_localize(None)
    file = write("time,kwh\n" + "".join(f"{stamp},{at}\n" for at, stamp in enumerate(stamps)))
    with pytest.raises(InputError, match="`timezone`"):
        read(Source(file=file))


@pytest.mark.parametrize(
    ("text", "start"),
    [
        (
            "time,kwh\n2024-02-28 23:30,1\n2024-02-28 24:00,1\n2024-02-29 00:30,1",
            "2024-02-28T23:00:00",
        ),
        (
            "Interval ending (AEST),kwh\n2024-02-29 00:30,1\n2024-02-29 01:00,1",
            "2024-02-29T00:00:00+10:00",
        ),
        (
            "end,start,kwh\n29/2/24 0:30,29/2/24,1\n29/2/24 1:00,29/2/24 0:30,1",
            "2024-02-29T00:00:00",
        ),
        ("time,kwh\n45351,1\n45351.020833,1", "2024-02-29T00:00:00"),
        ("date,time,kwh\n29/2/24,08:00 - 08:30,1\n29/2/24,08:30-09:00,1", "2024-02-29T08:00:00"),
        (
            "time,kwh\n2024-02-29T07:30-08:00,1\n2024-02-29T08:00-08:00,1",
            "2024-02-29T07:30:00-08:00",
        ),
        (
            "From,28/2/24\nTo,1/3/24\nwhen,kwh\n29/2/24 0:00,1\n29/2/24 0:30,1",
            "2024-02-29T00:00:00",
        ),
        ("timestamp,kwh\n1709164800,1\n1709166600,1", "2024-02-29T00:00:00+00:00"),
    ],
)
def test_stamps_that_speak_for_themselves(write, text, start):
    found = summary(Source(file=write(text)))
    assert (found["start"], found["interval_minutes"]) == (start, 30)
