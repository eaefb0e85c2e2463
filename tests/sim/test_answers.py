"""An answer must answer the question: which case is best, and what a short span can show."""

import errno
import re
from pathlib import Path

import pandas as pd
import pytest

import sim
from outputs.money.ranking import ranking
from outputs.wording.figures import money
from outputs.wording.prose import NO_BASIS, is_too_short
from scenarios import InputError, load
from sim.study.statistics import print_study, verdict
from tests.plants import bare


def test_the_cheapest_plan_wins_though_a_battery_adds_most_on_the_dearest(tmp_path):
    cases = {
        name: {"site.tariff.cents_per_kwh": cents, "site.tariff.periods": []}
        for name, cents in (("cheap", 24), ("dear", 48))
    }
    results = sim.run(load("home-battery", {"days": 7, "study.cases": cases}), tmp_path / "a")
    cheap, dear = results.summary.itertuples()
    assert dear.added_npv > cheap.added_npv and dear.site_bill > cheap.site_bill
    assert "best case by NPV is “cheap”" in " ".join(verdict(results))
    page = (results.folder / "report.html").read_text(encoding="utf-8")
    assert "cheap (best)" in page and "The best is “cheap”" in page


def on_plans(npv, added_npv, years=None):
    """The summary of one run of each case, for a site on a retail plan."""
    columns = {"case": range(len(npv)), "run": 0, "npv": npv, "added_npv": added_npv}
    columns |= {"site_bill": 500.0, "throughput_kwh_per_year": 0.0}
    return pd.DataFrame(columns | ({"finance.years": years} if years else {}))


@pytest.mark.parametrize(
    ("summary", "order", "column"),
    [
        pytest.param(on_plans([-9, -7, -8], [-1, 1, None]), [1, 2, 0], "added_npv", id="one plan"),
        pytest.param(on_plans([-9, -7, -6], [3, 1, None]), [2, 1, 0], "npv", id="three plans"),
        pytest.param(on_plans([-19, -16], [2, 1], [20, 12]), [0, 1], "added_npv", id="two terms"),
        pytest.param(
            on_plans([-29, -19, -22, -16], [6, 2, 4, 1], [20, 20, 12, 12]),
            [1, 3, 2, 0],
            "npv",
            id="two plans on two terms",
        ),
    ],
)
def test_cases_rank_by_the_whole_site_only_where_their_baselines_differ(summary, order, column):
    """Fewer years of a bill are no saving, so baselines are compared on the same terms."""
    ranked = ranking(summary)
    assert (ranked.cases, ranked.figure.column) == (order, column)


def test_one_day_leads_with_its_own_bill_and_its_verdict_is_marked(tmp_path, capsys):
    results = sim.run(load("home-battery", {"days": 1}), tmp_path / "a")
    bills = results.table("bills")
    change = f"from {money(bills.baseline_bill.sum())} to {money(bills.bill.sum())}"
    print_study(results)
    page = (results.folder / "report.html").read_text(encoding="utf-8")
    for text in capsys.readouterr().out, page[page.index('class="answer"') :]:
        assert text.index(change) < text.index(NO_BASIS) < text.index("Over 15 years")
    tiles = re.findall(r'<dt>(.*?)</dt><dd id="(\w+)"', page)
    assert [column for _, column in tiles[:2]] == ["added_profit", "operating_profit"]
    assert all(NO_BASIS in label for label, _ in tiles[2:])


@pytest.mark.parametrize(("years", "is_short"), [(27 / 365, True), (28 / 366, False), (1, False)])
def test_four_weeks_are_enough(years, is_short):
    assert is_too_short(pd.DataFrame({"span_years": [years]})) == is_short


def test_a_mount_point_is_refused_before_the_run(tmp_path, monkeypatch):
    mount, rename = tmp_path / "mount", Path.rename
    mount.mkdir()

    def unless_mounted(path, target):
        if path == mount:
            raise OSError(errno.EBUSY, "Device or resource busy")
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", unless_mounted)
    scenario = bare(tmp_path, {"days": 1})
    with monkeypatch.context() as patch, pytest.raises(InputError, match="mount point") as raised:
        patch.setattr("sim.runner.Worker", lambda *_: pytest.fail("it began to simulate"))
        sim.run(scenario, mount)
    assert str(mount / "results") in str(raised.value)
    assert len(sim.run(scenario, mount / "results").summary) == 1
