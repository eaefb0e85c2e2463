import numpy as np
import pandas as pd
import pytest

from markets.draws.signal import random_signal
from scenarios.faults import InputError

DAY_S = 86_400


def signal(up, down, step_s=4, days=30):
    return random_signal(up, down, step_s, days * DAY_S, np.random.default_rng(1))


@pytest.mark.parametrize(
    ("up", "down"),
    [(0.14, 0.05), (0.25, 0.25), (0.45, 0.45), (0.9, 0), (0, 0.9), (0, 0.1), (0.85, 0.05), (0, 0)],
)
def test_each_direction_has_its_utilisation(up, down):
    levels = signal(up, down, step_s=20, days=730)
    assert levels.dtype == np.float32 and np.abs(levels).max() <= 1
    assert levels.clip(min=0).mean(dtype=float) == pytest.approx(up, rel=0.03, abs=0)
    assert -levels.clip(max=0).mean(dtype=float) == pytest.approx(down, rel=0.03, abs=0)


def test_span_and_step_do_not_change_the_signal():
    short = signal(0.14, 0.05, days=1)
    assert len(short) == DAY_S // 4
    assert np.array_equal(short, signal(0.14, 0.05, days=3)[: len(short)])
    assert short == pytest.approx(signal(0.14, 0.05, step_s=2, days=1)[::2], abs=1e-6)


def test_it_persists_for_minutes():
    levels = pd.Series(signal(0.1, 0.1))
    assert levels.autocorr(75) == pytest.approx(np.exp(-1), abs=0.05)


def test_its_mileage_is_near_regds(data):
    real = pd.read_csv(data / "regulation/pjm_regd_2020-07-16.csv.gz").regd
    levels = signal(real.clip(lower=0).mean(), -real.clip(upper=0).mean(), step_s=2)
    assert np.abs(np.diff(levels)).sum() / 30 == pytest.approx(real.diff().abs().sum(), rel=0.15)


@pytest.mark.parametrize(("up", "down"), [(0.5, 0.5), (-0.1, 0.2)])
def test_an_impossible_utilisation_is_refused(up, down):
    with pytest.raises(InputError, match=r"sum to at most 0\.9"):
        signal(up, down)
