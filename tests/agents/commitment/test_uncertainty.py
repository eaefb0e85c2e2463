from math import gamma

import numpy as np
import pytest

from agents.commitment.uncertainty import draw_scenarios
from markets.draws.typical import irradiance_factors, price_factors


def test_prices_are_log_normal_about_the_forecast():
    factors = price_factors(np.random.default_rng(1), 0.3, (400_000,))
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.3), abs=0.002)
    assert np.median(factors) == pytest.approx(1.09**-0.5, abs=0.002)


def test_irradiance_follows_equation_26_scaled_to_the_forecast():
    factors = irradiance_factors(np.random.default_rng(1), (400_000,))
    clear, g = 1 / gamma(1.1), np.linspace(0.05, 1.3, 20)
    cdf = 1 - 0.3 * np.exp(-((g / (0.4 * clear)) ** 2)) - 0.7 * np.exp(-((g / clear) ** 10))
    assert (factors[:, None] * 0.8118 <= g).mean(0) == pytest.approx(cdf, abs=0.003)
    assert factors.mean() == pytest.approx(1, abs=0.002)


def test_thirty_price_scenarios_meet_five_load_steps_and_keep_the_mean(stand_in):
    problem = stand_in(uncertain=["prices", "load"])
    futures, ahead = draw_scenarios(problem, np.random.default_rng(1)), problem.forecast
    assert len(np.unique(futures.conditions.buy_per_kwh, axis=0)) == 30
    by_step = futures.probability.reshape(30, 5).sum(0)
    assert by_step == pytest.approx([0.1, 0.2, 0.4, 0.2, 0.1])
    assert futures.conditions.load_kw[:5, 7] / ahead.load_kw[7] == pytest.approx(
        [1.1, 1.05, 1, 0.95, 0.9]
    )
    for name, values in vars(futures.mean().conditions).items():
        assert values[0] == pytest.approx(getattr(ahead, name))


def test_nothing_uncertain_is_one_scenario(stand_in):
    futures = draw_scenarios(stand_in(uncertain=["pv"]), np.random.default_rng(1))  # it has no PV
    assert list(futures.probability) == [1]


def test_futures_vary_only_in_what_is_uncertain_and_keep_to_the_pv_rating(stand_in):
    problem = stand_in(pv_kw=10, forecast={"pv_kw": 9.0}, uncertain=["pv"])
    day = draw_scenarios(problem, np.random.default_rng(1)).conditions
    assert day.pv_kw.min() < 8
    assert day.pv_kw.max() == 10
    assert (day.buy_per_kwh == problem.forecast.buy_per_kwh).all()
    assert (day.load_kw == problem.forecast.load_kw).all()
