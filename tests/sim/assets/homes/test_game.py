from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.faults import InputError
from scenarios.schema.base import clock
from sim.assets.homes.estate import PlantForecast
from sim.assets.homes.events import KINDS

TABLE_5 = {
    "dishwasher": (600, 960),
    "washer": (1260, 900),
    "dryer": (1260, 900),
    "heat_pump": (540, 1020),
}
KEEN = {"participation": 1, "reduction": 1}
HOURS = st.tuples(st.integers(0, 1439), st.integers(0, 1439)).filter(lambda h: h[0] != h[1])
APPLIANCE = st.sampled_from(list(TABLE_5))


def values(estate, name):
    return estate.columns[name].values


def inside(minute, hours):
    return (minute - hours[0]) % 1440 < (hours[1] - hours[0]) % 1440


def text(hours):
    return "-".join(map(clock, hours))


def cycles(estate, calendar):
    starts = estate.log().query("kind in ('start', 'managed_start') and subject != 'heat_pump'")
    day = (starts.time_s + 60 * calendar.minute_of_day[0]) // 86_400
    return sorted(
        zip(starts.source, starts.subject, day, starts.duration_s, starts.power_kw, strict=True)
    )


@settings(max_examples=50)
@given(
    step_s=st.sampled_from([300, 900, 1800, 3600]),
    hour=st.integers(0, 23),
    days=st.sampled_from([1, 2.5, 9]),
    seed=st.integers(0, 99),
    reduction=st.sampled_from([0.5, 1]),
    own=st.dictionaries(APPLIANCE, HOURS),
    opt_out=st.tuples(APPLIANCE, HOURS),
)
def test_comfort_is_kept_and_no_cycle_is_lost_at_any_prices(
    simulate, calendar_of, step_s, hour, days, seed, reduction, own, opt_out
):
    calendar = calendar_of(days, step_s, f"2021-06-01 {hour:02}:00")
    game = {
        "participation": 1,
        "reduction": reduction,
        "own_windows": [{"homes": [1, 2], "windows": {k: [text(h)] for k, h in own.items()}}],
        "opt_outs": [
            {"appliances": [opt_out[0]], "hours": text(opt_out[1])},
            {"homes": [3], "first_date": "2021-06-04", "last_date": "2021-06-06"},
        ],
    }
    outlook = PlantForecast(*np.random.default_rng(seed).uniform(-100, 300, (3, calendar.steps)))
    estate = simulate(calendar, seed=seed, outlook=outlook, gamification=game)
    plain = simulate(calendar, seed=seed)

    for start in estate.log().query("kind == 'managed_start'").itertuples():
        when, windows = calendar.time(start.time_s), TABLE_5
        if start.source in ("home 1", "home 2"):
            windows = TABLE_5 | own
        minute = when.hour * 60 + when.minute
        assert inside(minute, windows[start.subject])
        assert not (start.subject == opt_out[0] and inside(minute, opt_out[1]))
        assert not (
            start.source == "home 3" and date(2021, 6, 4) <= when.date() <= date(2021, 6, 6)
        )
    assert cycles(estate, calendar) == cycles(plain, calendar)
    starts = estate.log().query("kind in ('start', 'managed_start')")
    for _, runs in starts.groupby(["source", "subject"]):
        ends_s = (runs.time_s + runs.duration_s).to_numpy()
        assert (ends_s <= np.append(runs.time_s[1:], calendar.span_s) + 1).all()
    change_kwh = values(estate, "hot_water_kwh") - values(plain, "hot_water_kwh")
    assert (estate.load_kwh - plain.load_kwh).sum(axis=1) == pytest.approx(change_kwh, abs=1e-9)
    assert estate.unmanaged_kwh == pytest.approx(plain.load_kwh.sum(axis=0))
    heat_kwh = sum(values(estate, f"tank_{part}_kwh") for part in ("drawn", "lost", "gained"))
    assert values(estate, "hot_water_kwh") * 1.6 / 0.55 == pytest.approx(heat_kwh)


def test_the_game_moves_load_into_the_sun_and_leaves_the_rest_alone(simulate, calendar_of):
    calendar = calendar_of(60)
    game, plain = (simulate(calendar, count=20, gamification=g) for g in ({}, None))
    sunny = inside(calendar.minute_of_day, (540, 1020))
    assert game.load_kwh[:, sunny].sum() > 1.05 * plain.load_kwh[:, sunny].sum()
    for name in ("cycles_kwh", "air_conditioner_kwh", "tank_drawn_kwh", "hours_outside_comfort"):
        assert values(game, name) == pytest.approx(values(plain, name))
    plays = values(game, "plays")
    assert plays.sum() == 16 and (game.load_kwh[~plays] == plain.load_kwh[~plays]).all()
    assert values(game, "shifts").sum() / values(game, "requests").sum() == pytest.approx(
        0.5, abs=0.04
    )


@pytest.mark.parametrize("keys", [{}, {"daily_shape": [1, 2], "annual_kwh_per_home": 4000}])
def test_no_participation_is_exactly_no_game(simulate, keys):
    nobody = simulate(gamification={"participation": 0, "engagement": {}}, **keys)
    plain = simulate(**keys)
    assert (nobody.load_kwh == plain.load_kwh).all() and nobody.notes == plain.notes
    assert nobody.rewards is None
    pd.testing.assert_frame_equal(nobody.log(), plain.log())
    assert all((values(nobody, name) == values(plain, name)).all() for name in plain.columns)


def test_a_request_is_for_the_cheapest_start_allowed(simulate, calendar_of):
    calendar = calendar_of(9, start="2021-01-01 00:00")
    price = np.random.default_rng(3).uniform(0, 300, calendar.steps)
    estate = simulate(
        calendar, outlook=PlantForecast(0 * price, price, 0 * price), gamification=KEEN
    )
    by_second = np.repeat(price, 1800)
    requests = estate.log().query("kind == 'request'")
    assert set(requests.subject) == set(TABLE_5)
    for asked in requests.itertuples():
        offsets = range(0, 86_400 - asked.duration_s + 1, 1800)
        allowed = [asked.time_s + s for s in offsets if inside(s // 60, TABLE_5[asked.subject])]
        least = min(by_second[s : s + asked.duration_s].mean() for s in allowed)
        cost = by_second[asked.for_s : asked.for_s + asked.duration_s].mean()
        assert cost == pytest.approx(least, abs=1e-3)


def test_homes_are_not_all_sent_to_the_same_spare_sun(simulate, calendar_of):
    calendar = calendar_of(9)
    each = np.ones(calendar.steps)
    pv_kw = 80.0 * inside(calendar.minute_of_day, (540, 1020))
    outlook = PlantForecast(pv_kw, 200 * each, 20 + calendar.minute_of_day / 100)
    keys = {"count": 100, "building": {"air_conditioner_heat_kw": 0}, "gamification": KEEN}
    events = simulate(calendar, outlook=outlook, **keys).log()
    asked = events.query("kind == 'request' and subject == 'dishwasher'")
    assert asked.groupby("time_s").for_s.nunique().min() > 1


def test_a_free_window_draws_the_load(simulate):
    tariff = {"cents_per_kwh": 30, "periods": [{"hours": "14:00-16:00", "cents_per_kwh": 0}]}
    events = simulate(gamification=KEEN, tariff=tariff).log()
    asked = events.query("kind == 'request' and subject == 'dishwasher'")
    assert set((asked.for_s - asked.time_s) // 3600) == {14}


def test_a_forecast_not_yet_made_changes_nothing(simulate, calendar_of, outlook_of):
    calendar = calendar_of(9, start="2021-01-01 00:00")
    outlook = outlook_of(calendar)
    changed = PlantForecast(
        *(np.concatenate([a[: 5 * 48], a[5 * 48 :][::-1] / 9]) for a in outlook)
    )
    one, other = (simulate(calendar, outlook=o, gamification={}) for o in (outlook, changed))
    assert (one.load_kwh[:, : 5 * 48] == other.load_kwh[:, : 5 * 48]).all()
    assert (one.load_kwh != other.load_kwh).any()
    assert one.log().query("kind == 'request'").time_s.min() == 86_400


def test_the_log_tells_each_request_s_story_in_order(simulate):
    estate = simulate(gamification={"override": 0.5})
    events = estate.log()
    assert (events.time_s * len(KINDS) + events.kind.cat.codes).is_monotonic_increasing
    of = {
        kind: set(zip(rows.source, rows.subject, rows.for_s, strict=True))
        for kind, rows in events.groupby("kind")
    }
    assert of["accept"] | of["decline"] == of["request"] and not of["accept"] & of["decline"]
    assert of["accept"] - of["override"] == of["managed_start"]
    assert len(of["override"]) == values(estate, "overrides").sum() > 0


def test_points_badges_and_ranks_follow_the_shifts(simulate):
    estate = simulate(count=30, gamification={"points_per_shift": 3, "badge_points": [30, 24]})
    points, plays = pd.Series(values(estate, "points")), values(estate, "plays")
    starts = estate.log().query("kind == 'managed_start'").source.value_counts(sort=False)
    assert list(points) == list(3 * starts)
    assert list(values(estate, "badges")) == [(p >= 24) + (p >= 30) for p in points]
    ranks = points[plays].rank(method="min", ascending=False).reindex(points.index, fill_value=0)
    assert list(values(estate, "rank")) == list(ranks)


def test_engagement_halves_unless_rewards_keep_it_up(simulate, calendar_of):
    def followed(reward):
        engagement = {"half_life_days": 30, "reward_per_shift": reward}
        estate = simulate(calendar_of(65), count=60, gamification=KEEN | {"engagement": engagement})
        assert estate.rewards.sum() == pytest.approx(reward * values(estate, "shifts").sum())
        kinds = estate.log().query("55 * 86400 < time_s < 65 * 86400").kind.value_counts()
        return kinds["managed_start"] / kinds["request"]

    assert followed(0) == pytest.approx(0.25, abs=0.04)
    assert followed(1) > 0.85


def test_the_seed_and_the_run_decide_every_draw(simulate):
    first, again, other = (simulate(run=run, gamification={}) for run in (3, 3, 4))
    assert (first.load_kwh == again.load_kwh).all() and first.log().equals(again.log())
    assert (first.load_kwh != other.load_kwh).any()


def test_a_wish_for_an_unknown_home_or_appliance_is_refused(simulate):
    with pytest.raises(InputError) as error:
        simulate(gamification={"windows": {"drier": []}, "opt_outs": [{"homes": [9]}]})
    assert "Did you mean dryer?" in str(error.value) and "from 1 to 8" in str(error.value)
