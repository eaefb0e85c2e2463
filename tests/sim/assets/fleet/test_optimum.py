"""The pool against one linear program over every home's battery."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from sim.plant import prepare_inputs
from tests.fleets import BATTERY, scenario, write_meters
from tests.plants import Always, played, profit


def most_earned(inputs, network_per_kwh, taking_per_kwh):
    """What the batteries could add to idle ones. Each home has a meter, and all share one price."""
    series, price = inputs.fleet["all"].profiles, inputs.price_per_mwh / 1000
    needed = (series.load_kwh - series.pv_kwh * series.pv_scale).T
    scale, (homes, steps) = inputs.fleet["all"].battery_scale.repeat(len(price)), needed.shape
    one, none = sparse.identity(needed.size), None
    change = sparse.kron(sparse.identity(homes), sparse.identity(steps) - sparse.eye(steps, k=-1))
    zero, prices = 0 * one, np.tile(price, homes)
    # The variables are charge, discharge, stored energy, import and the energy taken.
    costs = [prices, -prices, 0, network_per_kwh, taking_per_kwh]
    tops = [2.5 * scale, 2.5 * scale, 10 * scale, np.inf, np.inf]
    rows = [[one, -one, zero, -one, none], [-one, one, none, none, -one]]
    found = linprog(
        np.concatenate([np.broadcast_to(each, needed.size) for each in costs]),
        sparse.bmat(rows),
        np.concatenate([-needed.ravel(), needed.ravel().clip(0)]),
        sparse.hstack([-one, one / 0.88, change, zero, zero]),
        np.zeros(needed.size),
        [(0, top) for each in tops for top in np.broadcast_to(each, needed.size)],
    )
    return network_per_kwh * needed.clip(0).sum() - found.fun


def share_earned(folder, meters, prices, network_cents, taking_cents, start):
    group = meters | {"battery": BATTERY, "contract": {"cents_per_kwh": taking_cents}}
    group["sizes"] = {"pv_spread": 0.3, "battery_spread": 0.3}
    rules = {"name": "half hours", "utc_offset_hours": 10, "dispatch_minutes": 30}
    market = {
        "rules": rules,
        "prices": prices,
        "fees": {"network": {"cents_per_kwh": network_cents}},
    }
    agent = {"kind": "optimal", "foresight": "perfect", "horizon": "all"}
    inputs = prepare_inputs(
        scenario(folder, fleet={"all": group}, market=market, agent=agent, start=start, days=7)
    )
    earned = profit(played(inputs)) - profit(played(inputs, Always(charge_kw=0.0)))
    return earned / most_earned(inputs, network_cents / 100, taking_cents / 100)


# The network's rate and the contract's, in cents, and the least share. A pool hides which meter
# a kWh crosses, so it earns less of the most where that matters.
TERMS = [(0, 0, 0.98), (10, 0, 0.94), (10, 45, 0.95)]


@pytest.mark.parametrize(("network_cents", "taking_cents", "least"), TERMS)
def test_ten_invented_homes_earn_nearly_the_most(tmp_path, network_cents, taking_cents, least):
    meters, prices = write_meters(tmp_path, homes=10, days=7), {"synthetic": "nem-2025"}
    share = share_earned(tmp_path, meters, prices, network_cents, taking_cents, "2025-01-20")
    assert least <= share <= 1 + 1e-9


@pytest.mark.parametrize(("network_cents", "taking_cents", "least"), TERMS)
def test_so_do_ten_real_homes_at_real_prices(tmp_path, data, network_cents, taking_cents, least):
    homes = {
        "file": str(data / "homes/sgsc-67-homes-2013.csv.gz"),
        "unit": "kWh",
        "fill": "zero",
        "count": 10,
    }
    meters = {"homes": homes, "pv": {"capacity_kw": 6.6}}
    prices = {"file": str(data / "nem/PRICE_AND_DEMAND_202503_NSW1.csv")}
    share = share_earned(tmp_path, meters, prices, network_cents, taking_cents, "2025-03-10")
    assert least <= share <= 1 + 1e-9
