"""What a finished study records beyond its runs: its provenance, and its sensitivity ranking."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from outputs.folder import manifest, parts
from outputs.folder.provenance import with_settings
from outputs.folder.tables import settings_column
from outputs.money.ranking import mean_npvs
from outputs.outcome import Column, Table
from scenarios.loading.unused import used_assumptions
from scenarios.schema.scenario import Scenario
from sim.study.cases import Case
from sim.study.worker import Failure


def provenance(
    scenario: Scenario,
    cases: Sequence[Case],
    found: Sequence[parts.Part],
    failures: Iterable[Failure],
) -> manifest.Provenance:
    """Gather what the finished parts read and noted, and what the cases' settings reveal."""
    hashes: dict[str, str] = {}
    synthetic: dict[int, dict[str, None]] = defaultdict(dict)
    fast: dict[int, bool] = defaultdict(bool)
    for part in found:
        about = part.about()
        hashes |= about["hashes"]
        synthetic[part.case] |= dict.fromkeys(about["synthetic"])
        fast[part.case] |= about["fast"]
    assumed = {key for case in cases for key in used_assumptions(case.scenario)}
    known = manifest.Provenance(
        hashes,
        list(dict.fromkeys(name for own in synthetic.values() for name in own)),
        sorted(assumed.union(used_assumptions(scenario))),
        parts.notes(found, "simulation"),
        _path(fast.values()),
        [manifest.StoredCase(case.name, case.settings) for case in cases],
        [failure._asdict() for failure in sorted(failures)],
    )
    return with_settings(known, scenario, [case.scenario for case in cases], synthetic)


def _path(is_fast: Collection[bool]) -> str:
    """How the cases were simulated: all by the fast path, all by events, or some each way."""
    if all(is_fast):
        return "fast"
    return "mixed" if any(is_fast) else "events"


def sensitivity(ends: Mapping[str, Sequence[Any]], summary: pd.DataFrame) -> Table:
    """The keys, by how far they swing the mean net present value (NPV).

    `ends` has each key's low and high value. Case 0 is the base, and each key's two cases follow.
    """
    npv = mean_npvs(summary)
    low_case = {key: 1 + 2 * place for place, key in enumerate(ends)}
    swing = {
        key: abs(npv[low + 1] - npv[low])
        for key, low in low_case.items()
        if low in npv and low + 1 in npv  # either case may have failed
    }
    keys = sorted(swing, key=swing.__getitem__, reverse=True)
    table = {"key": Column(keys)}
    for side, end in enumerate(("low", "high")):
        numbers = [low_case[key] + side for key in keys]
        table[end] = Column(settings_column([ends[key][side] for key in keys]))
        table[f"case_{end}"] = Column(numbers)
        table[f"npv_{end}"] = Column(npv[numbers].to_numpy(), "$")
    return table | {"swing": Column([swing[key] for key in keys], "$")} if keys else {}
