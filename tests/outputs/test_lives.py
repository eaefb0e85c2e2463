"""Lives of independent years, and the ends of a spread."""

import numpy as np
import pandas as pd
import pytest

import sim
from outputs.money.valuation import value_case
from outputs.outcome import Ledger
from outputs.revalue import revalue
from outputs.wording import risk
from outputs.wording.figures import FIGURES
from scenarios import InputError, load
from sim.study.statistics import print_study
from tests.notes import figures

FACTORS = 1.05 ** -np.arange(1.0, 21)


def lives(runs):
    return {"study": {"runs": runs, "lifetimes": "independent"}}


def npvs(valued, column="npv"):
    return np.array([each.summary[column].values for each in valued])


def test_independent_years_keep_the_mean_and_narrow_the_spread(scenario, outcome):
    earned = np.random.default_rng(1).normal(1000, 300, 300)
    runs = [outcome({"sales": each}, run=run) for run, each in enumerate(earned)]
    valued = value_case(runs, scenario(lives(300)))
    assert npvs(valued, "repeated_npv") == pytest.approx(earned * FACTORS.sum())
    assert npvs(valued).mean() == pytest.approx(earned.mean() * FACTORS.sum())
    assert npvs(valued).std() == pytest.approx(earned.std() * np.linalg.norm(FACTORS), rel=0.1)


def test_the_years_of_a_long_span_are_drawn_with_their_own_ageing(scenario, outcome):
    years, health = np.array([100.0, 200.0, 700.0]), 0.99 ** np.arange(20)
    aged = [Ledger("old_pv", health[-1], {"sales": years * health[-1]})]
    runs = [outcome({"sales": years}, run=run, span_years=3.0, aged=aged) for run in range(6)]
    pv = {"site.pv": {"capacity_kw": 1, "degradation_per_year": 0.01}}
    valued = value_case(runs, scenario(lives(6) | pv))
    drawn = np.array([each.cashflow["amount"].values[1:] / health for each in valued]).round(6)
    assert (np.repeat(years, 2) == np.sort(drawn, axis=0).T).all()
    assert len(np.unique(drawn, axis=0)) == 6
    assert figures(valued[0].notes, "lives-drawn") == {"years": 3}


def test_a_study_keeps_its_lives_when_valued_again(tmp_path, capsys, no_report):
    settings = {"days": 1, "site.homes": None, "study.redraw": ["prices"]}
    first = sim.run(load("south-lake", lives(8) | settings), tmp_path / "a")
    summary = first.summary
    assert summary.npv.std() < summary.repeated_npv.std() / 2
    assert summary.added_npv.mean() == pytest.approx(summary.repeated_added_npv.mean())
    pd.testing.assert_frame_equal(revalue(first, [], tmp_path / "b").summary, summary)
    print_study(first)
    said = capsys.readouterr().out
    assert "P90" in said and "10th percentile" in said and "drawn apart" in said
    assert f"${summary.repeated_npv.sem():,.0f}" in said


def test_one_run_has_no_others_to_draw_on(scenario):
    with pytest.raises(InputError, match="Set runs"):
        scenario(lives(1))


def test_a_run_with_no_irr_counts_as_the_worst():
    runs = pd.DataFrame({"irr": [None, None, *np.arange(9) / 100]})
    assert risk.ends(runs, FIGURES["irr"]) == ["none", "3.0%", "7.0%"]
