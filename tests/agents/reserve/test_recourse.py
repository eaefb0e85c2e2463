from dataclasses import replace

import numpy as np
import pytest

from agents.reserve import search
from agents.reserve.recourse import Recourse
from agents.reserve.sampling import draw, margin_kw
from scenarios.schema.reserve import ChanceSpec


@pytest.fixture(scope="module")
def offer(wind_day):
    samples = draw(wind_day, ChanceSpec(), 1000, np.random.default_rng(1), mirrored=True)
    return search.solve(wind_day, wind_day.forecast, samples, 0.025).offer


def play(recourse, day, soc_kwh, calls, load_kw, renewable_kw):
    """Each interval's trade and flows, with their physics checked."""
    store, played = day.storage, []
    for t, call in enumerate(calls):
        step = recourse.step(t, soc_kwh, load_kw[t], renewable_kw[t])
        battery_kw, curtailed_kw, delivered_kw, after_kwh = step.called if call else step.uncalled
        exported_kw = renewable_kw[t] - curtailed_kw + battery_kw - load_kw[t]
        assert exported_kw == pytest.approx(step.trade_kw + delivered_kw, abs=1e-6)
        assert 0 <= curtailed_kw <= renewable_kw[t] + 1e-6
        assert abs(battery_kw) <= store.power_kw
        assert store.min_soc_kwh - 1e-6 <= after_kwh <= store.energy_kwh + 1e-6
        drain_kw = max(
            battery_kw / store.discharge_efficiency, battery_kw * store.charge_efficiency
        )
        assert after_kwh == pytest.approx(soc_kwh - drain_kw * day.hours, abs=1e-6)
        played.append((step.trade_kw, delivered_kw, after_kwh))
        soc_kwh = after_kwh
    return np.array(played).T


@pytest.mark.parametrize("seed", range(8))
def test_any_run_of_calls_is_met_when_the_forecast_holds(small_day, seed):
    day = small_day(seed, count=8)
    offer = search.solve(day, day.forecast).offer
    recourse = Recourse(day, offer.reserve_kw, offer.start_kwh)
    for calls in np.random.default_rng(seed).random((5, 8)) < [[0], [0.3], [0.5], [0.8], [1]]:
        trade, delivered, soc = play(
            recourse, day, offer.start_kwh, calls, day.load_kw, day.renewable_kw
        )
        assert delivered == pytest.approx(offer.reserve_kw * calls, abs=1e-4)
        assert (trade[offer.contracted] >= -1e-6).all()
        assert soc[-1] >= offer.start_kwh - 1e-4


def test_without_a_contract_it_trades_at_the_optimum(wind_day):
    start_kwh = search.without_reserve(wind_day, wind_day.forecast).offer.start_kwh
    steps = Recourse(wind_day, np.zeros(24), start_kwh).schedule(start_kwh)
    profit = wind_day.income(np.array([step.trade_kw for step in steps])).sum()
    assert 3544.92 * 0.997 < profit < 3544.93


def test_without_foresight_a_margin_keeps_the_risk(wind_day, offer):
    spec = ChanceSpec()
    recourse = Recourse(wind_day, offer.reserve_kw, offer.start_kwh, margin_kw(wind_day, spec))
    days = zip(*draw(wind_day, spec, 100, np.random.default_rng(7))[:2], strict=True)
    delivered = [play(recourse, wind_day, offer.start_kwh, [1] * 24, *one)[1] for one in days]
    assert (delivered < offer.reserve_kw - 1e-3).any(1).sum() <= 9  # 5%, and two standard errors


def test_on_a_calm_day_it_delivers_what_it_can(wind_day, offer):
    calm = replace(wind_day, renewable_kw=np.zeros(24))
    recourse = Recourse(wind_day, offer.reserve_kw, offer.start_kwh)
    trade, delivered, _ = play(recourse, calm, 0.0, [1] * 24, calm.load_kw, np.zeros(24))
    assert delivered == pytest.approx(0, abs=1e-6)
    assert (trade < 0).all()


def test_a_negative_price_is_met_by_curtailing(wind_day):
    day = replace(wind_day, sell_per_kwh=np.full(24, -0.05))
    steps = Recourse(day, np.zeros(24), 0.0).schedule(0.0)
    assert max(step.trade_kw for step in steps) <= 1e-6
    assert sum(step.uncalled.curtailed_kw for step in steps) > 0
