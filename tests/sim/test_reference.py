"""The simulator against figures worked out apart from it."""

import csv
import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import sim
from agents import Bid, Bidder
from scenarios import load
from sim.plant import prepare_inputs
from tests.notes import notes_in
from tests.plants import NO_SITE, bare, course, played

PRINTED_MIX = {"up": 1, "down": 2, "both": 1}


def years(settings, runs=3):
    inputs = prepare_inputs(load("south-lake", NO_SITE | settings))
    return [played(replace(inputs, run=run)) for run in range(runs)]


@pytest.mark.parametrize(
    ("enablement", "throughput_kwh", "paid_mw"),
    [(0.5, 302_700, [1615, 1899]), (0.9, 544_300, [2903, 3416]), (0.98, 592_700, [3161, 3719])],
)
def test_throughput_and_paid_intervals(enablement, throughput_kwh, paid_mw):
    runs = years({"market.agc.enablement": enablement})
    error = 3 * 0.016 / np.sqrt(len(runs))  # three standard errors
    discharged = np.mean([course(run).discharge_kwh.sum() for run in runs])
    assert discharged == pytest.approx(throughput_kwh, rel=error)
    paid = [(run.record.enabled_kw * (run.delivery.commanded_kwh > 0)).sum(axis=1) for run in runs]
    np.testing.assert_allclose(np.mean(paid, axis=0) / 1000, paid_mw, rtol=error)
    assert not any(run.delivery.shortfall_kwh.any() for run in runs)


def test_throughput_with_the_printed_mix():
    runs = years({"market.agc.mix": PRINTED_MIX})
    discharged = np.mean([course(run).discharge_kwh.sum() for run in runs])
    assert discharged == pytest.approx(498_000, rel=0.025)


def test_the_expert_falls_short_under_the_real_gates():
    commanded, short = played(load("south-lake-strict", NO_SITE)).delivery
    assert short.sum() / commanded.sum() == pytest.approx(0.13, abs=0.02)


def test_south_lake_runs_a_year_on_real_files(tmp_path, data):
    files = {
        "market.prices.file": data / "wem/stem-summary-2021.csv",
        "site.pv.weather": data / "weather/perth-tmyx.epw",
        "site.homes.file": data / "homes/sgsc-67-homes-2013.csv.gz",
        "site.homes.fill": "linear",
        "site.homes.unit": "kWh",
    }
    results = sim.run(load("south-lake", files), tmp_path / "out")
    assert len(results.intervals) == 17_520 and len(results.homes) == 67
    assert results.intervals.price_per_mwh.mean() == pytest.approx(46.4473, abs=1e-4)
    assert results.intervals.load_kwh.sum() == pytest.approx(248_736, rel=0.01)
    assert len(results.manifest["inputs"]) == 3
    assert any("weekday" in note.figures["kept"] for note in notes_in(results, "borrowed"))
    assert not {"energy prices", "weather", "load"} & set(results.manifest["synthetic"])


class Steady(Bidder):
    """Discharges 30 kW, and offers 20 kW of every service at $1 a MW an hour."""

    def bid(self, view, gate):
        return Bid(
            discharge_kw=30 if gate.energy else None,
            offers_kw=dict.fromkeys(gate.services, 20),
            offer_prices_per_mw_hour=dict.fromkeys(gate.services, 1),
        )


def settle_a_day(folder, rules, prices, start, products):
    quiet = {"utilisation": {"raise_share": 0, "lower_share": 0}}
    market = {
        "rules": {"preset": rules, "services": {n: {"through_aggregator": True} for n in products}},
        "prices": prices,
        "services": {name: {} for name in products},
        "aggregator": {"share": 0.25},
        "agc": quiet | {"contingency": {"raise_per_year": 0, "lower_per_year": 0}},
    }
    battery = {"energy_kwh": 9000, "initial_soc_kwh": 4000}
    scenario = bare(folder, {"market": market, "site.battery": battery, "start": start, "days": 1})
    return sim.run(scenario, folder / "out", bidder=Steady())


def assert_settled(results, rows, energy, columns):
    assert len(rows) == 288
    earned = results.services.groupby("product", observed=True).revenue.sum()
    due = {
        name: sum(price * 0.02 / 12 for row in rows if (price := float(row[column])) >= 1)
        for name, column in columns.items()
    }
    assert earned.to_dict() == pytest.approx(due, abs=0.005)
    sales = sum(float(row[energy]) * 0.03 / 12 for row in rows)
    total = sales + 0.75 * sum(due.values())
    assert results.summary.operating_profit[0] == pytest.approx(total, abs=0.005)


def test_a_day_of_todays_wem_settles_to_the_cent(tmp_path, data):
    file = data / "wem/MarketClearingPrices-2024-excerpt.csv"
    columns = {
        f"{kind}_{way}".lower(): f"{kind} {way} Clearing Price"
        for kind in ("Regulation", "Contingency")
        for way in ("Raise", "Lower")
    }
    results = settle_a_day(tmp_path, "wem-2023", {"file": file}, "2024-12-31 08:00", columns)
    rows = list(csv.DictReader(file.read_text().splitlines()))
    assert_settled(results, rows, "Energy Clearing Price", columns)
    half_hours = np.array([float(row["Energy Clearing Price"]) for row in rows[::-1]]).reshape(
        48, 6
    )
    np.testing.assert_allclose(results.intervals.price_per_mwh, half_hours.mean(axis=1))


def test_a_day_of_the_nem_settles_to_the_cent(tmp_path, data):
    (file,) = data.glob("nem/*DISPATCHPRICE*2025*.zip")
    names = {"1s": "1SEC", "6s": "6SEC", "60s": "60SEC", "5min": "5MIN"}
    columns = {
        f"{w}_{k}": f"{w.upper()}{v}RRP" for w in ("raise", "lower") for k, v in names.items()
    }
    columns |= {"regulation_raise": "RAISEREGRRP", "regulation_lower": "LOWERREGRRP"}
    prices = {"file": file, "region": "SA1"}
    results = settle_a_day(tmp_path, "nem", prices, "2025-01-01 00:00", columns)
    with zipfile.ZipFile(file) as archive:
        lines = io.TextIOWrapper(archive.open(archive.namelist()[0])).readlines()[1:-1]
    rows = [
        row
        for row in csv.DictReader(lines)
        if row["REGIONID"] == "SA1"
        and "2025/01/01 00:00:00" < row["SETTLEMENTDATE"] <= "2025/01/02 00:00:00"
    ]
    assert_settled(results, rows, "RRP", columns)
