"""A scheduled battery's band prices, fixed on the day before, and the `bids` table."""

from bisect import bisect_right

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from agents import BandPrices, Bid, Bidder
from markets.scheduling import Offer, onto_prices
from scenarios import InputError, load
from tests.plants import Always, bare, frames, played
from tests.sim.test_scheduled import GRID, Hostile, codes, grid, mean_of_two

MIDNIGHT = {"start": "2025-03-01 00:00"}


def power_at(offer, price):
    return [offer.schedule_kw, *offer.powers_kw][bisect_right(offer.prices, price)]


def test_discharging_moves_up_and_charging_down():
    prices = BandPrices((100, 300), (0, 50))
    assert onto_prices(Offer(-5, [70, 400], [3, 5]), prices) == Offer(-5, [50, 100], [0, 3])
    assert onto_prices(Offer(-5, [-10], [0]), prices) == Offer(0, [], [])


whole = st.integers(-6, 6)
ladders = st.sets(whole, max_size=5).map(sorted)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(whole, st.lists(st.tuples(whole, whole), max_size=5), ladders, ladders)
def test_a_moved_offer_is_the_boldest_that_never_exceeds_the_original(kw, bands, discharge, charge):
    offer = Offer(kw, sorted(price for price, _ in bands), sorted(kw for _, kw in bands))
    moved = onto_prices(offer.without_repeats(), BandPrices(discharge, charge))
    tried = [half / 2 for half in range(-14, 14)]
    for used, allowed in zip(moved.prices_used(), (discharge, charge), strict=True):
        assert used <= set(allowed)
    for price in tried:
        sign = np.sign(power_at(offer, price))
        side = discharge if sign > 0 else charge
        alike = [each for each in tried if bisect_right(side, each) == bisect_right(side, price)]
        assert power_at(moved, price) == sign * max(
            min(sign * power_at(offer, p) for p in alike), 0
        )


class Naming(Bidder):
    def __init__(self, named):
        self.named, self.asked = named, []

    def fix_band_prices(self, view, gate):
        assert view.band_prices(gate.start) is None
        self.asked.append((f"{view.time:%d %H:%M}", gate.start, gate.stop))
        return self.named if len(self.asked) == 1 else None

    def bid(self, view, gate):
        assert view.band_prices(gate.start) == ((77, 999), (11,))
        return Bid(charge_kw=100, bands=[(11, 0), (77, 100)])


@pytest.mark.parametrize(
    ("changes", "times"),
    [
        ({}, ["01 00:00", "01 00:00", "01 12:30", "02 12:30"]),
        ({"gate_lead_minutes": 1080}, ["01 00:00", "01 00:00", "01 10:00", "02 10:00"]),
        ({"band_prices_fixed_at": "23:02"}, ["01 00:00", "01 00:00", "01 23:00", "02 23:00"]),
    ],
)
def test_prices_are_fixed_on_the_day_before_each_trading_day(tmp_path, changes, times):
    bidder = Naming(BandPrices([999, 77], [11]))
    inputs = grid(tmp_path, [50] * 288 * 3, MIDNIGHT | {"market.rules.energy": changes})
    accounts = played(inputs, bidder)
    assert bidder.asked == list(zip(times, [0, 48, 336, 624], [48, 336, 624, 864], strict=True))
    assert "bands-moved" not in codes(accounts)
    events = frames(accounts)["events"]
    fixed = events[events.kind == "band_prices"]
    assert list(fixed.time.dt.strftime("%d %H:%M")) == times and set(fixed.subject) == {"energy"}
    assert list(fixed.for_time.dt.strftime("%H:%M")) == ["00:00", "04:00", "04:00", "04:00"]


@pytest.mark.parametrize(
    ("named", "message"),
    [
        (BandPrices(range(11), []), "takes 10"),
        (BandPrices([], [np.nan]), "charge_per_mwh must be finite"),
        (BandPrices(5, []), "list of prices"),
        ([1, 2], "Return an agents.BandPrices"),
    ],
)
def test_impossible_prices_are_refused(tmp_path, named, message):
    with pytest.raises(InputError, match=message):
        played(grid(tmp_path, [50]), Naming(named))


@pytest.mark.parametrize("names_prices", [True, False])
def test_no_band_price_changes_after_its_deadline(tmp_path, names_prices):
    fixed = {}

    class Watched(Hostile):
        def on_settled(self, view):
            for step in range(0, view.calendar.steps, 48):
                if view.band_prices(step):
                    assert fixed.setdefault(step, view.band_prices(step)) == view.band_prices(step)

    accounts = played(grid(tmp_path, [50] * 288 * 3, MIDNIGHT), Watched(0, names_prices))
    for step, (_, rows) in enumerate(frames(accounts)["bids"].groupby("start")):
        discharge, charge = fixed[step - step % 48]
        powers_kw, prices = rows.power_kw.to_numpy(), rows.price_per_mwh.to_numpy()[1:]
        assert set(prices[np.diff(powers_kw.clip(min=0)) != 0]) <= set(discharge)
        assert set(prices[np.diff(powers_kw.clip(max=0)) != 0]) <= set(charge)
        assert set(prices) <= {*discharge, *charge} and len(discharge) == len(charge) == 10
    assert "bands-moved" in codes(accounts)


def test_a_bidder_with_steady_thresholds_has_them_from_the_first_deadline_it_meets(tmp_path):
    bidder = Always(charge_kw=100, bands=[(33, 0), (170, 100)])
    bids = frames(played(grid(tmp_path, [50] * 288 * 2, MIDNIGHT), bidder))["bids"]
    prices = bids.price_per_mwh.dropna().to_numpy().reshape(-1, 2)
    assert (prices[:336] == [30, 200]).all() and (prices[336:] == [33, 170]).all()


@pytest.mark.parametrize("from_kw", [5000, None])
def test_a_days_money_follows_from_the_stored_bids_and_the_prices(tmp_path, from_kw):
    changes = {"days": 3, "market.rules.energy.scheduled_from_kw": from_kw, "baseline": False}
    scenario = bare(tmp_path, GRID).changed(changes | {"site.battery.availability": 0.7})
    results = sim.run(scenario, out=tmp_path / "out", bidder=Hostile(3))
    bids, intervals = results.bids, results.intervals.set_index("start")
    price = intervals.price_per_mwh
    reached = bids[~(bids.price_per_mwh > bids.start.map(price))].groupby("start").tail(1)
    pd.testing.assert_frame_equal(reached, bids[bids.dispatched])
    targets = reached.target_kw.to_numpy()
    assert (abs(targets) < abs(reached.power_kw) - 1).any()
    money = price * (mean_of_two(targets) if from_kw else targets) / 12_000
    assert (money - intervals.profit).resample("D").sum().abs().max() < 0.005
    stored = load(tmp_path / "out" / "scenario.yaml")
    assert stored.market.rules.energy.scheduled_from_kw == from_kw


def test_an_environment_has_its_bands_moved_too(tmp_path):
    pytest.importorskip("gymnasium")
    environment, ended = sim.Environment(bare(tmp_path, GRID | {"days": 1})), False
    environment.reset()
    bid = {"charge_kw": 6000, "bands": [(33, 0), (70, 6000)]}
    while not ended:
        *_, ended, _, info = environment.step(Bid(**bid))
    accounts = played(environment.scenario, Always(**bid))
    assert info["trading_profit"] == pytest.approx(accounts.trading_profit)
    assert info["notes"] == [note.text for note in accounts.record.notes] != []
