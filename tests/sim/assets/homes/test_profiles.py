import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from scenarios.schema.homes import HomesSpec

EVENING = {"daily_shape": [1] * 17 + [4] * 5 + [1] * 2, "annual_kwh_per_home": 4390}


def meter_file(tmp_path, **series):
    times = pd.date_range("2021-01-01", periods=20 * 48, freq="30min", name="time")
    pd.DataFrame(series, times).to_csv(tmp_path / "load.csv")
    return str(tmp_path / "load.csv")


@pytest.mark.parametrize("step_s", [300, 3600])
@pytest.mark.parametrize(("start", "days"), [("2021-01-01 08:00", 365), ("2024-01-01 00:00", 366)])
def test_a_daily_shape_gives_its_total_in_any_year(simulate, calendar_of, step_s, start, days):
    estate = simulate(calendar_of(days, step_s, start), count=2, **EVENING)
    assert estate.load_kwh.sum(axis=1) == pytest.approx([4390, 4390])


def test_a_daily_shape_starts_at_midnight_and_is_split_by_time(simulate, calendar_of):
    shape = [1, 0, 0, 0, 0]  # until 04:48
    estate = simulate(
        calendar_of(1, 3600), count=1, daily_shape=shape, annual_kwh_per_home=365 * 4.8
    )
    assert estate.load_kwh[0] == pytest.approx([0] * 16 + [1, 1, 1, 1, 0.8, 0, 0, 0])


def test_each_series_of_a_file_is_a_home_whatever_is_inherited(simulate, tmp_path):
    estate = simulate(count=67, file=meter_file(tmp_path, a_kwh=0.25, b_kwh=0.5), **EVENING)
    assert estate.load_kwh.sum(axis=1) == pytest.approx([14 * 12, 14 * 24])
    assert not estate.synthetic and estate.hashes
    note = estate.notes[-1]
    assert (note.code, note.figures) == ("home-count-unused", {"count": 67})


def test_one_series_is_the_total_of_the_count(simulate, tmp_path):
    estate = simulate(count=4, file=meter_file(tmp_path, load_kwh=2.0))
    assert estate.load_kwh.shape == (4, 14 * 48) and (estate.load_kwh == 0.5).all()
    note = estate.notes[-1]
    assert (note.code, note.figures) == ("load-split-equally", {"count": 4})


def test_the_game_moves_the_flexible_share_and_conserves_each_day(simulate, calendar_of):
    calendar = calendar_of(10, start="2021-01-01 00:00")
    game = {"participation": 1, "reduction": 1, "flexible_share": 0.3}
    before = simulate(calendar, **EVENING).load_kwh.reshape(8, 10, 48)
    estate = simulate(calendar, gamification=game, **EVENING)
    after = estate.load_kwh.reshape(8, 10, 48)
    assert after.sum(axis=2) == pytest.approx(before.sum(axis=2))
    assert (after[:, 0] == before[:, 0]).all()
    assert after[:, 1:, 36:] == pytest.approx(0.7 * before[:, 1:, 36:])
    moved_kwh = np.maximum(after - before, 0)
    assert moved_kwh[..., 20:38].sum() == pytest.approx(moved_kwh.sum())
    assert estate.columns["shifted_kwh"].values == pytest.approx(moved_kwh.sum(axis=(1, 2)))
    assert estate.unmanaged_kwh == pytest.approx(before.sum(axis=0).ravel())


def test_hours_opted_out_of_keep_their_load(simulate, calendar_of):
    calendar = calendar_of(5, start="2021-01-01 00:00")
    game = {"participation": 1, "reduction": 1, "opt_outs": [{"hours": "18:10-20:00"}]}
    change = simulate(calendar, gamification=game, **EVENING).load_kwh
    change = (change - simulate(calendar, **EVENING).load_kwh).reshape(8, 5, 48)
    assert not change[..., 36:40].any() and (change[:, 1:, 40] < 0).all()


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({}, "needs a count"),
        ({"count": 1, "annual_kwh_per_home": 5}, "only a daily_shape"),
        ({"count": 1, "daily_shape": [1]}, "needs annual_kwh_per_home"),
        ({"count": 1, "daily_shape": [0], "annual_kwh_per_home": 5}, "above 0"),
        ({"count": 1, "building": {"heating_c": [22, 20]}}, "rise"),
        ({"count": 1, "hot_water": {"tap_c": 70}}, "at most tank_c"),
    ],
)
def test_settings_that_cannot_be_simulated_are_refused(keys, cure):
    with pytest.raises(ValidationError, match=cure):
        HomesSpec.model_validate(keys)
