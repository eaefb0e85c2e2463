"""NEM12's clock, revisions and quality, and AEMO's prices given twice or before their time."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from scenarios.faults import InputError
from scenarios.readers.align import meter_on
from scenarios.readers.read import read
from scenarios.schema.source import Source
from tests.notes import codes, figures

ACTUAL, ESTIMATE = "A,,,20250301000000,", "E52,,,20250102000000,"


def day(values, tail=ACTUAL, date=20250101):
    minutes = 1440 // len(values)
    readings = ",".join(map(str, values))
    return f"200,4102000001,E1,1,E1,N1,M1,kWh,{minutes:02},\n300,{date},{readings},{tail}\n"


def nem12(*days):
    return f"100,NEM12,202502010000,MDP,RET\n{''.join(days)}900\n"


def only(file, **settings):
    data = read(Source(file=file, **settings))
    (series,) = data.series.values()
    return series, data.notes


@pytest.mark.parametrize("duplicates", [None, "first", "last"])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("old", [[9] * 48, [3] * 288])
def test_the_newest_revision_of_a_day_stands(write, duplicates, order, old):
    days = [day([1] * 48), day(old, ESTIMATE)][::order]
    apart = tuple(write(nem12(each), f"{at}.csv") for at, each in enumerate(days))
    for file in write(nem12(*days)), apart:
        series, notes = only(file, duplicates=duplicates)
        assert series.values.sum() == pytest.approx(48)
        assert "revised" in codes(notes)
        assert "estimated" not in codes(notes)


def test_separate_meters_do_not_revise_each_other(write):
    files = write(nem12(day([1] * 48)), "a.csv"), write(nem12(day([9] * 48, ESTIMATE)), "b.csv")
    data = read(Source(file=files, duplicates="separate"))
    assert [each.values.sum() for each in data.series.values()] == [48, 432]


@pytest.mark.parametrize("tail", [ACTUAL, "A,,,,", "A,,,2.02501E+13,"])
def test_records_that_cannot_be_ordered_must_agree(write, tail):
    with pytest.raises(InputError, match="two values"):
        only(write(nem12(day([1] * 48), day([9] * 48, tail))))


def test_a_revision_leaves_the_readings_that_it_lacks(write):
    newer = day([1] * 48, "V,,,20250301000000,") + "400,1,24,N\n400,25,48,A\n"
    series, notes = only(write(nem12(day([9] * 48, ESTIMATE), newer)))
    assert series.values.tolist() == [9] * 24 + [1] * 24
    assert figures(notes, "estimated") == {"share": 0.5}


def test_the_estimated_share_counts_a_repeated_day_once(write):
    part = day([1] * 48, "V,,,,") + "400,1,12,S14\n400,13,48,A\n"
    _, notes = only(write(nem12(part, part, day([1] * 288, date=20250102))))
    assert figures(notes, "estimated") == {"share": 0.125}


def test_a_variable_day_with_no_400_record_is_of_unknown_quality(write):
    series, notes = only(write(nem12(day([1] * 24 + [0] * 24, "V,,,20250201000000,"))))
    assert series.values.sum() == 24
    assert figures(notes, "nem12-quality-unknown") == {"name": "4102000001 E1", "days": 1}


def test_a_length_written_05_is_five_minutes(write):
    series, _ = only(write(nem12(*(day([0.05] * 288, date=20250714 + n) for n in (0, 1)))))
    assert (series.step_s, series.values.sum()) == (300, pytest.approx(28.8))


@pytest.mark.parametrize("zone", ["Australia/Sydney", "Australia/Adelaide"])
@pytest.mark.parametrize("date", ["20250101", "20250406", "20251005"])
def test_nem12_has_no_daylight_saving(write, run, zone, date):
    source = Source(file=write(nem12(day([0] * 36 + [5] + [0] * 11, date=date))), timezone=zone)
    reading = meter_on(source, *run(f"{date} 00:00", 1, offset="+10:00"), "load")
    assert np.argmax(sum(reading.series.values())) == 36
    assert "nem12-clock" in codes(reading.notes)


def monthly(prices, kinds=None, minutes=5, start="2025-07-14"):
    ends = pd.date_range(start, periods=len(prices) + 1, freq=f"{minutes}min")[1:]
    rows = zip(ends, prices, kinds or ["TRADE"] * len(prices), strict=True)
    return "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\n" + "".join(
        f'NSW1,"{end:%Y/%m/%d %H:%M:%S}",7000,{price},{kind}\n' for end, price, kind in rows
    )


def mms(table, rows):
    header = f"C,NEMP.WORLD\nI,{table},PRICE,2,SETTLEMENTDATE,RUNNO,REGIONID,RRP\n"
    return header + "".join(
        f'D,{table},PRICE,2,"{end:%Y/%m/%d %H:%M:%S}",1,NSW1,{price}\n' for end, price in rows
    )


def test_forecast_rows_are_never_prices(write):
    series, notes = only(write(monthly([50] * 48 + [900] * 48, ["TRADE"] * 48 + ["PD"] * 48, 30)))
    assert series.values.tolist() == [50] * 48
    assert figures(notes, "forecast-rows") == {"n": 48}


@pytest.mark.parametrize(
    "text",
    [
        monthly([900] * 4, ["PD"] * 4),
        "PREDISPATCHSEQNO,REGIONID,RRP,DATETIME\n2021010101,NSW1,40,2021-01-01 04:30\n",
        "C,X\nI,P5MIN,REGIONSOLUTION,1,RUN_DATETIME,INTERVAL_DATETIME,RRP\n"
        "D,P5MIN,REGIONSOLUTION,1,2025/01/01 00:05:00,2025/01/01 00:10:00,40\n",
    ],
)
def test_a_file_of_forecasts_is_refused(write, text):
    with pytest.raises(InputError, match="forecasts, not prices"):
        only(write(text))


def test_an_unknown_period_type_is_refused_at_its_line(write):
    with pytest.raises(InputError, match=r":3: PERIODTYPE is 'GUESS'"):
        only(write(monthly([50, 60], ["TRADE", "GUESS"])))


@pytest.mark.parametrize(("start", "minutes"), [("2021-03-01", 30), ("2021-10-01", 5)])
def test_a_file_for_each_trading_interval_leaves_no_gap(write, start, minutes):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for at, end in enumerate(pd.date_range(start, periods=9, freq=f"{minutes}min")[1:]):
            archive.writestr(f"{at}.csv", mms("TRADING", [(end, 40 + at)]))
    series, _ = only(write(packed.getvalue(), "tradingis.zip"))
    assert (series.step_s, series.values.tolist()) == (minutes * 60, list(range(40, 48)))


def test_one_table_may_span_the_change_to_five_minutes(write):
    ends = pd.to_datetime(["2021-09-30 23:30", "2021-10-01 00:00", "2021-10-01 00:05"])
    series, _ = only(write(mms("TRADING", zip(ends, (1, 2, 3), strict=True))))
    assert series.values.tolist() == [1] * 6 + [2] * 6 + [3]


@pytest.mark.parametrize("order", [1, -1])
def test_prices_that_agree_but_for_rounding_agree(write, order):
    fine = [85.12499, -0.005, 17499.99712]
    ends = pd.date_range("2025-07-14 00:05", periods=3, freq="5min")
    dispatch = write(mms("DISPATCH", zip(ends, fine, strict=True)), "dispatch.csv")
    series, _ = only((dispatch, write(monthly([85.12, -0.01, 17500, 7])))[::order])
    assert series.values.tolist() == [*fine, 7]
    with pytest.raises(InputError, match="two values"):
        only((dispatch, write(monthly([85.13])))[::order])


def test_aemo_s_own_files_agree(data):
    files = (str(data / "nem/PRICE_AND_DEMAND_2025*"), str(data / "nem/*ARCHIVE*"))
    energy = read(Source(file=files, region="NSW1")).series["energy"].values
    assert (len(energy), round(energy.mean(), 2)) == (105_120, 103.32)
