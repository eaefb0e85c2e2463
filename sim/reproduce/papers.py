"""The papers that `vppsim reproduce` knows, and the table that it prints for each."""

from collections.abc import Callable, Iterator
from functools import cache

from outputs.report.terminal import print_table
from outputs.results import Results
from scenarios.library import shipped
from scenarios.loader import load
from sim import runner
from sim.reproduce.behi import behi_2020, behi_2023
from sim.reproduce.figure import Comparison, Runner
from sim.reproduce.planners import karimyan_2016, nguyen_2021

# By name: the title, and a function that computes the comparisons.
PAPERS: dict[str, tuple[str, Callable[[Runner], Iterator[Comparison]]]] = {
    "behi-2023": ("Behi 2023, doi:10.3390/en16073054", behi_2023),
    "behi-2020": ("Behi 2020, doi:10.3390/en13102614", behi_2020),
    "nguyen-2021": ("Nguyen 2021, doi:10.3390/app11209717", nguyen_2021),
    "karimyan-2016": ("Karimyan 2016, doi:10.1049/iet-gtd.2015.0715", karimyan_2016),
}


@cache
def run_shipped(name: str, *settings: str) -> Results:
    """A shipped scenario's results, with `key=value` changes. Cached, since figures share runs."""
    return runner.run(load(shipped()[name], ["baseline=false", *settings]), out=False)


def print_figures(title: str, figures: list[Comparison]) -> None:
    """A row for each figure, and a numbered footnote for each cause of a miss."""
    causes = list(dict.fromkeys(figure.cause for figure in figures if not figure.agrees))
    rows = []
    for figure in figures:
        verdict: str = figure.standing
        if figure.standing != "not comparable":
            verdict += ", agrees" if figure.agrees else ", misses"
        if not figure.agrees:
            verdict += f" [{causes.index(figure.cause) + 1}]"
        values = map(figure.measure.text, (figure.published, figure.ours))
        rows.append([figure.label, *values, verdict])
    print_table(title, ["Figure", "Published", "Ours", ""], rows)
    for number, cause in enumerate(causes, start=1):
        print(f"[{number}] {cause}")
    print()
