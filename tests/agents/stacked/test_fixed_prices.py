"""Moving the bands of `stacked` onto a day's fixed prices."""

import numpy as np
import pytest

from agents.stacked.fixed_prices import nearest_offer
from markets.scheduling import BandPrices, Offer, onto_prices

PRICES = BandPrices(discharge_per_mwh=(100, 200, 1000), charge_per_mwh=(0, 50, 150))


@pytest.mark.parametrize(("latest", "moved_to"), [(50, 200), (110, 200), (190, 100), (900, 100)])
def test_a_band_moves_to_the_side_that_suits_the_latest_price(latest, moved_to):
    assert nearest_offer(Offer(0, [150], [7]), PRICES, latest) == Offer(0, [moved_to], [7])


def test_a_band_across_zero_rests_between_a_charging_price_and_a_discharging_one():
    assert nearest_offer(Offer(-7, [60], [7]), PRICES, 70) == Offer(-7, [50, 100], [0, 7])


def test_it_rests_where_no_fixed_price_is_cautious_enough():
    assert nearest_offer(Offer(-7, [-500, 9000], [0, 7]), PRICES, 70) == Offer(0, [], [])


def test_any_offer_comes_out_rising_and_as_the_market_would_leave_it():
    random = np.random.default_rng(0)
    for _ in range(500):
        prices = BandPrices(*np.sort(random.choice(30, (2, 3), replace=False)).tolist())
        schedule_kw, *powers_kw = sorted(random.choice(np.arange(-4.0, 5), 4, replace=False))
        wanted = Offer(schedule_kw, sorted(random.uniform(-5, 35, 3)), powers_kw)
        offer = nearest_offer(wanted, prices, random.uniform(-5, 35))
        assert (np.diff(offer.prices) > 0).all()
        assert (np.diff([offer.schedule_kw, *offer.powers_kw]) > 0).all()
        assert len(offer.prices) <= len(wanted.prices) + 1
        assert onto_prices(offer, prices) == offer
