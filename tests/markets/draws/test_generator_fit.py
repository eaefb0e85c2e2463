from datetime import date

import numpy as np
import pandas as pd
import pytest

from markets.draws.generator import PriceDays, PriceGenerator
from markets.draws.generator_fit import fit_generator
from markets.draws.prices import preset_generator

DAYS = PriceDays.of(date(2025, 1, 1), 120)
HOUR = np.arange(120 * 48) % 48 / 2


def fitted(prices, days=DAYS):
    return PriceGenerator.of(fit_generator(prices, days))


def drawn(generator, count=30, days=DAYS):
    return np.array([generator.draw(days, np.random.default_rng(n)) for n in range(count)])


@pytest.fixture(scope="module")
def invented():
    """Half hours, cheap at noon. One evening in 15 has $900 for an hour, and then $9,000."""
    prices = 60 + 50 * np.cos(HOUR * np.pi / 12) + np.random.default_rng(1).normal(0, 15, len(HOUR))
    prices.reshape(-1, 48)[::15, 35:38] = 900, 900, 9000
    return prices


def test_the_fit_keeps_the_shape_of_the_day_and_the_negative_prices(invented):
    prices = drawn(fitted(invented))
    usual = np.median(prices.reshape(-1, 48), axis=0)
    assert usual == pytest.approx(60 + 50 * np.cos(HOUR[:48] * np.pi / 12), abs=10)
    assert (prices < 0).mean() == pytest.approx((invented < 0).mean(), abs=0.01)


def test_spikes_come_as_often_at_the_same_hour_and_peak_as_late(invented):
    days = drawn(fitted(invented), 60).reshape(-1, 48)
    spiked = days[(days > 500).any(axis=1)]
    assert len(spiked) / len(days) == pytest.approx(1 / 15, rel=0.15)
    assert np.median(spiked[:, 35:38], axis=0) == pytest.approx([900, 900, 9000])


@pytest.mark.parametrize("price", [-20.0, 0.0, 75.5])
@pytest.mark.parametrize("per_day", [24, 96])
def test_a_flat_price_stays_flat_all_year(price, per_day):
    generator = fitted(np.full(28 * per_day, price), PriceDays.of(date(2025, 3, 18), 28))
    assert (drawn(generator, 1, PriceDays.of(date(2025, 1, 1), 365)) == price).all()


def test_a_month_with_no_prices_is_like_the_one_with_as_much_daylight(invented):
    assert fitted(invented).month_imitated == (0, 1, 2, 3, 3, 3, 3, 3, 3, 2, 1, 0)


def test_a_preset_is_what_the_fit_makes_of_its_year(data):
    files = sorted(data.glob("nem-years/PRICE_AND_DEMAND_2026*"))
    real = pd.concat(map(pd.read_csv, files)).RRP.to_numpy(copy=True)
    again = fitted(real, PriceDays.of(date(2026, 1, 1), 181))
    assert drawn(again, 1) == pytest.approx(drawn(preset_generator("nem-2026"), 1), abs=1)
