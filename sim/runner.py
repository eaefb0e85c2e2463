"""From a scenario to a results folder."""

import os
import re
from pathlib import Path

from agents.bidder import Bidder
from agents.registry import PASSED_IN, make_bidder
from outputs.folder.manifest import Provenance
from outputs.results import Results
from outputs.store import store
from outputs.valuation import value
from scenarios.loader import load
from scenarios.schema.scenario import Scenario
from sim.gathering import gather
from sim.progress import progress_bar
from sim.simulation import simulate


def run(
    scenario: Scenario | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    bidder: Bidder | None = None,
    force: bool = False,
) -> Results:
    """Simulate a scenario, a YAML file or a shipped name, and keep the results in `out`.

    `out` is `results/NAME` unless given, and `force` lets earlier results there be replaced.
    `bidder` takes the place of `agent.kind`. Raises `scenarios.InputError` on bad input.
    """
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    if bidder is not None:
        scenario = scenario.changed({"agent.kind": PASSED_IN + type(bidder).__name__})
    with scenario.locating():
        bidder = make_bidder(scenario.agent) if bidder is None else bidder
        with store(out or default_folder(scenario), scenario, force=force) as staging:
            with progress_bar(scenario.name) as progress:
                inputs = gather(scenario)
                outcome, notes = simulate(inputs, bidder, progress=progress)
            staging.add([value(outcome, scenario)])
            sources = inputs.sources
            synthetic = list(dict.fromkeys(sources.synthetic))
            told = [*sources.notes, *notes]
            return staging.finish(Provenance(sources.hashes, synthetic, scenario.assumed, told))


def default_folder(scenario: Scenario) -> Path:
    return Path("results", re.sub(r"[^\w-]+", "-", scenario.name).strip("-")[:80] or "scenario")
