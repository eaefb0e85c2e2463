"""The report's day, and its figures at the plant's scale, against sums made here."""

import html
import json
import re

import duckdb
import numpy as np
import pandas as pd
import pytest

from outputs.outcome import Column
from outputs.report.day.commands import commanded_kw
from outputs.report.scale import Scale
from scenarios.faults import InputError
from scenarios.loader import load
from sim import run
from sim.commands.report import report

ZONE = "Etc/GMT-8"
GRID = {"site.battery.power_kw": 50_000, "site.battery.energy_kwh": 200_000}


def page(results):
    return (results.folder / "report.html").read_text(encoding="utf-8")


def views(results, title="From midnight to midnight"):
    return dict(
        json.loads(re.search(f'<h3>{title}.*?json">(.*?)</script>', page(results), re.S)[1])
    )


def traces(plots, name):
    return [trace for plot in plots for trace in plot["data"] if trace.get("name") == name]


def times_of(trace):
    if "x" in trace:
        return pd.DatetimeIndex(trace["x"])
    return pd.Timestamp(trace["x0"]) + pd.to_timedelta(
        np.arange(len(trace["y"])) * trace["dx"], "ms"
    )


def cell(results, label):
    return html.unescape(re.search(f'"row">{label}</th><td>(.*?)<', page(results))[1])


@pytest.fixture
def forty_days(tmp_path, keep, scenario, outcome):
    """Makes a grid battery's results, with random money from 08:00 on 1 January 2021."""

    def make(settings=(), **more_tables):
        count, random = 40 * 48, np.random.default_rng(1)
        starts = pd.date_range("2021-01-01 08:00", periods=count, freq="30min", tz=ZONE)
        flows = "pv", "load", "charge", "discharge", "import", "export", "soc"
        table = {f"{name}_kwh": Column(random.uniform(0, 9000, count), "kWh") for name in flows}
        sizes = {"energy_sales": 900, "energy_purchases": -300, "lfas_up": 90, "market_fee": -50}
        money = {name: size * random.lognormal(0, 1, count) for name, size in sizes.items()}
        money["profit"] = sum(money.values())
        table |= {name: Column(dollars, "$") for name, dollars in money.items()}
        table |= {"start": Column(starts), "price_per_mwh": Column(np.full(count, 80.0))}
        tables = {"intervals": table, **more_tables}
        one = outcome({"energy": 3e6}, span_years=40 / 365, tables=tables)
        plant = scenario(GRID | {"market.services.lfas_up.price_per_mw_hour": 9} | dict(settings))
        return keep(tmp_path / "grid", plant, [one])

    return make


def test_a_grid_batterys_figures_are_those_of_a_query(forty_days):
    results = forty_days()

    def query(what, rest=""):
        rows = f"""select *, energy_sales + energy_purchases + lfas_up as revenue,
            (start at time zone 'Australia/Perth') as clock
            from '{results.folder}/intervals.parquet'"""
        return [row[0] for row in duckdb.sql(f"select {what} from ({rows}) {rest}").fetchall()]

    [total], [discharged] = query("sum(revenue)"), query("sum(discharge_kwh)")
    best = query("sum(revenue)", "group by clock::date order by 1 desc limit 10")
    assert cell(results, "Revenue") == f"${total / 1e6:.2f}M"
    assert cell(results, "Revenue per MW a year") == f"${total / 50 * 365 / 40:,.0f}"
    assert cell(results, "Cycles a day") == f"{discharged / 200_000 / 40:.2f}"
    assert cell(results, "Share from the best ten days") == f"{sum(best) / total:.1%}"
    assert cell(results, "Regulation") == f"${query('sum(lfas_up)')[0] / 1e6:.3f}M"
    [energy] = traces(views(results, "Revenue by month")[""], "Energy")
    months = query("sum(revenue - lfas_up) / 1e6", "group by month(clock) order by month(clock)")
    assert energy["x"] == ["Jan 2021", "Feb 2021"]
    assert energy["y"] == pytest.approx(months, abs=1e-4)
    assert f'<dd id="npv">${results.summary["npv"][0] / 1e6:.2f}M<' in page(results)
    opening = "<li>50 MW / 200 MWh battery (4 hours)</li><li>40 days simulated, for a 20-year"
    assert opening in page(results)

    whole = "group by clock::date having count(*) = 48 order by sum(profit)"
    ranked = [f"{day:%a} {day.day} {day:%b %Y}" for day in query("clock::date", whole)]
    names = [f"Typical: {ranked[19]}", f"Best: {ranked[-1]}", f"Worst: {ranked[0]}"]
    assert list(views(results)) == names


def test_revenue_beside_pv_is_not_put_down_to_the_battery(forty_days):
    said = page(forty_days({"site.pv.capacity_kw": 80_000}))
    assert "80 MW of PV" in said and "the whole plant, not the battery alone" in said
    assert "per MW" not in said


@pytest.mark.parametrize(
    ("dollars", "text"),
    [(-62_251_620, "-$62.25M"), (8219, "$0.008M"), (-3, "$0.000M"), (1.5e9, "$1,500.00M")],
)
def test_millions(dollars, text):
    assert Scale.of_power(1e5, in_millions=True).money(dollars) == text


def test_any_day_of_the_run_can_be_asked_for(forty_days):
    results = forty_days()
    report(results.folder, ["2021-01-20", "2021-01-01"])
    drawn = views(results)
    assert list(drawn)[:2] == ["Wed 20 Jan 2021", "Fri 1 Jan 2021"] and len(drawn) == 5
    assert "The run covers 16 of this day’s 24 hours." in page(results)
    plots, table = drawn["Wed 20 Jan 2021"], results.intervals.set_index("start")
    assert len({tuple(plot["layout"]["xaxis"]["range"]) for plot in plots}) == 1
    day = table.loc["2021-01-20"]
    [power], [stored] = traces(plots, "Each interval’s mean, with the commands"), plots[-1]["data"]
    net_mw = (day["discharge_kwh"] - day["charge_kwh"]) / 500
    assert power["y"][:-1] == pytest.approx(net_mw.tolist(), abs=1e-3)
    assert stored["x0"] == "2021-01-20 00:00:00"
    assert stored["y"][0] == pytest.approx(table["soc_kwh"]["2021-01-19 23:30"] / 1000, abs=1e-3)

    before = page(results)
    for day, message in (
        ("2020-12-31", "outside the run. Choose a day from 2021-01-01 to 2021-02-10"),
        ("2021-02-11", "outside the run"),
        ("0001-01-01", "outside the run"),
        ("20/1/2021", "not a date. Write it as YYYY-MM-DD"),
    ):
        with pytest.raises(InputError, match=message):
            report(results.folder, [day])
    assert page(results) == before


def test_a_run_with_no_detail_has_no_day(tmp_path, keep, scenario, outcome):
    results = keep(tmp_path / "bare", scenario(), [outcome({"energy": 9})])
    with pytest.raises(InputError, match=r"kept no detail.*study\.detail_runs"):
        report(results.folder, ["2021-01-01"])


def test_the_shading_at_any_price_is_the_power_offered_at_it(forty_days):
    starts = pd.date_range("2021-01-20", periods=48, freq="30min", tz=ZONE)
    prices, random = [np.nan, 20.0, 60.0, 110.0], np.random.default_rng(2)
    powers_mw = np.sort(random.choice([-50, -20, 0, 30, 50], (24, 4))).repeat(2, axis=0)
    is_dispatched = np.tile([False, False, True, False], 48)
    bids = {
        "start": starts.repeat(4),
        "band": np.tile(range(4), 48),
        "price_per_mwh": np.tile(prices, 48),
        "power_kw": 1000.0 * powers_mw.ravel(),
        "dispatched": is_dispatched,
        "target_kw": np.where(is_dispatched, 1000.0 * powers_mw.ravel(), np.nan),
        "self_consume": np.zeros(192, bool),
    }
    results = forty_days(bids={name: Column(values) for name, values in bids.items()})
    report(results.folder, ["2021-01-20"])
    plots = views(results)["Wed 20 Jan 2021"]
    middles = starts.tz_localize(None) + pd.Timedelta(minutes=15)
    for band, price in enumerate([15, 40, 80, 115]):
        shaded = np.zeros(48)
        for box in traces(plots, "Charge") + traces(plots, "Discharge"):
            sign = 1 if box["name"] == "Discharge" else -1
            columns = times_of(box), box["width"], box["base"], box["y"], box["marker"]["opacity"]
            for start, width_ms, base, height, opacity in zip(*columns, strict=True):
                inside = (start < middles) & (middles < start + pd.Timedelta(milliseconds=width_ms))
                shaded += (
                    sign * 50 * (opacity - 0.2) / 0.8 * (inside & (base < price < base + height))
                )
        assert shaded == pytest.approx(powers_mw[:, band])
    changes = 1 + np.count_nonzero(np.diff(powers_mw[:, 2]))
    assert page(results).count("Band 2, at $60.00/MWh, is dispatched") == changes


def test_a_call_that_starts_or_ends_with_no_event_is_still_drawn():
    step, starts = pd.Timedelta(minutes=30), pd.date_range("2021-01-01", periods=4, freq="30min")
    # Called from 00:10 to 01:20, in which time the power enabled changes twice.
    steps = pd.DataFrame(
        {"enabled_kw": [60.0, 80, 90, 90], "commanded_kwh": [20, 40, 30, 0]}, starts
    )
    times = starts[0] + pd.to_timedelta([10, 80], "min")
    kinds = ["command_start", "command_end"]
    events = pd.DataFrame({"time": times, "kind": kinds, "power_kw": [60.0, 0]})
    drawn = commanded_kw(steps, events, step, "regulation")
    assert drawn.index.strftime("%H%M").tolist() == ["0000", "0010", "0030", "0100", "0120", "0130"]
    assert drawn.tolist() == [0, 60, 80, 90, 0, 0]


def test_south_lakes_day_holds_every_command_and_shift(tmp_path):
    results = run(load("south-lake", ["days=4"]), out=tmp_path / "lake")
    plots = views(results)[next(name for name in views(results) if "3 Jan" in name)]
    services = results.services.set_index("start").loc["2021-01-03"]
    drawn_kwh = [
        np.dot(trace["y"][:-1], np.diff(times_of(trace)) / np.timedelta64(1, "h"))
        for trace in traces(plots, "Regulation commanded")
    ]
    called = services.groupby("product")["commanded_kwh"].sum()
    assert sorted(drawn_kwh) == pytest.approx([-called["lfas_down"], called["lfas_up"]], abs=0.05)
    kinds = results.events.set_index("time").loc["2021-01-03"]["kind"].value_counts()
    assert sum(traces(plots, "Shifted")[0]["customdata"]) == kinds["managed_start"] > 0
    assert len(plots[0]["data"][0]["x"]) == kinds["gate"] == 48
    whole_days = results.events.set_index("time").loc["2021-01-02":"2021-01-04"]
    assert page(results).count("calls for") == (whole_days["kind"] == "command_start").sum()


def test_a_scheduled_batterys_line_encloses_the_energy_that_it_moved(tmp_path):
    results = run(
        load("nem-grid-battery", ["days=1", "market.services=null"]), out=tmp_path / "nem"
    )
    net_mwh = results.intervals.eval("discharge_kwh - charge_kwh").to_numpy() / 1000
    first, second = (
        traces(plots, "Ramp from target to target")[0] for plots in views(results).values()
    )
    assert (first["x0"], second["x0"]) == ("2026-01-01 04:00:00", "2026-01-02 00:00:00")
    power_mw = np.array(first["y"] + second["y"][1:])
    assert "shape" not in first["line"] and net_mwh.any()
    assert (power_mw[:-1] + power_mw[1:]) / 2 / 12 == pytest.approx(net_mwh, abs=1e-3)
    assert "Band prices are fixed for the day from 04:00 on Thu 1 Jan 2026" in page(results)
