"""`vppsim solve`: its flags and what it prints. The search itself is in `sim.solve`."""

import json
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from scenarios.faults import Fault, InputError
from sim.commands.run import Force, Name, Settings, load_scenario, print_results, summary_rows
from sim.terminal import stdout_to_stderr

if TYPE_CHECKING:
    from sim.solve.solver import Solved


def solve(
    name: Name,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=LOW:HIGH", help="A dotted key and its range; may be repeated."),
    ] = None,
    until: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="A target, such as added_npv=0 or irr=8%."),
    ] = None,
    maximise: Annotated[
        list[str] | None,
        typer.Option(
            "--maximise", "--maximize", metavar="COLUMN", help="A summary figure, such as npv."
        ),
    ] = None,
    settings: Settings = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The answer's results; results/NAME-solved if unset."),
    ] = None,
    force: Force = False,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Processes to use; if unset, the cores, where it pays."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the answer's settings and summary as JSON.")
    ] = False,
) -> None:
    """Find a break-even value, or the best sizes.

    It runs the scenario at values within each range, and keeps the results of the answer.

    \b
    vppsim solve mine.yaml --vary finance.capital.battery.amount=0:2000 --until added_npv=0
    vppsim solve mine.yaml --vary site.battery.power_kw=50:500 --maximise added_npv
    """
    scenario = load_scenario(name, settings)

    from outputs.report.terminal import print_words
    from scenarios.notes import WARNING
    from sim import runner
    from sim.solve import pitfalls, solver
    from sim.solve.question import ask

    question = ask(scenario, vary or [], _only("--until", until), _only("--maximise", maximise))
    out = out or Path(f"{runner.default_folder(scenario)}-solved")
    for note in pitfalls.before_trials(question):  # now, while there is time to stop
        print_words(note.text, WARNING, stderr=True)
    try:
        with stdout_to_stderr() if as_json else nullcontext():
            solution = solver.solve(question, out, force, jobs)
    except runner.FailedCasesError as error:
        typer.echo(str(error), err=True)
        raise typer.Exit(1) from None
    if as_json:
        typer.echo(_json(solution))
    _print(solution, out, as_json)
    raise typer.Exit(0 if solution.is_answered else 1)


def _only(flag: str, values: list[str] | None) -> str | None:
    """A flag's one value. Were a repeat ignored, the answer would seem to meet every target."""
    if values and len(values) > 1:
        raise InputError(Fault("is given more than once. Solve for each figure in turn.", flag))
    return values[0] if values else None


def _print(solution: "Solved", out: Path, as_json: bool) -> None:
    from outputs.report.terminal import print_table, print_words
    from outputs.wording.prose import NO_BASIS, is_too_short
    from scenarios.notes import labelled

    search = solution.search
    if solution.results:
        print_words(search.answer, stderr=as_json)
        if is_too_short(solution.results.summary):
            print_words(f"It rests on under four weeks, so it is {NO_BASIS}.", stderr=as_json)
        typer.echo(f"{search.effort}\n", err=as_json)
        print_results(solution.results, out, figures=not as_json)
        return
    if not as_json:
        heads, *rows = search.rows([search.column])
        print_table(search.effort, heads, rows)
    for words in *map(labelled, search.notes), f"{search.answer} Nothing was written.":
        print_words(words, stderr=True)


def _json(solution: "Solved") -> str:
    from sim.solve.trials import mean

    summary = None
    if solution.results:
        rows = summary_rows(solution.results)
        names = (name for name in rows[0] if name not in ("case", "run"))
        summary = {name: mean([row[name] for row in rows]) for name in names}
    answer = {"settings": solution.settings, "summary": summary}
    return json.dumps(answer, indent=2, allow_nan=False)
