"""How notes are kept, merged and shown, and how sums are given in a sentence."""

import io
import re
from contextlib import redirect_stderr
from pathlib import Path

import pandas as pd
import pytest

from outputs import open_results
from outputs.folder.manifest import StoredCase
from outputs.notes import legacy
from outputs.notes.digest import digest
from outputs.notes.kept import over_cases
from outputs.report.terminal import print_words
from outputs.results import kept_notes
from outputs.revalue import revalue
from outputs.wording import prose
from outputs.wording.figures import about
from scenarios import load
from scenarios.notes import basis, routine, warning
from sim.commands.run import print_results
from tests.notes import codes, figures

FIRST = Path(__file__).parents[1] / "formats/v1/results"


def shown(*by_case, stage="simulation", whole=False):
    """The digest of a study whose cases a, b, c and d have these lists of notes."""
    manifest = {"synthetic": [], "assumed": [], "cases": [{"name": name} for name in "abcd"]}
    return digest(over_cases(dict(enumerate(by_case)), stage), manifest, whole=whole)


def lost(kw):
    return basis("lost", "The feeder lost {kw:,.1f} kW at {kv} kV.", kw=kw, kv=11)


def test_warnings_stand_apart_with_a_short_span_first():
    dark = warning("dark", "PV generates at night.").about("pv.csv")
    span = warning("short-span", "Too short.", "days")
    own = warning("bidder-warning", "{text}", text="a bidder's {own}.")
    found = shown([dark, own, basis("bidder-note", "Its remark."), span], [dark, span])
    assert found.warnings == [
        "Too short.",
        "pv.csv: PV generates at night.",
        "In case “a”: a bidder's {own}.",
    ]
    assert (found.remarks, found.routine_left_out) == (["In case “a”: Its remark."], 0)


def test_three_notes_that_differ_only_in_their_numbers_are_merged():
    assert shown([lost(90)], [lost(1200)], [lost(7.5)]).remarks == [
        "Over the cases: The feeder lost 7.5 to 1,200.0 kW at 11 kV."
    ]
    assert shown([lost(3), lost(1), lost(2)]).remarks == ["The feeder lost 1.0 to 3.0 kW at 11 kV."]
    assert len(shown([lost(1), lost(1.01), lost(2)]).remarks) == 2
    named = [basis("unsold", "{product} is not sold.", product=name) for name in "xyz"]
    assert len(shown(named).remarks) == 3


def test_the_notes_on_one_file_share_a_line():
    filled = [basis("filled", "Filled: {count}.", count=n).about(f"{n}.csv") for n in (1, 2, 3)]
    found = shown([basis("day-first", "Day first.").about("2.csv"), *filled])
    assert found.remarks == [
        "2.csv: Day first. Filled: 2.",
        "1.csv: Filled: 1.",
        "3.csv: Filled: 3.",
    ]


def test_one_case_stands_for_the_others_that_have_a_warning_on_the_same_key():
    cases = [[warning("dear", "{price} is dear.", "a.b", price=price)] for price in "xyz"]
    (line,) = shown([], *cases, stage="settings").warnings
    assert line == "In case “b”: x is dear. (Likewise in 2 more cases.)"


def test_notes_come_back_whole_from_the_table(tmp_path, keep, scenario, outcome, no_report):
    note = warning("gap", "{name} lacks {hours:.1f}.", "site.pv", name="{x}", hours=1.25).about("a")
    runs = [outcome({"energy": 1}), outcome({"energy": 1}, case=1, span_years=0.5)]
    cases = [StoredCase("whole"), StoredCase("half")]
    keep(tmp_path / "a", scenario(), runs, notes=[note], cases=cases)
    results = open_results(tmp_path / "a")
    assert results.notes[["code", "severity", "key", "text"]].iloc[0].tolist() == [
        "gap",
        "warning",
        "site.pv",
        "a: {x} lacks 1.2.",
    ]
    assert figures(results, "gap") == {"name": "{x}", "hours": 1.25}
    assert [(kept.note.code, kept.stage, kept.cases) for kept in kept_notes(results)] == [
        ("gap", "simulation", ()),
        ("short-span", "valuation", (1,)),
        ("span-looped", "valuation", (0,)),
    ]
    first, second, _ = results.manifest["notes"]
    assert first == "a: Warning: {x} lacks 1.2."
    assert second.startswith("In case “half”: Warning: The span is 50.0%")


def test_the_report_keeps_what_the_terminal_leaves_out(tmp_path, keep, scenario, outcome, capsys):
    note = routine("players", "3 of 4 homes take part in the game.")
    assert shown([note], whole=True).remarks == [note.text]
    results = keep(tmp_path / "a", scenario(), [outcome({"energy": 123_456})], notes=[note])
    print_results(results, None)
    err, page = capsys.readouterr().err, (results.folder / "report.html").read_text("utf-8")
    assert note.text not in err and "1 routine note left out" in err and note.text in page
    said = " ".join(re.findall(r'<p class="answer">(.*?)</p>', page))
    assert "about $1.54 million" in said and not re.search(r"\$[\d,]{5}", said)


def test_old_results_print_the_answer_first_and_lose_no_note(capsys):
    results = open_results(FIRST)
    print_results(results, None)
    out, err = capsys.readouterr()
    assert out.index("NPV") < out.index("This is the money") < out.index("Case")
    assert err.index("Warning: The span") < err.index("What this rests on") < err.index("Synthetic")
    assert all(note in err for note in results.manifest["notes"])
    assert results.notes["text"].tolist() == results.manifest["notes"]


@pytest.mark.parametrize(
    ("text", "severity", "stage"),
    [
        ("In case “a”: pv.csv: Warning: PV generates around midnight.", "warning", "simulation"),
        ("The agent saw the future, so no real bidder would earn this.", "warning", "simulation"),
        ("Warning: finance.capital.a.rebate (4, from a.yaml:1) is above", "warning", "valuation"),
        ("The baseline is the same plant with no battery.", "basis", "valuation"),
        ("Warning: The best is at an end.", "warning", "search"),
    ],
)
def test_an_old_note_is_known_by_its_words(text, severity, stage):
    (kept,) = legacy.from_text([text], of_search=["Warning: The best is at an end."])
    assert (kept.note.severity, kept.stage) == (severity, stage)
    assert kept.note.text == text.replace("Warning: ", "")


def valuation_codes(results):
    return codes(kept for kept in kept_notes(results) if kept.stage == "valuation")


def test_valuing_old_results_again_replaces_their_finance_notes(tmp_path, no_report):
    old = open_results(FIRST)
    again = revalue(old, [], tmp_path / "again")
    # The release had no warning of unused life. Each of the two cases now gets its own.
    assert valuation_codes(old) == ["legacy-warning", "legacy"]
    assert valuation_codes(again) == [
        "short-span",
        "unused-life-ignored",
        "unused-life-ignored",
        "battery-replaced",
    ]
    of_the_run = [each.notes.query("stage == 'simulation'")["text"] for each in (again, old)]
    assert sorted(of_the_run[0]) == sorted(of_the_run[1])
    brief = revalue(old, ["finance.years=1"], tmp_path / "brief")
    assert len(brief.notes) == len(old.notes) - 1
    assert valuation_codes(brief) == ["short-span"]


def test_a_pool_is_judged_by_what_it_adds_and_a_plant_with_no_capital_says_so(scenario):
    runs = pd.DataFrame({"npv": [5_807_705], "baseline_npv": [4_375_596], "added_npv": [1_432_109]})
    pool = load("home-battery-vpp")
    assert "as a pool earns about $1.43 million more" in next(prose.worth(runs, pool, True))
    assert "about $5.81 million with it" in next(prose.added(runs, pool))
    said = " ".join(prose.worth(runs, scenario(), has_outlay=False))
    assert "worth about $5.81 million" in said and "No capital cost is counted" in said


@pytest.mark.parametrize(
    ("amount", "words"),
    [
        (1_819_081, "about $1.82 million"),
        (-329_489, "about -$329,000"),
        (999_700, "about $1 million"),
        (-2.5e9, "about -$2.5 billion"),
        (1861.4, "about $1,860"),
        (713, "about $710"),
        (-1.234, "about -$1.20"),
        (-0.001, "$0"),
    ],
)
def test_a_sum_in_a_sentence_is_rounded(amount, words):
    assert about(amount) == words


def test_a_terminal_breaks_lines_between_words(monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setenv("COLUMNS", "30")
    with redirect_stderr(screen):
        print_words("Set market.rules.checks_stored_energy to be sure", "  - ", stderr=True)
    assert screen.getvalue() == "  - Set\n    market.rules.checks_stored_energy\n    to be sure\n"
