"""Simulate and value the runs of a task, in this process or in one of a pool or a cluster.

A task is a list of batches, and a batch is consecutive runs of one case. Each batch comes back
packed as tables, ready to be stored.
"""

from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from agents.bidder import Bidder
from agents.registry import make_bidder
from outputs.folder import parts
from outputs.money.valuation import Valued, value
from outputs.money.years import Health
from outputs.store import Staging
from scenarios.baseline import baseline_of
from scenarios.faults import InputError
from scenarios.notes import Note, basis
from scenarios.schema.scenario import Scenario
from sim.inputs.inputs import Inputs
from sim.kernel.processes import Progress
from sim.progress import stages
from sim.simulation import Simulated, simulate, with_baseline
from sim.study.baselines import Baseline, Baselines
from sim.study.cases import Case
from sim.study.chronological import simulate_life
from sim.study.finished import Finished
from sim.study.project_years import in_project_year
from sim.study.sharing import InputCache, redraws_inputs
from sim.study.tasks import Batch, Task

_ALIKE = basis(
    "runs-all-alike",
    "The runs are all alike, since nothing in study.redraw affects the plant.",
    "study.redraw",
)


class Failure(NamedTuple):
    case: int
    run: int
    message: str


Result = parts.Packed | Failure


class Worker:
    """Does tasks, and keeps the inputs and baselines that the next one is likely to share."""

    def __init__(self, bidder: Bidder | None = None) -> None:
        self._bidder, self._inputs, self._baselines = bidder, InputCache(), Baselines()
        # A case whose runs all come out alike, and its one simulation.
        self._unvarying: tuple[Scenario, Simulated] | None = None
        self._run = 0  # the run under way, for a failure to name

    def do(self, task: Task) -> list[Result]:
        """Do each batch. One that raises gives a `Failure` of its case, and the others go on."""
        results: list[Result] = []
        for batch in task:
            try:
                results.append(self.pack(batch))
            except Exception as error:
                kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
                results.append(Failure(batch.case.number, self._run, f"{kind}{error}"))
        return results

    def pack(
        self, batch: Batch, progress: Progress | None = None, staging: Staging | None = None
    ) -> parts.Packed:
        """Simulate and value one batch. A single chronological run saves its years in `staging`."""
        case, notes = batch.case, []
        runs: list[Valued] = []
        with case.scenario.locating():
            other = baseline_of(case.scenario)
            baseline = Baseline(case.scenario, other) if other else None
            is_fast = False
            for run in batch.runs:
                self._run = run
                if case.study.is_chronological:
                    simulate_year = partial(self._simulate_year, case, other)
                    finished = simulate_life(case.scenario, other, simulate_year, progress, staging)
                else:
                    finished = self._simulate_span(case, baseline, progress)
                runs.append(value(finished.outcome, case.scenario, other))
                notes += finished.notes
                is_fast |= finished.is_fast
        about = {"hashes": finished.hashes, "synthetic": finished.synthetic, "fast": is_fast}
        return parts.pack(runs, about, notes)

    def _simulate_year(
        self,
        case: Case,
        baseline: Scenario | None,
        index: int,
        health: Health,
        baseline_health: Health,
        progress: Progress | None,
    ) -> Finished:
        """One project year of a chronological life. Only the first may keep detail."""
        scenario = in_project_year(case.scenario, index)
        other = None
        if baseline:
            other = Baseline(scenario, in_project_year(baseline, index), baseline_health)
        if index:
            study = case.study.model_copy(update={"detail_runs": ()})
            scenario = scenario.model_copy(update={"study": study})
        return self._simulate_span(case._replace(scenario=scenario), other, progress, health)

    def _simulate_span(
        self,
        case: Case,
        baseline: Baseline | None,
        progress: Progress | None,
        health: Health | None = None,
    ) -> Finished:
        """The run that is under way, with its baseline."""
        comparing, simulating = stages(progress, bool(baseline and baseline.is_bid), 1)
        inputs = self._inputs.inputs(case.scenario, self._run)
        other: Simulated | None = None
        baseline_notes: list[Note] = []
        if baseline:  # It goes first, so that it copies a bidder that has learnt nothing.
            other, baseline_notes = self._baselines.simulate(
                baseline, inputs, lambda: deepcopy(self._new_bidder(case)), comparing
            )
        own = self._simulate(case, inputs, simulating, health)
        read = [inputs.sources, *([other.sources] if other else [])]
        input_notes = [note for each in read for note in each.notes]
        return Finished(
            with_baseline(own.outcome, other and other.outcome),
            [*input_notes, *own.notes, *baseline_notes],
            {path: digest for each in read for path, digest in each.hashes.items()},
            list(dict.fromkeys(name for each in read for name in each.synthetic)),
            own.path == "fast",
        )

    def _simulate(
        self, case: Case, inputs: Inputs, progress: Progress | None, health: Health | None
    ) -> Simulated:
        """Simulate a run, or reuse the last if nothing in the case varies from run to run."""
        detail = case.study.keeps_detail(inputs.run)
        if self._unvarying and self._unvarying[0] == case.scenario:
            known = self._unvarying[1]
            if known.outcome.tables or not detail:
                tables = known.outcome.tables if detail else {}
                outcome = replace(known.outcome, case=case.number, run=inputs.run, tables=tables)
                return known._replace(outcome=outcome)
        bidder = self._new_bidder(case)
        simulated = simulate(inputs, bidder, case.number, progress, detail, health)
        if case.study.runs > 1 and not simulated.varies and not redraws_inputs(case.scenario):
            if case.study.lifetimes != "independent":  # under which their lives differ
                simulated = simulated._replace(notes=[*simulated.notes, _ALIKE])
            if not case.study.is_chronological:
                simulated = simulated._replace(path="fast")
                self._unvarying = case.scenario, simulated
        return simulated

    def _new_bidder(self, case: Case) -> Bidder:
        """In a study each run has its own copy, so that none can learn from another."""
        if self._bidder is None or not case.takes(self._bidder):
            return make_bidder(case.scenario.agent)
        return deepcopy(self._bidder) if case.scenario.study else self._bidder
