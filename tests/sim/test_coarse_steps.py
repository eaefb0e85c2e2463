"""A step that averages several prices shows a bidder only the first, and settles on the mean."""

import numpy as np
import pandas as pd
import pytest

from agents import Bid, Bidder
from agents.registry import make_bidder
from sim.plant import play_fast, prepare_inputs
from tests.notes import codes
from tests.plants import Always, Watched, bare, calls_of, course, played

RAISE = "regulation_raise"
BANDS = [(40, 0), (120, 350)]
NEM = {"market.rules": "nem"}


def coarse(folder, prices, settings=(), service_prices=None, minutes=30):
    """Inputs on a file of five-minute prices."""
    starts = pd.date_range("2025-06-01", periods=len(prices), freq="5min", name="start")
    columns = {"price_per_mwh": prices}
    rules = {"preset": "nem", "dispatch_minutes": minutes, "services": None}
    rules["energy"] = {"gate_lead_minutes": minutes}
    market = {"prices": {"file": str(folder / "prices.csv")}, "rules": rules}
    if service_prices is not None:
        columns[f"{RAISE} ($/MW/h)"] = service_prices
        rules["services"] = dict.fromkeys(bare(folder, NEM).market.rules.services)
        rules["services"][RAISE] = {"gate_lead_minutes": minutes, "minimum_kw": 0}
        market["services"] = {RAISE: {}}
    pd.DataFrame(columns, starts).to_csv(folder / "prices.csv")
    base = {"market": market, "site.battery.initial_soc_kwh": 350}
    return prepare_inputs(bare(folder, base | dict(settings)))


def test_bands_clear_on_the_first_price_and_settle_on_the_mean(tmp_path):
    late_spike, early_spike = [50, 50, 50, 50, 50, 5000], [200, 20, 20, 20, 20, 20]
    inputs = coarse(tmp_path, late_spike + early_spike)
    accounts = played(inputs, Always(bands=BANDS))
    assert course(accounts).discharge_kwh.tolist() == [0, 175]
    assert accounts.trading_profit == pytest.approx(175 * 0.05)
    assert "steps-longer-than-prices" in codes(inputs.sources.notes)


def test_the_fast_path_clears_services_on_the_first_price_too(tmp_path):
    service_prices = [-1, 9, 9, 9, 9, 9, 1, -9, -9, -9, -9, -9]
    inputs = coarse(tmp_path, [50] * 12, {"agent.kind": "expert"}, service_prices)
    fast, full = play_fast(inputs, calls_of(inputs)), played(inputs)
    assert (fast.record.enabled_kw > 0).tolist() == [[False, True]]
    np.testing.assert_array_equal(fast.record.enabled_kw, full.record.enabled_kw)


def test_synthetic_prices_open_as_they_would_on_five_minute_steps(tmp_path):
    fine = prepare_inputs(bare(tmp_path, NEM | {"days": 2}))
    rules = {"preset": "nem", "dispatch_minutes": 30, "energy": {"gate_lead_minutes": 30}}
    long = prepare_inputs(bare(tmp_path, {"days": 2, "market.rules": rules | {"services": None}}))
    np.testing.assert_array_equal(long.opening_price_per_mwh, fine.price_per_mwh[::6])
    assert "steps-longer-than-prices" not in codes(fine.sources.notes)


def test_perfect_foresight_still_knows_the_mean(tmp_path):
    settings = {"agent": {"kind": "optimal", "foresight": "perfect", "horizon": 2}}
    settings |= {"market.rules.energy.follows_price": True, "site.battery.initial_soc_kwh": 100}
    accounts = played(coarse(tmp_path, [0, 600, 600, 600, 600, 600] + [100] * 6, settings))
    assert accounts.trading_profit == pytest.approx(85 * 0.5)


class Prying(Bidder):
    """Trades on every price that it is shown, in every way that the market lets it."""

    def power_kw(self, view, *prices):
        ahead = view.forecast(view.step, view.step + 2)
        seen = [*prices, *view.dispatch_prices(2), *ahead.price_per_mwh, *ahead.sell_per_kwh]
        seen += [*view.history(1).price_per_mwh, *view.service_forecast(RAISE, view.step, 999)[:1]]
        return 50 * float(np.sin(sum(seen)))

    def schedule(self, power_kw):
        return Bid(discharge_kw=max(power_kw, 0), charge_kw=max(-power_kw, 0))

    def bid(self, view, gate):
        bid = self.schedule(self.power_kw(view)) if gate.energy else Bid()
        if gate.energy and view.scenario.market.rules.energy.price_bands:
            bid.bands = [(price, price / 4) for price in range(40, 140, 10)]
        bid.offers_kw = dict.fromkeys(gate.services, 20)
        bid.offer_prices_per_mw_hour = dict.fromkeys(gate.services, 10)
        return bid

    def revise(self, view, now):
        return self.schedule(self.power_kw(view, *now))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", [None, "stacked", "optimal"])
@pytest.mark.parametrize("rule", ["price_bands", "follows_price", "intraday"])
def test_no_bidder_gains_from_coarser_steps_what_it_could_not_have_known(
    tmp_path, rule, kind, seed
):
    """Two futures part five minutes into a step. Until that step ends, the plant does the same."""
    rng, minutes = np.random.default_rng(seed), (15, 30, 60)[seed]
    prices, service_prices = rng.normal(80, 60, 576), rng.uniform(0, 20, 576)
    step = int(rng.integers(1500, 2800)) // minutes
    later = np.arange(576) > step * minutes // 5
    settings = {} if rule == "price_bands" else {f"market.rules.energy.{rule}": True}
    settings |= {"agent.kind": kind or "idle", "site.battery.energy_kwh": 2000}
    done = []
    for name, change in ("dear", 3000), ("cheap", -900):
        (tmp_path / name).mkdir()
        series = prices + change * later, settings, service_prices + change * later
        inputs = coarse(tmp_path / name, *series, minutes)
        bidder = Watched(make_bidder(inputs.scenario.agent) if kind else Prying())
        bidder.revise = bidder.inner.revise
        accounts = played(inputs, bidder)
        moved = course(accounts).soc_kwh[: step + 1], accounts.record.enabled_kw[:, : step + 1]
        bids = [bid for time_s, bid in bidder.bids if time_s < (step + 1) * minutes * 60]
        done.append((bids, *(each.tolist() for each in moved)))
    assert done[0] == done[1]
