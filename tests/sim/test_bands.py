"""Energy offers in price bands, and what a bidder knows of the price."""

import numpy as np
import pytest

from agents import Bidder
from scenarios import InputError
from sim.plant import prepare_inputs
from tests.plants import Always, bare, course, played, totals, with_series

BANDS = [(20, -100), (40, 0), (150, 200), (1000, 350)]
NEM = {"market.rules": "nem", "site.battery.initial_soc_kwh": 350}


def priced(folder, prices, settings=()):
    scenario = bare(folder, NEM | {"days": len(prices) / 288} | dict(settings))
    return with_series(prepare_inputs(scenario), np.array(prices, float))


def test_a_day_of_banded_offers_settles_to_the_cent(tmp_path):
    prices = np.random.default_rng(0).choice([-50, 19.99, 20, 39, 40, 149, 150, 999, 5000], 288)
    soc_kwh, money = 350.0, 0.0
    for price in prices:
        power_kw = next((kw for floor, kw in BANDS[::-1] if price >= floor), -350)
        kwh = min(max(power_kw / 12, soc_kwh - 700), soc_kwh * 0.85)
        soc_kwh -= kwh / 0.85 if kwh > 0 else kwh
        money += kwh * price / 1000
    accounts = played(priced(tmp_path, prices), Always(charge_kw=350, bands=BANDS))
    assert accounts.trading_profit == pytest.approx(money, abs=0.005)


def test_bands_and_services_settle_within_the_meters_limits_and_after_losses(tmp_path):
    prices = np.random.default_rng(0).choice([-50, 20, 40, 150, 5000], 288)
    soc_kwh, energy, raising = 350.0, 0.0, 0.0
    for price in prices:
        power_kw = next((kw for floor, kw in BANDS[::-1] if price >= floor), -350)
        power_kw = min(max(power_kw, -260, (soc_kwh - 700) * 12), 300, soc_kwh * 0.85 * 12)
        after_kwh = soc_kwh - power_kw / 12 / (0.85 if power_kw > 0 else 1)
        sustained_kw = max(-power_kw, 0) + min(soc_kwh, after_kwh) * 0.85 * 6  # for ten minutes
        raising += min(350, 300 - power_kw, sustained_kw) * 10 / 12_000
        energy, soc_kwh = energy + power_kw * 0.93 * price / 12_000, after_kwh
    site = {"marginal_loss_factor": 0.93, "export_limit_kw": 300, "import_limit_kw": 260}
    market = {"services": {"raise_5min": {"price_per_mw_hour": 10, "variation": 0}}}
    market |= {"aggregator": {"share": 0.2}, "agc": {"contingency": {"raise_per_year": 0}}}
    inputs = priced(tmp_path, prices, {"site": site, "market": market})
    accounts = played(inputs, Always(350, charge_kw=350, bands=BANDS))
    assert totals(accounts)["raise_5min"] == pytest.approx(raising, abs=0.005)
    assert accounts.trading_profit == pytest.approx(energy + 0.8 * raising, abs=0.005)


def test_the_wem_clears_on_the_dispatch_price_and_settles_on_the_mean(tmp_path):
    inputs = priced(tmp_path, [0, 0, 0, 0, 0, 1200], {"market.rules": "wem-2023"})
    assert played(inputs, Always(bands=BANDS[1:])).trading_profit == pytest.approx(350 / 12 * 0.2)


def test_services_take_the_room_that_is_left_and_dispatch_is_no_imbalance(tmp_path):
    market = {"services": {"raise_6s": {"price_per_mw_hour": 1}}, "aggregator": {"share": 0}}
    settings = {"market": market, "market.fees.imbalance_per_mwh": 50}
    accounts = played(priced(tmp_path, [50, 200, 2000], settings), Always(350, bands=BANDS))
    assert accounts.record.enabled_kw[0].tolist() == [350, 150, 0]
    assert totals(accounts).get("imbalance", 0) == pytest.approx(0)


@pytest.mark.parametrize(
    ("bands", "rules", "told"),
    [
        ([(n, n) for n in range(11)], "nem", "takes 10"),
        ([(1, 1)], "wem-2021", "takes none"),
        ([(2, 1), (1, 2)], "nem", "must rise"),
        ([(1, 2), (2, 1)], "nem", "must rise"),
        ([(1, 351)], "nem", "within 350 kW"),
        ([(np.nan, 1)], "nem", "finite"),
        ([1, 2], "nem", "pairs"),
    ],
)
def test_impossible_bands_are_refused(tmp_path, bands, rules, told):
    with pytest.raises(InputError, match=told):
        played(bare(tmp_path, {"days": 1, "market.rules": rules}), Always(bands=bands))


class Watching(Bidder):
    def on_start(self, view):
        self.seen, self.earlier = {}, view.earlier_prices()

    def bid(self, view, gate):
        self.seen[gate.start] = view.dispatch_prices().tolist()


@pytest.mark.parametrize(
    ("energy", "known"),
    [
        ({}, [0, 0, 2, 3]),
        ({"gate_lead_minutes": 0}, [0, 1, 2, 3]),
        ({"follows_price": True}, [1, 2, 3, 4]),
    ],
)
def test_only_a_battery_that_follows_the_price_knows_the_one_it_bids_for(tmp_path, energy, known):
    played(priced(tmp_path, [1, 2, 3, 4], {"market.rules.energy": energy}), bidder := Watching())
    assert list(bidder.seen.values()) == [[1, 2, 3, 4][:count] for count in known]


def test_an_offer_that_closes_as_its_interval_opens_does_not_know_its_price(tmp_path):
    market = {"services": {"raise_6s": {"price_per_mw_hour": 1}}}
    settings = {"market": market, "market.rules.services.raise_6s.gate_lead_minutes": 0}
    played(priced(tmp_path, [1, 2, 3, 4], settings), bidder := Watching())
    assert bidder.seen[2] == [1, 2]


def test_a_planner_that_follows_the_price_catches_a_spike(tmp_path):
    settings = {
        "agent": {"kind": "optimal", "horizon": 2},
        "market.rules.energy.follows_price": True,
    }
    assert course(played(priced(tmp_path, [0, 0, 9000, 0], settings))).discharge_kwh[
        2
    ] == pytest.approx(350 / 12)
