"""Value stored results again under other finance settings, without simulating: `vppsim finance`.

The stored ledgers are valued afresh. The simulation's own tables and notes are copied as they are.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from outputs.folder import stored_runs
from outputs.folder.manifest import Provenance, StoredCase
from outputs.folder.tables import is_valued
from outputs.money.bids import keys_that_change_bids, stale_bids
from outputs.money.ranking import mean_npvs
from outputs.money.valuation import value_case
from outputs.notes.kept import KeptNote
from outputs.outcome import Column, Outcome, Table
from outputs.report import search_record
from outputs.results import Results, kept_notes, read_arrow
from outputs.store import Staging, store
from scenarios.baseline import case_of
from scenarios.faults import Fault, Faults
from scenarios.loader import load
from scenarios.schema.finance import FinanceSpec
from scenarios.schema.scenario import Scenario

_SIMULATED = "simulated_finance"  # a table: the settings behind the bids, if they differ
_NOT_COPIED = (
    "notes",
    "sensitivity",
    _SIMULATED,
    *search_record.TABLES,
)  # made again, or no longer true


def revalue(
    results: Results, settings: Sequence[str], out: Path, force: bool = False, detail: bool = True
) -> Results:
    """Write `results` to `out`, valued with `finance.key=value` settings.

    Without `detail`, the large tables of intervals, services, events and homes are not copied.
    """
    provenance = Provenance.of(results.manifest, kept_notes(results))
    _check(settings, provenance.cases)
    scenario = load(results.folder / "scenario.yaml", settings, check_files=False)
    simulated = _as_simulated(results)
    with store(out, scenario, force=force) as staging:
        stale_keys: set[str] = set()
        for case, runs in groupby(_outcomes(results, provenance), lambda each: each.case):
            changes, outcomes = provenance.cases[case].settings, list(runs)
            now, then = case_of(scenario, changes), case_of(simulated, changes)
            staging.add(value_case(outcomes, now))
            stale_keys.update(keys_that_change_bids(outcomes, now, then))
        names = [name for name in results.manifest["tables"] if detail or name == "bills"]
        copied = [name for name in names if not is_valued(name) and name not in _NOT_COPIED]
        notes = [note for note in provenance.notes if note.stage not in ("valuation", "search")]
        tables = _sensitivity(results, staging)
        if stale_keys:
            notes.append(KeptNote(stale_bids(sorted(stale_keys)), "valuation"))
            tables[_SIMULATED] = {"finance": Column([simulated.finance.model_dump_json()])}
        # The hashes of the files of curves that are still used are added again on finishing.
        curve_files = {each.read_from for each in results.scenario._curve_files.values()}
        inputs = {path: each for path, each in provenance.inputs.items() if path not in curve_files}
        return staging.finish(
            replace(provenance, notes=notes, inputs=inputs),
            tables,
            [results.folder / f"{name}.parquet" for name in copied],
        )


def _as_simulated(results: Results) -> Scenario:
    """The scenario under which the bids were made, however often it has been valued since."""
    if _SIMULATED not in results.manifest["tables"]:
        return results.scenario
    finance = FinanceSpec.model_validate_json(results.table(_SIMULATED)["finance"][0])
    # No bid depends on curves, and their file may be gone.
    return results.scenario.model_copy(update={"finance": finance.without_curves()})


def _check(settings: Sequence[str], cases: Sequence[StoredCase]) -> None:
    """Refuse settings outside `finance`, and those that a study's cases set themselves."""
    faults, swept = Faults(), {key for case in cases for key in case.settings}
    for key in (text.partition("=")[0].strip() for text in settings):
        if key.split(".")[0] != "finance":
            near = key.split(".")[0] in FinanceSpec.model_fields
            cure = f"Did you mean finance.{key}?" if near else "Use `vppsim run`."
            message = f"only finance keys can change without simulating. {cure}"
            faults.append(Fault(message, f"--set {key}"))
        for other in swept:
            if f"{key}.".startswith(f"{other}.") or other.startswith(f"{key}."):
                message = f"the study's cases set {other} themselves. Use `vppsim run`."
                faults.append(Fault(message, f"--set {key}"))
    faults.raise_any()


def _outcomes(results: Results, provenance: Provenance) -> list[Outcome]:
    held = (name for name in stored_runs.TABLES if name in results.manifest["tables"])
    settings = {key for case in provenance.cases for key in case.settings}
    return stored_runs.outcomes_in({name: read_arrow(results, name) for name in held}, settings)


def _sensitivity(results: Results, staging: Staging) -> dict[str, Table]:
    """The stored ranking with the new NPVs of its cases, ranked again."""
    if "sensitivity" not in results.manifest["tables"]:
        return {}
    frame, npvs = results.table("sensitivity").copy(), mean_npvs(staging.summary())
    for end in "low", "high":
        frame[f"npv_{end}"] = frame[f"case_{end}"].map(npvs)
    frame["swing"] = (frame["npv_high"] - frame["npv_low"]).abs()
    units, frame = frame.attrs["units"], frame.sort_values("swing", ascending=False, kind="stable")
    return {"sensitivity": {name: Column(frame[name], unit) for name, unit in units.items()}}
