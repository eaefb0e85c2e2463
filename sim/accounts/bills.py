"""A retail bill in the results: by calendar month on the plan's clock, and for a year.

Both add up the `bill_` components of money that the accounts have already settled.
"""

from datetime import timedelta
from typing import Any

import numpy as np

from outputs.outcome import Column, Table
from scenarios.numerics.arrays import Floats
from scenarios.schema.source import zone_named
from sim.accounts.accounts import Accounts

_DAYLIGHT_SAVING = timedelta(hours=1)


def monthly_bills(accounts: Accounts) -> Table:
    """Empty for a meter that is on no retail plan."""
    if accounts.inputs.scenario.site.tariff is None:
        return {}
    calendar, zone = accounts.calendar, accounts.inputs.energy_rates.tariff.timezone
    starts = calendar.starts[:: calendar.steps_per_settlement]
    starts = starts.tz_convert(zone_named(zone)) if zone else starts
    # Daylight saving can put a span's first or last hour in a month that it otherwise misses.
    first, last = _month(starts[0] + _DAYLIGHT_SAVING), _month(starts[-1] - _DAYLIGHT_SAVING)
    months, place = np.unique(np.clip(_month(starts), first, last), return_inverse=True)
    interval_days = calendar.steps_per_settlement / calendar.steps_per_day
    return {
        "month": Column([f"{month // 12}-{month % 12 + 1:02}" for month in months]),
        "days": Column(np.bincount(place) * interval_days, "days"),
        "bill": Column(np.bincount(place, _paid(accounts)), "$"),
    }


def yearly_bill(accounts: Accounts) -> dict[str, Column]:
    """The summary's figure, for a meter on a retail plan or homes that pay their own bills."""
    if not accounts.inputs.scenario.pays_retail:
        return {}
    return {"site_bill": Column(float(_paid(accounts).sum()) / accounts.calendar.years, "$/year")}


def _month(times: Any) -> Any:
    """Months since the year 0, for a time or an index of them."""
    return np.asarray(12 * times.year + times.month - 1)


def _paid(accounts: Accounts) -> Floats:
    parts = [amounts for name, amounts in accounts.money.items() if name.startswith("bill_")]
    return np.asarray(-np.sum(parts, axis=0))
