from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from agents.reserve import search
from agents.reserve.planner import bound_order, plan_day
from agents.reserve.problem import SERIES, Offer, Storage
from agents.reserve.risk import fails, risk_bound
from agents.reserve.sampling import cluster, draw
from agents.reserve.sizing import Sizing
from scenarios.faults import InputError
from scenarios.schema.reserve import ChanceSpec

CERTAIN = ChanceSpec(load_error=0, renewable_error=0)
QUICK = ChanceSpec(rounds=1, sample_sets=2, clusters=2, max_clusters=2, profit_samples=4)
rng = np.random.default_rng


def test_the_reference_profits_are_found_and_proved(wind_day):
    plan = plan_day(wind_day, CERTAIN, rng(0))
    assert plan.profit_without_reserve == pytest.approx(3544.92, abs=0.005)
    assert plan.profit == pytest.approx(3984.40, abs=0.005)
    assert plan.upper_bound == pytest.approx(3984.40, abs=0.005)
    assert search.solve(wind_day, wind_day.forecast).profit == pytest.approx(3984.40, abs=0.005)


def test_the_plan_keeps_its_risk_and_the_market_rules(wind_day):
    seen, spec = [], ChanceSpec(rounds=1)
    plan = plan_day(wind_day, spec, rng(1), seen.append)
    failing = fails(wind_day, plan.offer, draw(wind_day, spec, 10_000, rng(99))).mean()
    assert 0.005 < failing <= 0.05
    assert plan.risk < plan.risk_bound <= 0.05
    assert plan.profit_without_reserve + 350 < plan.profit < 3984.40
    assert abs(plan.gap) < 0.02
    assert (len(seen), plan.notes) == (5, ())
    assert plan.offer.reserve_kw[plan.offer.contracted].min() >= 1000 - 1e-6
    assert all(len(list(run)) >= 3 for on, run in groupby(plan.offer.contracted) if on)


def test_centroids_alone_understate_the_risk(wind_day):
    samples = draw(wind_day, ChanceSpec(), 1000, rng(1))
    centroids = cluster(samples, 10, rng(1))
    assert centroids.mean().load_kw == pytest.approx(samples.mean().load_kw)
    assert fails(wind_day, search.solve(wind_day, centroids).offer, samples).mean() > 0.2


def test_errors_have_the_stated_spread_and_respect_the_rating(wind_day):
    day = replace(wind_day, renewable_rating_kw=30_000)
    samples = draw(day, ChanceSpec(), 10_000, rng(1), mirrored=True)
    assert (samples.load_kw / day.load_kw).std() == pytest.approx(0.033, rel=0.01)
    assert (samples.renewable_kw / day.renewable_kw)[:, :8].std() == pytest.approx(0.05, rel=0.02)
    assert samples.load_kw.mean(0) == pytest.approx(day.load_kw)
    assert samples.renewable_kw.max() == 30_000


@pytest.mark.parametrize("seed", [2, 3, 6])
def test_a_sample_fails_just_where_its_program_has_no_solution(small_day, seed):
    day = small_day(seed, count=6, min_offer_kw=0)
    spec = ChanceSpec(load_error=0.2, renewable_error=0.2)
    sized, samples = search.solve(day, day.forecast), draw(day, spec, 60, rng(seed))
    offer = replace(sized.offer, renewable_kw=sized.offer.renewable_kw * 0.7)
    sizing = Sizing(day, sized.pattern._replace(backed=offer.battery_kw > 0), 1, 1e3)
    sizing.fix(offer)
    impossible = [sizing.solve(samples.pick([row])) is None for row in range(60)]
    assert fails(day, offer, samples).tolist() == impossible
    assert 0 < sum(impossible) < 60


def test_one_interval_fails_as_the_normal_distribution_says(wind_day):
    on = np.arange(24) == 6  # 2,500 kW short of wind, with a 10,000 kW battery
    offer = Offer(on, np.zeros(24), on * (7500 - np.hypot(20_000 * 0.033, 17_500 * 0.05)), 0.0)
    samples = draw(wind_day, ChanceSpec(), 20_000, rng(0))
    assert fails(wind_day, offer, samples).mean() == pytest.approx(0.1587, abs=0.008)


def test_the_confidence_bounds_match_hand_sums():
    assert risk_bound(0.04, 10_000, 0.95) == pytest.approx(0.04 + 1.64485 * 0.00195959)
    passes = 0.95**2  # two samples, neither of which may fail
    order, confidence = bound_order(ChanceSpec(samples=2, clusters=1, sample_sets=3))
    assert (order, confidence) == (2, pytest.approx(passes**3 + 3 * passes**2 * (1 - passes)))


def test_a_seed_gives_one_plan(small_day):
    first, second = (plan_day(small_day(1, 6), QUICK, rng(5)) for _ in range(2))
    assert first.offer.reserve_kw.tolist() == second.offer.reserve_kw.tolist()
    assert (first.profit, first.upper_bound) == (second.profit, second.upper_bound)


def test_clusters_double_while_the_gap_is_wide(small_day):
    plan = plan_day(small_day(1), QUICK.model_copy(update={"gap": 0, "max_clusters": 7}), rng(0))
    assert plan.clusters == 7
    assert (plan.notes[0].code, plan.notes[0].figures) == ("plan-wide-gap", {"gap": 0})


def test_too_few_samples_give_no_offer_rather_than_a_risky_one(small_day):
    day = replace(small_day(1), capacity_per_kw_hour=np.ones(4))
    plan = plan_day(day, QUICK.model_copy(update={"samples": 2, "risk": 0.001}), rng(0))
    assert not plan.offer.reserve_kw.any()
    assert plan.notes[0].code == "plan-no-safe-offer"


@pytest.mark.parametrize("spec", [CERTAIN, QUICK])
def test_a_time_limit_is_reported_with_a_sound_offer(wind_day, spec):
    plan = plan_day(wind_day, spec.model_copy(update={"time_limit_s": 1e-9}), rng(0))
    assert plan.timed_out
    assert plan.notes[0].code == "plan-timed-out"
    assert plan.profit > plan.profit_without_reserve


@pytest.mark.parametrize("parts", [2, 4])
def test_shorter_intervals_earn_as_much(wind_day, parts):
    series = {name: getattr(wind_day, name).repeat(parts) for name in SERIES}
    day = replace(wind_day, hours=1 / parts, **series)
    assert 3984.40 * 0.995 < search.solve(day, day.forecast).profit < 3984.40 * 1.03


def test_a_site_without_a_battery_earns_the_closed_form(wind_day):
    day = replace(wind_day, storage=Storage(0, 0))
    alone = day.income(day.renewable_kw - day.load_kw).sum()
    assert plan_day(day, CERTAIN, rng(0)).profit == pytest.approx(alone)


def test_closed_intervals_get_no_offer(wind_day):
    day = replace(wind_day, open_to_offers=np.arange(24) >= 12)
    contracted = search.solve(day, day.forecast).offer.contracted
    assert contracted[12:].any()
    assert not contracted[:12].any()


@pytest.mark.parametrize("spec", [CERTAIN, QUICK])
def test_an_impossible_day_names_the_constraint_and_the_hour(wind_day, spec):
    day = replace(wind_day, storage=Storage(100, 20_000), start_kwh=0, end_kwh=20_000)
    with pytest.raises(InputError, match="day's end cannot hold in hour 24"):
        plan_day(day, spec, rng(0))


def test_bad_series_are_refused(wind_day):
    with pytest.raises(InputError, match=r"(?s)negative in hour 1.*buy_per_kwh needs.*start_kwh"):
        replace(wind_day, load_kw=-wind_day.load_kw, buy_per_kwh=np.ones(3), start_kwh=1e6)
