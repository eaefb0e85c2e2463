"""Fleets from a scenario file to results, and the files that describe their homes."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import sim
from scenarios import InputError, load
from sim.cli import app
from sim.plant import prepare_inputs
from tests.fleets import BATTERY, TARIFF, scenario, write_meters, written
from tests.notes import figures
from tests.plants import frames, played, totals

MARKET = {"rules": "wem-2021", "fees": {"network": {"cents_per_kwh": 10}}}
SPAN = {"start": "2025-01-20 08:00", "days": 4}
WORN = {"preset": "lithium-ion", "power_kw": 5, "usable_kwh": 10}


@pytest.fixture
def meters(tmp_path):
    return write_meters(tmp_path, days=29)


def test_a_run_gives_the_plants_gain_and_each_homes(tmp_path, meters):
    contract = {"credit_per_year": 20, "refunds_extra_bill": False}
    group = meters | {"battery": WORN, "tariff": TARIFF, "contract": contract}
    finance = {
        "capital": {"cells": {"amount": 100, "per": "battery_kwh"}},
        "running": {"platform": {"amount": 30, "per": "home"}},
    }
    agent = {"kind": "optimal", "foresight": "perfect"}
    path = written(
        tmp_path, fleet={"a": group}, market=MARKET, agent=agent, finance=finance, **SPAN
    )
    done = CliRunner().invoke(app, ["run", str(path), "--out", str(tmp_path / "out")])
    assert "the money of the homes’ retailer" in done.output, done.exception
    assert done.output.index("Added net present value") < done.output.index("Net present value")
    assert "Credit at which none would" in (tmp_path / "out/report.html").read_text("utf-8")
    summary, homes, cash = (
        pd.read_parquet(tmp_path / f"out/{name}.parquet")
        for name in ("summary", "homes", "cashflow")
    )
    summary, loss = summary.iloc[0], homes["bill"] - homes["bill_outside"]
    assert summary["homes_losing"] == (loss > 0).sum() > 0
    assert summary["break_even_credit_per_year"] == pytest.approx(loss.max() + 20)
    assert cash.query("component == 'cells' and year == 0")["amount"].iloc[0] == -4000
    faster = homes["throughput_kwh_per_year"] > homes["throughput_kwh_per_year_outside"]
    assert (faster == (homes["battery_life_years"] < homes["battery_life_years_outside"])).all()

    stored = load(
        tmp_path / "out/scenario.yaml", {"fleet.a.joined": False, "finance.running": None}
    )
    apart = sim.run(stored, out=False).summary.iloc[0]
    assert summary["added_npv"] == pytest.approx(summary["npv"] - apart["npv"])


def test_a_study_of_a_fleet_beside_a_site(tmp_path, meters):
    group = meters | {"battery": BATTERY, "tariff": TARIFF, "offline": 0.5}
    study = {"runs": 2, "sweep": {"fleet.a.contract.credit_per_year": [0, 365]}}
    plant = {"fleet": {"a": group}, "site": meters | {"battery": BATTERY}, "market": MARKET}
    results = sim.run(scenario(tmp_path, **plant, study=study, **SPAN), tmp_path / "out", jobs=1)
    assert results.summary["added_profit"].tolist() == pytest.approx([0, 0, -16, -16], abs=1e-6)
    assert results.summary["home_count"].eq(8).all()
    homes = results.table("homes").query("case == 0 and run == 0")
    assert homes["group"].isna().tolist() == [True] * 4 + [False] * 4


def test_a_count_above_the_files_reuses_it_by_whole_weeks(tmp_path, meters):
    group = {"homes": meters["homes"] | {"count": 10}}
    accounts = played(scenario(tmp_path, fleet={"a": group}, days=28))
    file_kwh = pd.read_csv(tmp_path / "load.csv", index_col=0).to_numpy()[: 28 * 48]
    rounds = file_kwh, np.roll(file_kwh, -336, axis=0), np.roll(file_kwh[:, :2], 336, axis=0)
    tables = frames(accounts)
    assert np.allclose(tables["intervals"]["load_kwh"], np.hstack(rounds).sum(axis=1))
    assert tables["homes"]["home"].nunique() == 10
    assert figures(accounts.inputs.sources.notes, "fleet-reuses-series")["count"] == 10


def test_sizes_come_from_a_table(tmp_path, meters):
    names = prepare_inputs(scenario(tmp_path, fleet={"a": meters})).fleet["a"].names
    sizes = {"home": names[::-1], "pv_kw": [0, 3, 6, 12], "battery_kwh": [20, 10, 5, 0]}
    pd.DataFrame(sizes).to_csv(tmp_path / "sizes.csv", index=False)
    group = meters | {"battery": BATTERY, "sizes": {"file": "sizes.csv"}}
    group["pv"] = meters["pv"] | {"capacity_kw": 6}
    tables = frames(played(scenario(tmp_path, fleet={"a": group}, days=1)))
    assert tables["homes"]["battery_kwh"].tolist() == [0, 5, 10, 20]
    assert tables["homes"]["throughput_kwh_per_year"].gt(0).tolist() == [False, True, True, False]
    one_kwh = pd.read_csv(tmp_path / "pv.csv").iloc[:48, 1].sum()
    assert tables["intervals"]["pv_kwh"].sum() == pytest.approx(3.5 * one_kwh)


def test_a_files_sessions_keep_their_weekday_and_time(tmp_path):
    rows = "2019-05-07 18:15,2019-05-08 07:00,5\n2019-05-09 10:00,2019-05-09 10:30,9\n"
    (tmp_path / "cars.csv").write_text(f"arrival,departure,kwh\n{rows}")
    flat = {"count": 1, "daily_shape": [1], "annual_kwh_per_home": 0}
    group = {"homes": flat, "vehicle": {"charger_kw": 7, "file": "cars.csv"}}
    tables = frames(played(scenario(tmp_path, fleet={"a": group}, start="2025-01-20", days=7)))
    given = tables["intervals"].query("vehicle_kwh > 0")
    assert given["start"].dt.strftime("%a %H:%M").tolist() == [
        "Tue 18:00",
        "Tue 18:30",
        "Thu 10:00",
    ]
    assert given["vehicle_kwh"].tolist() == pytest.approx([1.75, 3.25, 3.5])
    assert tables["homes"]["vehicle_short_kwh_per_year"][0] == pytest.approx(5.5 * 365 / 7)


@pytest.mark.parametrize(("days", "stamps"), [(8, None), (30, "UTC"), (10, "+10:00")])
def test_a_car_that_comes_daily_does_so_on_the_tariffs_clock(tmp_path, days, stamps):
    came = pd.date_range("2019-01-01 18:00", periods=days, tz="Australia/Sydney")
    came = came.tz_convert(stamps) if stamps else came.tz_localize(None)
    cars = pd.DataFrame({"arrival": came, "departure": came + pd.Timedelta(hours=13), "kwh": 3})
    cars.to_csv(tmp_path / "cars.csv", index=False)
    flat = {"count": 3, "daily_shape": [1], "annual_kwh_per_home": 0}
    car, tariff = {"charger_kw": 7, "file": "cars.csv"}, {"timezone": "Australia/Sydney"}
    fleet = {"a": {"homes": flat, "vehicle": car, "tariff": tariff}}
    tables = frames(played(scenario(tmp_path, fleet=fleet, start="2025-03-20", days=35)))
    given = tables["intervals"].query("vehicle_kwh > 0")
    assert given["vehicle_kwh"].tolist() == pytest.approx([9] * 35)
    assert set(given["start"].dt.tz_convert("Australia/Sydney").dt.strftime("%H:%M")) == {"18:00"}


def test_real_sessions_are_all_served_and_cost_less_when_managed(tmp_path, data):
    file = data / "vehicles/acn-caltech-2019.csv.gz"
    sessions = pd.read_csv(file)
    week = sessions[sessions["arrival"].between("2019-06-03", "2019-06-10")]
    end = pd.Timestamp("2019-06-10 00:00-07:00")
    hours_left = (end - pd.to_datetime(week["arrival"])) / pd.Timedelta(hours=1)
    asked_kwh = np.minimum(week["delivered_energy (kWh)"], 22 * hours_left)
    flat = {"count": sessions["station_id"].nunique(), "daily_shape": [1], "annual_kwh_per_home": 0}
    rest = {"market": MARKET, "start": "2019-06-03", "days": 7, "agent": {"foresight": "perfect"}}
    costs = []
    for charging in ("at-once", "managed"):
        car = {"charger_kw": 22, "file": str(file), "charging": charging}
        accounts = played(scenario(tmp_path, fleet={"a": {"homes": flat, "vehicle": car}}, **rest))
        assert frames(accounts)["intervals"]["vehicle_kwh"].sum() == pytest.approx(asked_kwh.sum())
        costs.append(-totals(accounts)["energy_purchases"])
    assert costs[1] < costs[0]


CARS = {"vehicle": {"charger_kw": 7, "file": "table.csv"}}
SIZES = {"sizes": {"file": "table.csv"}}
SESSION = "arrival,departure,kwh\n2025-01-01 18:00,2025-01-02 07:00,5\n"


@pytest.mark.parametrize(
    ("group", "table", "said"),
    [
        (SIZES, "pv_kw\n1\n2\n", "2 rows for 4 homes"),
        (SIZES, "battery_kwhs,pv_kw\n1,1\n", "battery_kwhs is not a size"),
        (SIZES, "battery_kw\n1\n-2\n3\n4\n", r"table.csv:3: battery_kw cannot be -2"),
        (SIZES, "pv_kw\n1\n2\n3\n4\n", "needs fleet.a.pv.capacity_kw"),
        (CARS, SESSION + "2025-01-02 06:00,2025-01-02 09:00,5\n", ":3: this car arrives before"),
        (CARS, SESSION + "2025-01-03 06:00,2025-01-03 05:00,5\n", ":3: this car leaves no later"),
        (
            {"battery": {"preset": "vanadium-flow", "power_kw": 5, "energy_kwh": 9}},
            "",
            "flow battery",
        ),
    ],
)
def test_bad_input_is_refused_with_its_place(tmp_path, meters, group, table, said):
    (tmp_path / "table.csv").write_text(table)
    with pytest.raises(InputError, match=said):
        prepare_inputs(scenario(tmp_path, fleet={"a": meters | group}, days=1))
