"""`optimal` with perfect foresight, run as a user runs it, against a program that shares no code.

That program reads the tariff from the constants here, and is written out for scipy. `make bills`
runs the same cases over three months.
"""

import os

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import sim
from tests.plants import bare, course, played, write_series

DAYS = 92 if os.environ.get("VPPSIM_EXHAUSTIVE") else 4
START = "2022-05-30"
POWER_KW, ENERGY_KWH, EFFICIENCY = 25, 60, 0.85
BASE_CENTS, PEAK_CENTS, EXPORT_CENTS = 15, 30, 9
DEMAND = {(0, 24): 40, (16, 20): 60}  # cents per kW a day, by hours
BLOCK_KWH_A_DAY, RISEN_CENTS, FALLEN_CENTS = 170, 28, 11
EXPORT_KWH_A_DAY, EXPORT_BLOCK_CENTS = 20, 1
CYCLES_A_DAY, CYCLES_A_YEAR = 0.7, 160


def block(above_kwh, cents, per="day"):
    return [{"above_kwh": above_kwh, "per": per, "cents_per_kwh": cents}]


TARIFF_PARTS = {
    "demand": {
        "demand": [
            {"hours": f"{first:02}:00-{last:02}:00", "cents_per_kw_day": cents}
            for (first, last), cents in DEMAND.items()
        ]
    },
    "rising": {"blocks": block(BLOCK_KWH_A_DAY, RISEN_CENTS)},
    "monthly": {"blocks": block(BLOCK_KWH_A_DAY * 30, RISEN_CENTS, "month")},
    "falling": {"blocks": block(BLOCK_KWH_A_DAY, FALLEN_CENTS)},
    "exports": {"export_blocks": block(EXPORT_KWH_A_DAY, EXPORT_BLOCK_CENTS)},
}
LIMITS = {
    "daily": {"agent.max_cycles_per_day": CYCLES_A_DAY},
    "warranty": {"site.battery.cycles_per_year": CYCLES_A_YEAR},
}


def series(minutes, seed):
    """Five-minute steps trade in the market, and half-hourly ones are on a retail plan."""
    times = pd.date_range(START, periods=DAYS * 1440 // minutes, freq=f"{minutes}min")
    rng, steps = np.random.default_rng(seed), len(times)
    sun = np.sin((times.hour - 6) / 12 * np.pi).to_numpy().clip(0)
    columns = {
        "load_kw": rng.gamma(3, 5, steps),
        "pv_kw": 50 * sun * rng.random(steps),
        "price_per_mwh": rng.gamma(2, 40, steps) * (minutes == 5),
    }
    return pd.DataFrame(columns, times).round(3)


def simulated_cost(folder, table, minutes, parts):
    files = {
        name: write_series(folder / f"{name}.csv", name, START, minutes, values)
        for name, values in table.items()
    }
    peak = {"hours": "15:00-21:00", "cents_per_kwh": PEAK_CENTS}
    tariff = {"cents_per_kwh": BASE_CENTS, "export_cents_per_kwh": EXPORT_CENTS, "periods": [peak]}
    settings = {
        "agent": {"kind": "optimal", "horizon": "all", "foresight": "perfect"},
        "baseline": False,
        "site.homes": {"file": files["load_kw"], "unit": "kW"},
        "site.pv": {"file": files["pv_kw"], "unit": "kW"},
        "site.battery.power_kw": POWER_KW,
        "site.battery.energy_kwh": ENERGY_KWH,
    }
    for part in parts:
        tariff |= TARIFF_PARTS.get(part, {})
        settings |= LIMITS.get(part, {})
    if minutes == 5:
        market = {"rules": "nem", "prices.file": files["price_per_mwh"], "fees.network": tariff}
        settings |= {f"market.{key}": value for key, value in market.items()}
    else:
        settings["site.tariff"] = tariff
    return -sim.run(bare(folder, settings), folder / "out").summary.operating_profit[0]


class Program:
    """Variables in named groups, and constraints as a matrix for each group."""

    def __init__(self):
        self.groups, self.rows = {}, []

    def add(self, name, count, cost=0.0, upper=np.inf, integer=0):
        self.groups[name] = [np.broadcast_to(each, count) for each in (cost, upper, integer)]

    def require(self, lower, upper, **matrices):
        self.rows.append((lower, upper, matrices))

    def least(self):
        costs, uppers, integers = map(np.concatenate, zip(*self.groups.values(), strict=True))
        constraints = []
        for lower, upper, matrices in self.rows:
            height = next(iter(matrices.values())).shape[0]
            row = [
                sparse.csr_matrix(matrices.get(name, (height, len(group[0]))))
                for name, group in self.groups.items()
            ]
            constraints.append(LinearConstraint(sparse.hstack(row), lower, upper))
        options = {"mip_rel_gap": 1e-6}
        return milp(
            costs,
            constraints=constraints,
            integrality=integers,
            bounds=Bounds(0, uppers),
            options=options,
        ).fun


def totals_by(labels, weights=1.0):
    """The matrix that sums the steps of each label."""
    group = pd.factorize(labels)[0]
    return sparse.csr_matrix((weights * np.ones(len(group)), (group, np.arange(len(group)))))


def least_cost(table, minutes, parts, power_kw):
    times, steps, hours = table.index, len(table), minutes / 60
    each, program = sparse.identity(steps), Program()
    off_peak = ~((times.hour >= 15) & (times.hour < 21))
    price = table.price_per_mwh.to_numpy() / 1000
    program.add("bought", steps, price + np.where(off_peak, BASE_CENTS, PEAK_CENTS) / 100)
    program.add("sold", steps, -price - EXPORT_CENTS / 100)
    program.add("into", steps, upper=power_kw * hours)
    program.add("out", steps, upper=power_kw * hours)
    program.add("soc", steps, upper=ENERGY_KWH)
    net_kwh = (table.load_kw - table.pv_kw).to_numpy() * hours
    program.require(net_kwh, net_kwh, bought=each, sold=-each, into=-each, out=each)
    program.require(0, 0, soc=each - sparse.eye(steps, k=-1), into=-each, out=each / EFFICIENCY)

    days, every_day = totals_by(times.date), sparse.identity(DAYS)
    days_by_month = np.bincount(pd.factorize(times.month)[0]) * hours / 24
    months = len(days_by_month)
    if "demand" in parts:
        half_hours = totals_by(times.floor("30min"))
        its_month = (half_hours @ totals_by(times.month).T).sign()
        for (first, last), cents in DEMAND.items():
            name, inside = f"peak_{first}", (times.hour >= first) & (times.hour < last)
            program.add(name, months, cents / 100 * days_by_month)
            mean_kw = totals_by(times.floor("30min"), 2.0 * inside)
            program.require(-np.inf, 0, bought=mean_kw, **{name: -its_month})
    off_peak_days = totals_by(times.date, off_peak)
    if "rising" in parts:
        program.add("past", DAYS, (RISEN_CENTS - BASE_CENTS) / 100)
        program.require(-np.inf, BLOCK_KWH_A_DAY, bought=off_peak_days, past=-every_day)
    if "monthly" in parts:
        program.add("past", months, (RISEN_CENTS - BASE_CENTS) / 100)
        whole_days = times.days_in_month.to_series().groupby(times.month).first().to_numpy()
        above_kwh = BLOCK_KWH_A_DAY * 30 * days_by_month / whole_days
        counted = totals_by(times.month, off_peak)
        program.require(-np.inf, above_kwh, bought=counted, past=-sparse.identity(months))
    if "falling" in parts:
        program.add("past", DAYS, (FALLEN_CENTS - BASE_CENTS) / 100)
        program.add("passes", DAYS, upper=1, integer=1)
        program.require(-np.inf, 0, past=every_day, passes=-1000 * every_day)
        threshold = BLOCK_KWH_A_DAY * every_day
        program.require(-np.inf, 0, past=every_day, bought=-off_peak_days, passes=threshold)
    if "exports" in parts:
        program.add("sold_past", DAYS, (EXPORT_CENTS - EXPORT_BLOCK_CENTS) / 100)
        program.require(-np.inf, EXPORT_KWH_A_DAY, sold=days, sold_past=-every_day)
    if "daily" in parts:
        day_starts = pd.Timedelta(hours=4 if minutes == 5 else 8)  # in nem, and in wem-2021
        trading_days = totals_by((times - day_starts).date)
        program.require(-np.inf, CYCLES_A_DAY * ENERGY_KWH, into=trading_days)
    if "warranty" in parts:
        allowed_kwh = CYCLES_A_YEAR * ENERGY_KWH * DAYS / 365
        program.require(-np.inf, allowed_kwh, out=totals_by(np.zeros(steps)))
    return program.least()


def share_of_saving(folder, minutes, parts, seed=0):
    table = series(minutes, seed)
    without, least = (least_cost(table, minutes, parts, kw) for kw in (0, POWER_KW))
    return (without - simulated_cost(folder, table, minutes, parts)) / (without - least)


@pytest.mark.parametrize("minutes", [5, 30])
@pytest.mark.parametrize(
    "parts",
    [
        "demand",
        "rising exports",
        "monthly",
        "daily",
        "warranty",
        "demand monthly exports daily warranty",
    ],
)
def test_it_makes_the_whole_saving_where_the_bill_is_convex(tmp_path, minutes, parts):
    assert share_of_saving(tmp_path, minutes, parts.split()) == pytest.approx(1, abs=1e-4)


@pytest.mark.skipif(DAYS > 10, reason="too many binaries for the mixed-integer program")
@pytest.mark.parametrize("minutes", [5, 30])
@pytest.mark.parametrize("parts", ["falling", "demand falling daily warranty"])
def test_it_makes_nearly_all_the_saving_under_a_falling_block(tmp_path, minutes, parts):
    assert 0.998 <= share_of_saving(tmp_path, minutes, parts.split()) <= 1 + 1e-5


def test_a_lossless_battery_does_not_cycle_for_nothing(tmp_path):
    """At one flat rate, only the peak counts."""
    settings = {
        "start": "2022-05-02 00:00",
        "days": 2,
        "agent": {"kind": "optimal", "horizon": "all", "foresight": "perfect"},
        "site.homes": {"count": 1, "daily_shape": [1, 1, 2, 2], "annual_kwh_per_home": 100_000},
        "site.tariff": {
            "cents_per_kwh": 20,
            "demand": [{"cents_per_kw_day": 40, "hours": "12:00-24:00"}],
        },
        "site.battery.round_trip_efficiency": 1,
    }
    accounts = played(bare(tmp_path, settings))
    # The afternoons' load is two thirds of it all, and serving more would save nothing.
    assert course(accounts).discharge_kwh.sum() == pytest.approx(
        accounts.inputs.load_kwh.sum() * 2 / 3
    )
