import numpy as np
import pytest

import sim
from agents import Bidder
from agents.reported import reported_by
from scenarios import InputError
from tests.notes import notes_in
from tests.plants import bare


def returning(**returned):
    methods = {name: lambda self, value=value: value for name, value in returned.items()}
    return type("Mine", (Bidder,), methods)()


@pytest.mark.parametrize(
    ("method", "returned"),
    [
        ("notes", "One sentence."),
        ("notes", None),
        ("notes", [3]),
        ("figures", None),
        ("figures", [1, 2]),
        ("figures", {3: 1.0}),
        ("figures", {"mood": "good"}),
        ("figures", {"fees": [1.0, "$"]}),
        ("figures", {"fees": (1.0, 2.0)}),
        ("figures", {"fees": (1.0, "$", "each")}),
        ("plan", None),
        ("plan", {"target_kw": np.ones(4)}),
        ("plan", {"target_kw": (["a"] * 4, "kW")}),
        ("plan", {"target_kw": (np.ones(4), None)}),
    ],
)
def test_a_wrong_type_is_refused_with_the_method_that_returned_it(method, returned):
    with pytest.raises(InputError, match=rf"Mine\.{method}\(\) returned .*\. Return a "):
        reported_by(returning(**{method: returned}), 4)


@pytest.mark.parametrize("plan", [{"start": ([1] * 4, "")}, {"short_kw": ([1] * 3, "kW")}])
def test_a_column_that_the_plan_table_cannot_hold_is_refused(plan):
    with pytest.raises(InputError, match=f"column {next(iter(plan))}"):
        reported_by(returning(plan=plan), 4)


def test_a_run_keeps_plain_text_as_notes_and_any_number_as_a_figure(tmp_path):
    notes = iter(["It used {braces}.", "Warning: It guessed."])
    figures = {"gates": np.int64(3), "fees": (9.5, "$"), "unknown": None}
    bidder = returning(notes=notes, figures=figures)
    results = sim.run(bare(tmp_path, {"days": 1}), tmp_path / "out", bidder=bidder)
    kept = {note.code: (note.severity, note.text) for note in notes_in(results)}
    assert kept["bidder-note"] == ("basis", "It used {braces}.")
    assert kept["bidder-warning"] == ("warning", "It guessed.")
    assert (results.summary.gates[0], results.summary.fees[0]) == (3, 9.5)
    assert results.summary.unknown.isna().all()
