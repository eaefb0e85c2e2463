"""The `bids` table: every step's energy offer, with a row for its schedule and each band.

The schedule is the plain power that was bid. A band is a price, and the power that replaces the
schedule if the market reaches that price. The run's log has only the steps that had bands, with all
their bands end to end. Adding 0.0 to a column turns any -0.0 into 0.0.
"""

import numpy as np

from outputs.outcome import Column, Table
from sim.accounts.accounts import Accounts


def bids_table(accounts: Accounts) -> Table:
    """Band 0 is the schedule, which has no price. A step with no bid has a schedule of zero."""
    calendar, schedule, log = accounts.calendar, accounts.meter.schedule, accounts.record.bands
    banded = np.asarray(log.steps)
    schedule_kw, self_consume = np.array(schedule.power_kw), np.array(schedule.self_consume)
    schedule_kw[banded], self_consume[banded] = log.schedule_kw, log.self_consume
    rows, reached = np.ones(calendar.steps, int), np.zeros(calendar.steps, int)
    rows[banded], reached[banded] = np.asarray(log.counts) + 1, log.reached

    step = np.repeat(np.arange(calendar.steps), rows)
    band = np.arange(len(step)) - (np.cumsum(rows) - rows)[step]
    price, power_kw = np.full(len(step), np.nan), schedule_kw[step]
    price[band > 0], power_kw[band > 0] = log.prices, log.powers_kw
    dispatched = band == reached[step]
    target_kw = accounts.total_kwh("target_kwh")[step] / calendar.step_hours
    return {
        "start": Column(calendar.starts[step]),
        "band": Column(band),
        "price_per_mwh": Column(price, "$/MWh"),
        "power_kw": Column(power_kw + 0.0, "kW"),
        "dispatched": Column(dispatched),
        "target_kw": Column(np.where(dispatched, target_kw + 0.0, np.nan), "kW"),
        "self_consume": Column(self_consume[step] & (band == 0)),
    }
