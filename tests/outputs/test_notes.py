"""What a reader is shown of a manifest's notes, and how sums are given in a sentence."""

import ast
import io
import re
from contextlib import redirect_stderr
from pathlib import Path

import pandas as pd
import pytest

from outputs import notes, open_results
from outputs.notes import notes_of
from outputs.report.terminal import print_words
from outputs.wording import prose
from outputs.wording.figures import about
from scenarios import load
from sim.commands.run import print_results

ROOT = Path(__file__).parents[2]


def shown(*told, synthetic=(), whole=False):
    return notes_of({"notes": told, "synthetic": synthetic, "assumed": []}, whole=whole)


def test_a_warning_stands_apart_behind_a_case_or_a_file():
    found = shown(
        "In case “a”: Warning: the load went too far.",
        "pv.csv: Warning: PV generates around midnight.",
        "The agent saw the future, so no real bidder would earn this much.",
        "A bidder's own note.",
    )
    assert found.warnings == [
        "In case “a”: the load went too far.",
        "pv.csv: PV generates around midnight.",
        "The agent saw the future, so no real bidder would earn this much.",
    ]
    assert (found.remarks, found.cut) == (["A bidder's own note."], 0)


def test_like_notes_are_merged():
    found = shown(
        "a.csv: Dates were read day first.",
        "The weather is synthetic, drawn around Perth's monthly means.",
        *(f"In case “{kw}”: The feeder lost {kw} kW at 11 kV." for kw in ("90", "1,200", "7.5")),
        "a.csv: Missing values filled by `fill: zero`: 24.",
        "b1.csv: Missing values filled by `fill: zero`: 3.",
        "b2.csv: Missing values filled by `fill: zero`: 900.",
        synthetic=["prices", "weather"],
    )
    assert found.labels == [
        "Synthetic, not measured: prices, weather (drawn around Perth's monthly means)."
    ]
    assert found.remarks == [
        "a.csv: Dates were read day first. Missing values filled by `fill: zero`: 24.",
        "Over the cases: The feeder lost 7.5 to 1,200 kW at 11 kV.",
        "b1.csv: Missing values filled by `fill: zero`: 3.",
        "b2.csv: Missing values filled by `fill: zero`: 900.",
    ]


def test_only_routine_sentences_are_cut_and_they_are_counted():
    plain = "The baseline is the same plant with no battery."
    told = (
        "54 of 67 homes take part in the game.",
        "w.epw: Its intervals of 1 hour were held over steps of 30 minutes.",
        f"{plain} It leaves out these costs: cells.",
        f"{plain} It leaves out these costs: cells, inverter. It still pays these: design.",
        "The baseline is the same plant with site.pv: null.",
    )
    found = shown(*told)
    assert (found.remarks, found.cut) == ([f"{plain} It still pays these: design.", told[-1]], 4)
    assert shown(*told, whole=True).remarks == list(told)


def test_the_words_by_which_notes_are_known_are_still_written():
    """Whoever rewords a note must keep it a warning, or routine."""
    packages = "sim", "agents", "markets", "outputs", "scenarios"
    files = {file for name in packages for file in (ROOT / name).rglob("*.py")}
    trees = (ast.parse(file.read_bytes()) for file in files - {ROOT / "outputs/notes.py"})
    nodes = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    written = "\n".join(str(node.value) for node in nodes)
    parts = (part for words in (*notes.DOUBTS, *notes.ROUTINE) for part in words.split("…"))
    assert [part for part in parts if part not in written] == []


def test_stored_results_print_the_answer_first_and_lose_no_note(capsys):
    results = open_results(ROOT / "tests/formats/v1/results")
    print_results(results, None)
    out, err = capsys.readouterr()
    assert out.index("NPV") < out.index("This is the money") < out.index("Case")
    assert err.index("Warning: The span") < err.index("What this rests on") < err.index("Synthetic")
    gone = [note for note in results.manifest["notes"] if note[-25:-1] not in err]
    assert len(gone) <= notes_of(results.manifest).cut


def test_the_report_keeps_what_the_terminal_cuts(tmp_path, keep, scenario, outcome, capsys):
    routine = "3 of 4 homes take part in the game."
    results = keep(tmp_path / "a", scenario(), [outcome({"energy": 123_456})], notes=[routine])
    print_results(results, None)
    err, page = capsys.readouterr().err, (results.folder / "report.html").read_text("utf-8")
    assert routine not in err and "1 routine note left out" in err and routine in page
    said = " ".join(re.findall(r'<p class="answer">(.*?)</p>', page))
    assert "about $1.54 million" in said and not re.search(r"\$[\d,]{5}", said)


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
