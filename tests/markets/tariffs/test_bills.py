"""Whole bills, against separate programs."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from markets.calendar import Calendar
from markets.tariffs import align_tariff, charges, yearly_import_bills
from scenarios.schema.tariff import TariffSpec

MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]


def half_hours(start, days):
    return Calendar(datetime.fromisoformat(f"{start}T00:00+10:00"), days * 48, 1800)


@pytest.mark.parametrize(
    ("plan", "pv_scale", "bill"),
    [
        ("agl", 1, 1669.54),
        ("globird", 1, 1732.11),
        ("red-energy", 1, 1777.31),
        ("red-energy", 6, 1139.88),
    ],
)
def test_a_real_home_on_real_plans(data, plan, pv_scale, bill):
    kw = pd.read_csv(data / "homes/ausgrid-customer-12.csv", index_col=0, parse_dates=True)
    calendar = half_hours("2011-07-01", 366)
    # The file is on Sydney's clock, and holds both passes of the repeated hour in one.
    local = calendar.starts.tz_convert("Australia/Sydney").tz_localize(None)
    net_kwh = (kw.GC - pv_scale * kw.GG)[local].to_numpy() / 2 / (1 + local.duplicated(keep=False))
    spec = TariffSpec(file=str(data / f"tariffs/cdr-{plan}.json"), feed_in_option=1)
    paid = charges(align_tariff(spec, calendar), net_kwh.clip(0), (-net_kwh).clip(0))
    assert sum(paid.values()).sum() == pytest.approx(bill, abs=0.01)


def test_real_homes_on_a_demand_charge(data):
    load_kwh = pd.read_csv(data / "homes/sgsc-67-homes-2013.csv.gz", index_col=0).sum(axis=1)
    peak = {"hours": "15:00-21:00", "days": "weekdays", "cents_per_kwh": 22}
    spec = TariffSpec(cents_per_kwh=12, periods=[peak], demand=[{"cents_per_kw_day": 40}])
    calendar, load_kwh = half_hours("2013-01-01", 365), load_kwh.to_numpy()
    demand = charges(align_tariff(spec, calendar), load_kwh)["demand"]
    assert demand.sum() == pytest.approx(9098.81, abs=0.01)
    assert yearly_import_bills(spec, load_kwh[None], calendar) == pytest.approx(
        [44686.28], abs=0.01
    )


def random_times(rng):
    start, end = rng.choice(24, 2, replace=False)
    months = rng.choice(12, rng.integers(1, 13), replace=False)
    days = rng.choice(["all", "weekdays", "weekends"])
    inside = np.zeros((2, 12, 24), dtype=bool)
    kinds = {"all": [0, 1], "weekdays": [0], "weekends": [1]}[days]
    inside[np.ix_(kinds, months, (start + np.arange((end - start) % 24)) % 24)] = True
    return {
        "hours": f"{start}:00-{end}:00",
        "days": str(days),
        "months": (months + 1).tolist(),
    }, inside


@pytest.mark.parametrize("seed", range(12))
def test_random_tariffs_agree_with_pysam(seed):
    """PySAM shares blocks among periods in its own way, so a tariff has the one or the other."""
    model = pytest.importorskip("PySAM.Utilityrate5").new()
    rng = np.random.default_rng(seed)
    load_kw, pv_kw = rng.gamma(2, 1, (2, 17520)) * [[1], [0.6]]
    buy, sell = rng.uniform(10, 60, 4), rng.uniform(-3, 12, 4)
    keys = {"cents_per_kwh": buy[0], "export_cents_per_kwh": sell[0], "periods": []}
    schedule = np.ones((2, 12, 24), dtype=int)
    if seed % 3:
        for n in (1, 2, 3):
            when, inside = random_times(rng)
            keys["periods"].append(
                when | {"cents_per_kwh": buy[n], "export_cents_per_kwh": sell[n]}
            )
            schedule[inside & (schedule == 1)] = n + 1
        table = [[n + 1, 1, 1e38, 0, buy[n] / 100, sell[n] / 100] for n in range(4)]
    else:
        tops = [*np.sort(rng.uniform(100, 1200, 2)), 1e38]
        keys["blocks"] = [
            {"above_kwh": tops[n], "per": "month", "cents_per_kwh": buy[n + 1]} for n in (0, 1)
        ]
        table = [[1, n + 1, tops[n], 0, buy[n] / 100, sell[0] / 100] for n in range(3)]
    (when, inside), (in_window, any_time, supply) = random_times(rng), rng.uniform(5, 40, 3)
    keys["demand"] = [when | {"dollars_per_kw_month": in_window}, {"cents_per_kw_day": any_time}]
    model.assign(
        {
            "Lifetime": {
                "analysis_period": 1,
                "inflation_rate": 0,
                "system_use_lifetime_output": 0,
            },
            "SystemOutput": {"gen": pv_kw.tolist(), "degradation": [0]},
            "Load": {"load": load_kw.tolist()},
            "ElectricityRates": {
                "ur_metering_option": 2,  # net billing
                "ur_monthly_fixed_charge": supply / 100 * 365 / 12,
                "ur_ec_sched_weekday": schedule[0].tolist(),
                "ur_ec_sched_weekend": schedule[1].tolist(),
                "ur_ec_tou_mat": table,
                "ur_dc_enable": 1,
                "ur_dc_sched_weekday": (inside[0] + 1).tolist(),
                "ur_dc_sched_weekend": (inside[1] + 1).tolist(),
                "ur_dc_tou_mat": [[1, 1, 1e38, 0], [2, 1, 1e38, in_window]],
                "ur_dc_flat_mat": [
                    [m, 1, 1e38, any_time / 100 * d] for m, d in enumerate(MONTH_DAYS)
                ],
            },
        }
    )
    model.execute()
    # PySAM's year begins on a Monday, as 2018 did.
    tariff = align_tariff(
        TariffSpec(supply_cents_per_day=supply, **keys), half_hours("2018-01-01", 365)
    )
    net_kwh = (load_kw - pv_kw) / 2
    paid = charges(tariff, net_kwh.clip(0), (-net_kwh).clip(0))
    assert sum(paid.values()).sum() == pytest.approx(
        model.Outputs.utility_bill_w_sys_year1, abs=0.01
    )
