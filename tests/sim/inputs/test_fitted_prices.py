import numpy as np
import pandas as pd
import pytest

import sim
from scenarios import InputError, load
from sim.plant import prepare_inputs
from tests.notes import codes, figures

WAVE = 150 + 50 * np.cos(np.arange(24) * np.pi / 12)
SCENARIO = """
days: 14
market: {rules: nem, prices: {fit_to: {file: prices.csv}}}
site: {battery: {power_kw: 100, energy_kwh: 200, round_trip_efficiency: 0.85}}
agent: {kind: priority}
"""


@pytest.fixture
def fitted_to(tmp_path):
    """Makes a scenario fitted to half hours from a noon, of about $200 by night and $100 by day."""

    def make(days, settings=(), without=(), hourly=WAVE):
        starts = pd.date_range("2023-01-01 12:00", periods=days * 48, freq="30min")
        prices = hourly[starts.hour] + np.random.default_rng(1).normal(0, 5, len(starts))
        table = pd.DataFrame({"start": starts, "price ($/MWh)": prices}).drop(list(without))
        table.to_csv(tmp_path / "prices.csv", index=False)
        (tmp_path / "site.yaml").write_text(SCENARIO)
        return load(tmp_path / "site.yaml", settings)

    return make


def test_prices_imitate_the_file_and_say_so(fitted_to, tmp_path):
    inputs = prepare_inputs(fitted_to(30))
    by_hour = pd.Series(inputs.price_per_mwh).groupby(inputs.calendar.starts.hour).mean()
    assert by_hour.to_numpy() == pytest.approx(WAVE, abs=7)
    assert inputs.calendar.start.year == 2023
    assert inputs.sources.synthetic == ["energy prices"]
    assert list(inputs.sources.hashes) == [str(tmp_path / "prices.csv")]
    fitted = figures(inputs.sources.notes, "prices-fitted")
    assert (fitted["days"], fitted["first"]) == (29, "2023-01-02")
    assert not codes(inputs.sources.notes, "warning")


def test_prices_that_the_generator_cannot_imitate_get_a_warning(fitted_to):
    jagged = np.resize([50.0, 250.0], 24)
    notes = prepare_inputs(fitted_to(30, hourly=jagged)).sources.notes
    assert "poor-price-fit" in codes(notes, "warning")


def test_a_cap_that_cuts_them_gets_a_warning(fitted_to):
    notes = prepare_inputs(fitted_to(30, {"market.rules.energy.cap_per_mwh": 150})).sources.notes
    assert "fitted-prices-limited" in codes(notes, "warning")


@pytest.mark.parametrize(("redraw", "years"), [("prices", 3), ("agc", 1)])
def test_a_study_redraws_them(fitted_to, redraw, years):
    scenario = fitted_to(30, {"days": 3, "study": {"runs": 3, "redraw": [redraw]}})
    assert sim.run(scenario, out=False).summary.operating_profit.nunique() == years


def test_too_few_days_are_refused(fitted_to):
    with pytest.raises(InputError, match=r"fit_to\.file has 27 whole days; a fit needs 28"):
        prepare_inputs(fitted_to(28))


def test_a_gap_is_never_filled_in_silence(fitted_to):
    with pytest.raises(InputError, match="fill"):
        prepare_inputs(fitted_to(30, without=[100]))
    filling = fitted_to(30, {"market.prices.fit_to.fill": "linear"}, without=[100])
    assert prepare_inputs(filling).sources.filled == 1
