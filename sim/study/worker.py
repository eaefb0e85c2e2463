"""Simulate and value the runs of a task, in this process or in one of a pool or a cluster.

A task is a list of batches, and a batch is consecutive runs of one case. Each batch comes back
packed as tables, ready to be stored.
"""

from copy import deepcopy
from dataclasses import replace
from typing import NamedTuple

from agents.bidder import Bidder
from agents.registry import make_bidder
from outputs.folder import parts
from outputs.money.valuation import Valued, value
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

    def pack(self, batch: Batch, progress: Progress | None = None) -> parts.Packed:
        """Simulate and value one batch, with its baselines."""
        case, notes, paths = batch.case, [], set()
        runs: list[Valued] = []
        with case.scenario.locating():
            baseline_scenario = baseline_of(case.scenario)
            baseline = Baseline(case.scenario, baseline_scenario) if baseline_scenario else None
            comparing, simulating = stages(progress, bool(baseline and baseline.is_bid), 1)
            for run in batch.runs:
                self._run = run
                inputs = self._inputs.inputs(case.scenario, run)
                # The baseline goes first, so that it copies a bidder that has learnt nothing.
                simulated_baseline, baseline_notes = self._simulate_baseline(
                    case, baseline, inputs, comparing
                )
                simulated = self._simulate(case, inputs, simulating)
                outcome = with_baseline(
                    simulated.outcome, simulated_baseline and simulated_baseline.outcome
                )
                runs.append(value(outcome, case.scenario, baseline_scenario))
                notes += [*simulated.notes, *baseline_notes]
                paths.add(simulated.path)
        read = [inputs.sources, *([simulated_baseline.sources] if simulated_baseline else [])]
        about = {
            "hashes": {path: digest for each in read for path, digest in each.hashes.items()},
            "synthetic": list(dict.fromkeys(name for each in read for name in each.synthetic)),
        }
        input_notes = [note for each in read for note in each.notes]
        return parts.pack(runs, about | {"fast": "fast" in paths}, [*input_notes, *notes])

    def _simulate_baseline(
        self, case: Case, baseline: Baseline | None, inputs: Inputs, progress: Progress | None
    ) -> tuple[Simulated | None, list[Note]]:
        if baseline is None:
            return None, []
        return self._baselines.simulate(
            baseline, inputs, lambda: deepcopy(self._new_bidder(case)), progress
        )

    def _simulate(self, case: Case, inputs: Inputs, progress: Progress | None) -> Simulated:
        """Simulate a run, or reuse the last if nothing in the case varies from run to run."""
        detail = case.study.keeps_detail(inputs.run)
        if self._unvarying and self._unvarying[0] == case.scenario:
            known = self._unvarying[1]
            if known.outcome.tables or not detail:
                tables = known.outcome.tables if detail else {}
                outcome = replace(known.outcome, case=case.number, run=inputs.run, tables=tables)
                return known._replace(outcome=outcome)
        simulated = simulate(inputs, self._new_bidder(case), case.number, progress, detail)
        if case.study.runs > 1 and not simulated.varies and not redraws_inputs(case.scenario):
            alike = [_ALIKE] if case.study.lifetimes == "repeat" else []  # else their lives differ
            simulated = simulated._replace(notes=[*simulated.notes, *alike], path="fast")
            self._unvarying = case.scenario, simulated
        return simulated

    def _new_bidder(self, case: Case) -> Bidder:
        """In a study each run has its own copy, so that none can learn from another."""
        if self._bidder is None or not case.takes(self._bidder):
            return make_bidder(case.scenario.agent)
        return deepcopy(self._bidder) if case.scenario.study else self._bidder
