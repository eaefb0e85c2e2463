import numpy as np
import pytest
from scipy.optimize import linprog

import scenarios
import sim
from agents import Bid, Bidder
from sim.bound.earnings import most_trading_profit, without_battery


def linear_programme(accounts):
    """The same relaxation, written out variable by variable for another solver."""
    inputs, market, battery = (
        accounts.inputs,
        accounts.market,
        accounts.inputs.scenario.site.battery,
    )
    steps, hours, size = (
        inputs.calendar.steps,
        inputs.calendar.step_hours,
        inputs.calendar.steps_per_settlement,
    )
    rating, names, fee = (
        battery.power_kw,
        list(market.services),
        market.fees.network.cents_per_kwh / 100,
    )
    width = 8 + len(names)
    schedule, charge, discharge, soc, bought, sold = range(6)
    drawn = {True: width - 2, False: width - 1}  # the power that a contingency draws, each way
    regulates = [market.rules.services[name].kind == "regulation" for name in names]
    shares = inputs.scenario.site.battery.accredited_share
    gain, equal, at_most = np.zeros((steps, width)), [], []

    def row(*terms):
        coefficients = np.zeros((steps, width))
        for step, column, value in terms:
            coefficients[step, column] += value
        return coefficients.ravel()

    def products(raises, regulation):
        ways = enumerate(accounts.raises)
        return [n for n, way in ways if way == raises and regulates[n] == regulation]

    def calls(step):
        called = accounts.calls.called_hours[:, step]
        for raises, sign in ((True, 1), (False, -1)):
            yield from ((step, 6 + n, sign * called[n]) for n in products(raises, True))
            yield step, drawn[raises], sign * called[products(raises, False)].max(initial=0)

    for step in range(steps):
        stored = [(step, soc, 1), (step, charge, -1), (step, discharge, 1 / 0.85)]
        equal.append((row(*stored, (step - 1, soc, -1)), 0) if step else (row(*stored), 350))
        for raises, sign in ((True, 1), (False, -1)):
            taken = [(step, schedule, sign), *((step, 6 + n, 1) for n in products(raises, True))]
            for column in (drawn[raises], *(6 + n for n in products(raises, False))):
                at_most.append((row(*taken, (step, column, 1)), rating))
        at_most.append((row((step, charge, 1), (step, discharge, 1)), rating * hours))
        for n, name in enumerate(names):
            paid = (
                market.rules.services[name].payment == "enabled"
                or accounts.calls.called_hours[n, step] > 0
            )
            gain[step, 6 + n] = paid * inputs.service_prices[name][step] * hours / 1000 * 0.9
    for first in range(0, steps, size):
        within = range(first, first + size)
        settled = [(step, schedule, hours) for step in within]
        called = [term for step in within for term in calls(step)]
        moved = [term for step in within for term in ((step, charge, 1), (step, discharge, -1))]
        equal.append((row(*settled, *called, *moved), 0))
        if market.rules.agc_energy == "metered":
            settled += called
        net_load = inputs.net_load_kwh[first : first + size].sum()
        equal.append((row(*settled, (first, bought, 1), (first, sold, -1)), net_load))
        price = inputs.price_per_mwh[first : first + size].mean() / 1000
        gain[first, bought], gain[first, sold] = -price - fee, price
    limits = [(-rating, rating), (0, None), (0, None), (0, 700), (0, None), (0, None)]
    limits += [(0, rating * (1 if shares == 1 else shares.get(name, 1))) for name in names]
    limits += [(0, rating)] * 2
    (a_ub, b_ub), (a_eq, b_eq) = zip(*at_most, strict=True), zip(*equal, strict=True)
    return -linprog(-gain.ravel(), a_ub, b_ub, a_eq, b_eq, limits * steps).fun


@pytest.mark.parametrize("site", [False, True])
@pytest.mark.parametrize(
    "name", ["energy only", "long gates", "free AGC energy", "wem-2023", "nem"]
)
def test_the_bound_is_the_optimum_of_a_linear_programme(inputs_of, played, markets, name, site):
    days = 0.5 if name in ("wem-2023", "nem") else 2
    settings = markets[name] | {"days": days, "market.capacity": None}
    accounts = played(inputs_of(settings, site), "idle")
    assert most_trading_profit(accounts) == pytest.approx(linear_programme(accounts), abs=0.01)


class Reckless(Bidder):
    """Offers everything, whatever it holds."""

    def bid(self, view, gate):
        return Bid(offers_kw=dict.fromkeys(gate.services, view.battery.power_kw))


@pytest.mark.parametrize("site", [False, True])
def test_no_bidder_beats_the_bound(inputs_of, played, market, site):
    inputs = inputs_of(market | {"agent.foresight": "perfect", "agent.horizon": "all"}, site)
    bound = most_trading_profit(played(inputs, "idle"))
    for bidder in (
        "idle",
        "expert",
        "optimal",
        "priority",
        "self-consumption",
        "stacked",
        Reckless(),
    ):
        assert played(inputs, bidder).trading_profit <= bound + 1e-6, bidder


@pytest.mark.parametrize("limit_kw", [None, 100])
def test_the_bound_is_tight_on_energy_alone(inputs_of, played, limit_kw):
    settings = {"agent.foresight": "perfect", "agent.horizon": "all", "days": 20}
    settings |= {"site.export_limit_kw": limit_kw, "start": "2021-10-01 08:00"}
    settings |= {"site.pv": {"capacity_kw": 1, "curtail_at_negative_price": True}}
    accounts = played(inputs_of(settings, site=True), "optimal")
    assert accounts.inputs.price_per_mwh.min() < 0
    without = without_battery(accounts).trading_profit
    share = (accounts.trading_profit - without) / (most_trading_profit(accounts) - without)
    assert 0.99 < share <= 1 + 1e-9


@pytest.mark.parametrize("name", ["south-lake-2026", "nem-community-battery"])
def test_a_shipped_run_reports_its_share_of_the_bound(tmp_path, name):
    results = sim.run(scenarios.load(name, {"days": 3}), tmp_path / "out")
    summary = results.table("summary").iloc[0]
    assert summary.operating_profit < summary.perfect_foresight_bound
    assert 0 < summary.share_of_bound < 1
    headroom = summary.perfect_foresight_bound - summary.trading_profit
    assert summary.battery_earnings / summary.share_of_bound == pytest.approx(
        summary.battery_earnings + headroom
    )


def test_the_battery_is_not_blamed_for_the_sites_own_imbalance():
    settings = {"days": 2, "agent.kind": "stacked", "site.battery": None, "site.homes": None}
    settings["market.fees.imbalance_per_mwh"] = 100
    results = sim.run(scenarios.load("south-lake-energy-only", settings), out=False)
    assert results.intervals.imbalance.sum() < -1
    assert results.summary.battery_earnings[0] == pytest.approx(0, abs=1e-9)
