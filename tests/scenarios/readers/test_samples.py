"""Real files, against totals worked out apart from these readers."""

import csv

import numpy as np
import pytest

from scenarios.faults import InputError
from scenarios.readers.align import meter_on, prices_on, read_signal, weather_on
from scenarios.readers.read import read
from scenarios.readers.records import read_records
from scenarios.readers.summary import summary
from scenarios.schema.source import Source
from tests.notes import figures


@pytest.fixture
def look(data):
    return lambda name, **settings: summary(Source(file=str(data / name), **settings))


def values(data, name, **settings):
    found = read(Source(file=str(data / name), **settings)).series
    return {name: series.values for name, series in found.items()}


def test_stem(data, look):
    assert look("wem/stem-summary-2021.csv")["start"] == "2021-01-01T08:00:00+08:00"
    price = values(data, "wem/stem-summary-2021.csv")["energy"]
    assert (len(price), round(price.mean(), 4), round(price.std(), 2)) == (17_520, 46.4473, 24.42)
    assert round((price < 0).mean(), 3) == 0.027
    lags = [np.corrcoef(price[:-lag], price[lag:])[0, 1] for lag in (1, 48)]
    assert lags == pytest.approx([0.94, 0.76], abs=0.006)


def test_balancing(data):
    price = values(data, "wem/balancing-summary-2022-excerpt.csv")["energy"]
    assert (len(price), price[0], price[-1]) == (144, -50.57, 33.54)


def test_clearing_prices_average_to_the_reference_price(data, run):
    steps = run("2024-12-31 08:00", 1)
    five, thirty = (
        prices_on(Source(file=str(data / "wem" / name)), *steps).series
        for name in ("MarketClearingPrices*", "ReferenceTradingPrice*")
    )
    assert five["energy"] == pytest.approx(thirty["energy"], abs=0.00501)
    assert {name: round(each.mean(), 2) for name, each in five.items()} == {
        "energy": 95.17,
        "regulation_raise": 1.36,
        "regulation_lower": 7.71,
        "contingency_raise": 16.82,
        "contingency_lower": 6.07,
        "rocof": 0,
    }


def test_a_year_of_nem_prices(data, look):
    found = look("nem/PRICE_AND_DEMAND_2025*")
    assert (found["start"], found["end"]) == (
        "2025-01-01T00:00:00+10:00",
        "2026-01-01T00:00:00+10:00",
    )
    price = values(data, "nem/PRICE_AND_DEMAND_2025*")["energy"]
    assert (len(price), round(price.mean(), 2)) == (105_120, 103.32)
    assert (price.min(), price.max(), round((price < 0).mean(), 3)) == (-999.99, 20_300, 0.143)


def test_dispatch_prices_agree_with_the_monthly_file(data, run):
    steps = run("2025-01-01 00:00", 2, 5, "+10:00")
    mms = prices_on(Source(file=str(data / "nem/*ARCHIVE*"), region="NSW1"), *steps).series
    monthly = prices_on(Source(file=str(data / "nem/*202501_NSW1.csv")), *steps).series
    assert mms["energy"] == pytest.approx(monthly["energy"], abs=0.00501)
    assert (len(mms), mms["raise_1s"][0], mms["regulation_raise"][0]) == (11, 7.3, 5)


def test_intervention_runs_set_no_price(data):
    assert values(data, "nem/*201805*", region="NSW1")["raise_6s"][0] == 2


def test_weather(data, run):
    reading, location = weather_on(data / "weather/perth-tmyx.epw", *run("2021-01-01 08:00", 365))
    assert round(reading.series["ghi"].sum() / 2000) == 2014
    assert location == (-31.9192, 115.8728, 25, 8)
    # Hour 13, from 12:00 to 13:00, is the file's brightest.
    assert reading.series["ghi"].reshape(-1, 48).mean(axis=0)[8:10].round().tolist() == [743, 743]
    assert figures(reading.notes, "sunshine-off-noon") == {
        "minutes": pytest.approx(28, abs=0.5),
        "side": "after",
    }


def test_sixty_seven_homes(data, run):
    source = Source(file=str(data / "homes/sgsc*"), unit="kWh", fill="zero")
    reading = meter_on(source, *run("2013-01-01 00:00", 365), "load")
    total = sum(reading.series.values())
    assert (len(reading.series), reading.filled) == (67, 350)
    assert (round(total.sum(), 3), round(total.max() * 2, 2)) == (248_736.498, 86.99)


def test_ausgrid(look):
    wide = look("homes/ausgrid-wide-excerpt.csv")["series"]
    assert [wide[f"1 {name}"]["total"] for name in ("GC", "CL", "GG")] == [50.714, 26.221, 29.775]
    year = look("homes/ausgrid-customer-12.csv", unit="kW", timezone="Australia/Sydney")["series"]
    assert (year["GC"]["total"], year["GG"]["total"], year["GC"]["count"]) == (
        5938.369,
        1296.404,
        17_568,
    )


@pytest.mark.parametrize(("day", "mean", "mileage"), [(16, -0.0503, 606.78), (22, -0.0155, 665.67)])
def test_regulation(data, day, mean, mileage):
    reading, step_s = read_signal(Source(file=str(data / f"regulation/*07-{day}*")))
    signal = reading.series["signal"]
    assert (step_s, round(signal.mean(), 4)) == (2, mean)
    assert round(np.abs(np.diff(signal)).sum(), 2) == mileage


def test_feeder_tables(data):
    buses = read_records(data / "network/ieee33_buses.csv", ["bus", "p_kw", "q_kvar"])
    assert (buses["p_kw"].sum(), buses["q_kvar"].sum()) == (3715, 2300)


def test_every_nem12_total(data):
    with (data / "nem12/reference-totals.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        if row["file"].endswith("Scenario10#ETSAMDP#NEMMCO.zip") and row["suffix"] == "B2":
            # The reference drops a day that is broken over three lines; its twin file has it.
            row = next(
                r for r in rows if "Scenario10#POWERMDP" in r["file"] and r["suffix"] == "B2"
            ) | {key: row[key] for key in ("file", "nmi")}
        series = read(Source(file=str(data / "nem12" / row["file"]))).series
        channel = series[f"{row['nmi']} {row['suffix']}"]
        scale = 1000 if row["uom"].lower() in ("wh", "varh") else 1
        assert np.nansum(channel.values) * scale == pytest.approx(float(row["total"])), row
        assert str(channel.span) == f"{row['first_start']} 00:00 to {row['last_end']} 00:00"
    assert len(rows) > 300


def test_malformed_nem12_is_noted_or_refused_at_its_line(data, look):
    readable = {"Example_NEM12_missing_header.csv", "Example_NEM12_powercor.csv.zip"}
    for path in (data / "nem12/malformed").iterdir():
        if path.name in readable:
            found = look(path)
            assert found["series"]["VABD000163 E1"]["total"] == 53.328
            assert "header" in found["notes"][0]
        else:
            with pytest.raises(InputError, match=r"\.csv:\d+: "):
                look(path)
