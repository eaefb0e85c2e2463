"""The price model learns what was put into made-up prices, and the bidder acts on it."""

from dataclasses import replace

import numpy as np
import pytest

from agents.stacked.bidder import Stacked
from agents.stacked.price_model import USUAL_STATE, PriceModel
from tests.plants import course, write_series

DAY = 48
NEM = {"market.rules": "nem", "days": 3}


def learned(prices, published=None):
    model = PriceModel(DAY, 7, 0)
    model.learn(prices, published)
    return model


def expected_price(model, stage, state, ahead):
    prices = model.state_prices(stage + ahead, stage + ahead + 1)[0]
    for earlier in reversed(range(stage, stage + ahead)):
        prices = model.transitions[earlier % DAY] @ prices
    return prices[state]


def wandering(persistence, days=120):
    noise = np.random.default_rng(1).normal(0, 20 * np.sqrt(1 - persistence**2), days * DAY)
    return 100 + np.convolve(noise, persistence ** np.arange(400))[: days * DAY]


@pytest.mark.parametrize("persistence", [0.3, 0.95])
def test_it_learns_how_fast_a_departure_fades(persistence):
    model, kept = learned(wandering(persistence)), []
    for stage in range(DAY):
        now, later = (
            expected_price(model, stage, USUAL_STATE + 1, ahead)
            - expected_price(model, stage, USUAL_STATE - 1, ahead)
            for ahead in (0, 4)
        )
        kept.append(later / now)
    assert np.mean(kept) == pytest.approx(persistence**4, abs=0.08)


def test_it_learns_when_spikes_come_and_how_long_they_last():
    brief, long = wandering(0.8).reshape(-1, DAY), wandering(0.8).reshape(-1, DAY)
    brief[5::10, 36], long[5::10, 36:42] = 5000, 5000
    brief, long = learned(brief.ravel()), learned(long.ravel())
    evening, night = (expected_price(brief, stage, USUAL_STATE, 1) for stage in (35, 10))
    assert night == pytest.approx(100, abs=15)
    assert evening > 1.5 * night
    spike = np.abs(long.state_prices(37, 38)[0] - 5000).argmin()
    assert expected_price(long, 37, spike, 1) > 3000 > 500 > expected_price(brief, 37, spike, 1)


def test_no_unit_of_money_is_built_in():
    dollars, yen = learned(wandering(0.8, 20)), learned(150 * wandering(0.8, 20))
    np.testing.assert_allclose(yen.transitions, dollars.transitions, atol=1e-9)
    assert yen.error_per_mwh == pytest.approx(150 * dollars.error_per_mwh)


@pytest.mark.parametrize(("right", "followed"), [(True, 150), (False, 100)])
def test_a_published_forecast_is_trusted_as_far_as_it_has_been_right(right, followed):
    prices = wandering(0.3, 30)
    model = learned(prices, prices if right else prices[::-1])
    centre = model.state_prices(0, DAY, np.full(DAY, 150.0))[:, USUAL_STATE]
    assert centre.mean() == pytest.approx(followed, abs=8)


def test_its_bands_sell_into_a_spike_that_nothing_foretold(inputs_of, played):
    inputs = inputs_of(NEM)
    step = 600 + int(course(played(inputs)).soc_kwh[600:800].argmax()) + 1
    prices = inputs.price_per_mwh.copy()
    prices[step] = 15_000
    discharge_kwh = course(played(replace(inputs, price_per_mwh=prices))).discharge_kwh
    assert discharge_kwh[step] == pytest.approx(350 / 12)


def test_it_rests_where_prices_move_by_less_than_it_can_foresee(inputs_of, played):
    lossless = {"site.battery.round_trip_efficiency": 1, "site.battery.initial_soc_kwh": 0}
    inputs = inputs_of(lossless | {"days": 30})
    inputs = replace(inputs, price_per_mwh=wandering(0.0, 30))
    assert course(played(inputs)).discharge_kwh[7 * DAY :].sum() / 700 / 23 < 0.5


@pytest.mark.parametrize("most", [1, 10])
def test_a_later_price_changes_no_band(inputs_of, played, most):
    class Watched(Stacked):
        def bid(self, view, gate):
            bids.append(super().bid(view, gate))
            return bids[-1]

    inputs, bids = inputs_of(NEM | {"market.rules.energy.price_bands": most}), []
    prices = inputs.price_per_mwh.copy()
    prices[500:] += 300
    for each in (inputs, replace(inputs, price_per_mwh=prices)):
        played(each, Watched())
    first, second = bids[: len(prices)], bids[len(prices) :]
    assert first[:501] == second[:501]  # the last is the bid for the first price that differs
    assert first[501] != second[501]
    assert min(most, 2) <= max(len(bid.bands or ()) for bid in first) <= most


def test_it_holds_its_charge_for_a_peak_that_only_a_forecast_file_shows(
    inputs_of, played, tmp_path
):
    prices = np.full(2 * DAY, 50.0)
    prices[70:74] = 250
    path = tmp_path / "forecast.csv"
    write_series(path, "price ($/MWh)", "2021-03-01 08:00", 30, prices)
    header, *rows = path.read_text().splitlines()
    path.write_text("\n".join([f"issued,{header}", *(f"2021-03-01 07:00,{row}" for row in rows)]))
    empty = {"days": 2, "site.battery.initial_soc_kwh": 0}
    blind, informed = (
        course(played(replace(inputs_of(settings), price_per_mwh=prices)))
        .discharge_kwh[70:74]
        .sum()
        for settings in (empty, empty | {"agent.forecast.file": str(path)})
    )
    assert blind == 0
    assert informed > 0.95 * 0.85 * 700


def test_a_warm_up_is_learned_from(inputs_of, played):
    day = np.where(np.arange(DAY) < 30, 20.0, 120.0)
    inputs = replace(inputs_of({"days": 1, "site.battery.initial_soc_kwh": 0}), price_per_mwh=day)
    assert played(inputs).trading_profit <= 0
    warmed = played(replace(inputs, earlier_prices=np.tile(day, 7)))
    assert warmed.trading_profit == pytest.approx(0.7 * (0.85 * 120 - 20), rel=0.02)
