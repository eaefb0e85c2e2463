"""Small scenarios, and ways to play them without writing results."""

from dataclasses import replace

import numpy as np
import pandas as pd

from agents import Bid, Bidder
from agents.registry import make_bidder
from markets.agc import draw_calls
from scenarios import load
from sim.accounts.tables import tables
from sim.assets.battery.asset import BatteryAsset
from sim.plant import play, prepare_inputs

BARE = """\
market:
  rules: wem-2021
site:
  battery: {power_kw: 350, energy_kwh: 700, round_trip_efficiency: 0.85}
agent: {kind: idle}
"""

# South Lake's market and battery, with none of its slower assets.
NO_SITE = {"site.homes": None, "site.pv": None}


def bare(folder, settings=None):
    path = folder / "bare.yaml"
    path.write_text(BARE)
    return load(path, settings or {})


def with_series(inputs, price=None, pv_kwh=None, load_kwh=None):
    changes = {"price_per_mwh": price, "nominal_pv_kwh": pv_kwh}
    if price is not None:
        changes["first_prices"] = {}
    if load_kwh is not None:
        changes["homes"] = replace(inputs.homes, load_kwh=np.array([load_kwh]))
    return replace(inputs, **{name: v for name, v in changes.items() if v is not None})


def calls_of(inputs):
    market = inputs.scenario.market
    return draw_calls(market, inputs.calendar, inputs.stream, inputs.recorded_signal)


def played(inputs, bidder=None):
    """The accounts of a scenario, or of its prepared inputs."""
    inputs = inputs if hasattr(inputs, "calendar") else prepare_inputs(inputs)
    return play(inputs, calls_of(inputs), bidder or make_bidder(inputs.scenario.agent))


def battery_of(accounts):
    return accounts.asset(BatteryAsset)


def course(accounts):
    """The battery's charge, and the energy that it moved, in each step."""
    return battery_of(accounts).course


def profit(accounts):
    return sum(amounts.sum() for amounts in accounts.money.values())


class Always(Bidder):
    """Makes the same bid at every gate."""

    def __init__(self, offer_kw=0, **schedule):
        self.offer_kw, self.schedule = offer_kw, schedule

    def bid(self, view, gate):
        offers = dict.fromkeys(gate.services, self.offer_kw)
        return Bid(offers_kw=offers, **self.schedule if gate.energy else {})


class Watched(Bidder):
    """Notes every bid of another bidder."""

    def __init__(self, inner):
        self.inner, self.bids = inner, []
        self.on_start, self.on_command = inner.on_start, inner.on_command
        self.on_settled, self.fix_band_prices = inner.on_settled, inner.fix_band_prices

    def bid(self, view, gate):
        bid = self.inner.bid(view, gate)
        with np.printoptions(precision=17, threshold=10**6):
            self.bids.append((gate.time_s, repr(bid)))
        return bid


def totals(accounts):
    return {name: amounts.sum() for name, amounts in accounts.money.items() if amounts.any()}


def frames(accounts):
    return {
        name: pd.DataFrame({key: column.values for key, column in table.items()})
        for name, table in tables(accounts).items()
    }


def write_series(path, header, start, minutes, values):
    times = pd.date_range(start, periods=len(values), freq=f"{minutes}min")
    rows = (f"{time:%Y-%m-%d %H:%M},{value}" for time, value in zip(times, values, strict=True))
    path.write_text("\n".join([f"start,{header}", *rows]) + "\n")
    return str(path)
