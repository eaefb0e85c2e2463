"""What a report is about: a folder, and the one case of it that is shown in full."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import cached_property
from pathlib import PureWindowsPath
from typing import Any, Literal

import pandas as pd

from outputs.folder.tables import BASELINE, unit_of
from outputs.money.ranking import mean_npvs, npv_figure, ranking
from outputs.notes.digest import Digest, digest
from outputs.report.scale import Scale, Size, scale_of, size_of
from outputs.results import Results, kept_notes, read_arrow, setting
from outputs.wording import figures, prose
from scenarios.loading.paths import with_paths
from scenarios.schema.scenario import Scenario

Side = Literal["plant", "baseline", "added"]


def by_file_name(settings: Mapping[str, Any]) -> Any:
    """Settings with each path cut to its file name, since the project may have been moved."""
    return with_paths(settings, lambda path: PureWindowsPath(path).name)


class Subject:
    """A results folder, as the report reads it.

    The `case` shown is the scenario as written if the study has it, and otherwise the best. `runs`
    are that case's rows of the summary. `asked_days` are days that the user wants drawn.
    """

    def __init__(self, results: Results, asked_days: Sequence[date] = ()) -> None:
        self.asked_days = asked_days
        self.results, self.manifest = results, results.manifest
        self.units: dict[str, dict[str, str]] = {}  # of each column of the tables read so far
        self.summary = self._read("summary")
        self.case_names = figures.case_names(self.manifest)
        self.npv, self.mean_npv = npv_figure(self.summary), mean_npvs(self.summary)
        self.ranking = ranking(self.summary) if len(self.summary) else None
        self.best = self.ranking.best if self.ranking else None
        best_or_first = min(self.mean_npv.index, default=0) if self.best is None else self.best
        base = by_file_name(results.scenario.model_dump(mode="json"))
        as_written = (
            case
            for case in self.mean_npv.index.tolist()
            if all(
                setting(base, key) == value
                for key, value in by_file_name(self.settings(case)).items()
            )
        )
        self.case: int = next(as_written, best_or_first)
        self.runs = self.runs_of(self.case)
        self._details: dict[str, pd.DataFrame] = {}
        self._flows: dict[Side, pd.DataFrame] = {}

    def settings(self, case: int) -> Mapping[str, Any]:
        return dict(self.manifest["cases"][case]["settings"])

    def runs_of(self, case: int) -> pd.DataFrame:
        return self.summary[self.summary["case"] == case]

    @property
    def has_cases(self) -> bool:
        return len(self.case_names) > 1

    @property
    def is_sensitivity(self) -> bool:
        """Whether the cases are guesses at the inputs, not choices, so that none is the best."""
        return "sensitivity" in self.manifest["tables"]

    @cached_property
    def scenario(self) -> Scenario:
        changes = self.settings(self.case)
        return self.results.scenario.changed(changes) if changes else self.results.scenario

    @cached_property
    def digest(self) -> Digest:
        """The folder's notes, as they are shown."""
        return digest(kept_notes(self.results), self.manifest, self.runs)

    def mean(self, column: str) -> float | None:
        """A summary figure's mean over the case's runs, or None if none of them has it."""
        return prose.mean(self.runs, column)

    @cached_property
    def size(self) -> Size:
        return size_of(self.scenario, self.runs)

    @cached_property
    def scale(self) -> Scale:
        return scale_of(self.scenario, self.size)

    @property
    def interval_hours(self) -> float:
        """The length of a row of `intervals`."""
        rules = self.scenario.market.rules
        return rules.dispatch_minutes * rules.steps_per_settlement / 60

    @property
    def is_scheduled(self) -> bool:
        """Whether the market schedules the site's battery, which then ramps between targets."""
        battery = self.scenario.site.battery
        return battery is not None and self.scenario.market.rules.energy.schedules(battery.power_kw)

    @property
    def _detail_run(self) -> int:
        kept = self.scenario.study.detail_runs if self.scenario.study else "all"
        return 0 if kept == "all" else min(kept, default=0)

    @property
    def summary_of_detail(self) -> "pd.Series[Any]":
        """The summary's row for the run that `detail` gives."""
        return self.runs[self.runs["run"] == self._detail_run].iloc[0]

    def detail(self, name: str) -> pd.DataFrame:
        """The rows of the case's first run kept in detail; none if the folder lacks the table."""
        if name not in self.manifest["tables"]:
            return pd.DataFrame()
        if name not in self._details:
            self._details[name] = self._read(name, (self.case, self._detail_run))
        return self._details[name]

    def _read(self, name: str, only: tuple[int, ...] | None = None) -> pd.DataFrame:
        """The units are kept out of the frame's `attrs`, which pandas copies at every operation."""
        table = read_arrow(self.results, name, only)
        self.units[name] = {column.name: unit_of(column) for column in table.schema}
        frame: pd.DataFrame = table.to_pandas(use_threads=False)
        return frame

    @property
    def side(self) -> Side:
        """Which cash flow is shown. On a retail plan it is what is added, not the whole bill."""
        return "added" if figures.leads_with_added(self.runs) else "plant"

    def flows(self, side: Side | None = None) -> pd.DataFrame:
        """The case's rows of `cashflow`. For `added`, the baseline's follow, negated."""
        side = side or self.side
        if side not in self._flows:
            if side == "added":
                other = self.flows("baseline")
                other = other.assign(amount=-other["amount"], present_value=-other["present_value"])
                self._flows[side] = pd.concat([self.flows("plant"), other])
            else:
                name = f"{BASELINE if side == 'baseline' else ''}cashflow"
                self._flows[side] = self._read(name, (self.case,))
        return self._flows[side]

    def yearly(self, column: str, side: Side | None = None) -> pd.DataFrame:
        """The mean `amount` or `present_value`, with components down and project years across."""
        flows, years = self.flows(side), range(self.scenario.finance.years + 1)
        sums = flows.groupby(["kind", "component", "year"], sort=False)[column].sum()
        order = pd.MultiIndex.from_frame(flows[["kind", "component"]].drop_duplicates())
        return sums.unstack("year").reindex(index=order, columns=years) / len(self.runs)
