"""Add to a manifest's provenance what the scenario's own settings reveal.

The provenance is a results folder's record of what its figures rest on. Added here are: rules that
depart from the market's preset, *dated* figures (those marked "as of" some date), and warnings
about settings that are probably mistakes. Each names its *place*: the file and line where the user
wrote the value, or `--set`. A *case* is the scenario with one combination of a study's settings.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PureWindowsPath

from outputs.folder import manifest
from outputs.folder.manifest import Provenance
from outputs.notes.kept import KeptNote, in_order, over_cases
from outputs.notes.tariff_warnings import tariff_warnings
from scenarios.loading import origins
from scenarios.loading.layers import leaves, place_of
from scenarios.loading.origins import Entry
from scenarios.loading.warnings import finance_warnings, setting_warnings
from scenarios.notes import Note, warning
from scenarios.schema.scenario import Scenario


def with_settings(
    provenance: Provenance,
    scenario: Scenario,
    cases: Sequence[Scenario],
    synthetic: Mapping[int, Collection[str]],
) -> Provenance:
    """Add the departures, dated figures and warnings of each of `cases`.

    `synthetic` names the generated inputs of each case that did not fail, by its number.
    """
    provenance = _with_curve_files(provenance, scenario)
    own = _as_written(provenance, scenario, cases)
    by_case = {
        number: [*setting_warnings(case, synthetic[number]), *tariff_warnings(case)]
        for number, case in enumerate(own)
        if number in synthetic
    }
    warnings = over_cases(by_case, "settings")
    changed = _changed_inputs(scenario, provenance.inputs)
    warnings += [KeptNote(note, "settings") for note in changed]
    return replace(
        provenance,
        departures=_merged(map(origins.departures, own)),
        dated=_merged(map(origins.dated_figures, own)),
        notes=in_order([*warnings, *provenance.notes]),
    )


def with_finance(provenance: Provenance, scenario: Scenario) -> Provenance:
    """Bring up to date all that concerns `finance`, which may have been set anew since the run."""
    provenance = _with_curve_files(provenance, scenario)
    scenario, places = _with_original_places(scenario, provenance.finance_places)
    cases = [
        scenario.changed(settings) if settings else scenario
        for settings in (_finance_settings(case.settings) for case in provenance.cases)
    ]
    cases = _as_written(provenance, scenario, cases)
    warnings = over_cases(dict(enumerate(map(finance_warnings, cases))), "settings")
    others = [kept for kept in provenance.notes if not _is_finance_warning(kept)]

    def still_holds(key: str, labelled: Collection[str]) -> bool:
        return not key.startswith("finance") or key in labelled

    distinct = {id(case): case for case in cases}.values()  # many cases may share one scenario
    dated = {entry["key"] for case in distinct for entry in origins.dated_figures(case)}
    return replace(
        provenance,
        assumed=[key for key in provenance.assumed if still_holds(key, scenario.assumed)],
        dated=[entry for entry in provenance.dated if still_holds(entry["key"], dated)],
        notes=in_order([*others, *warnings]),
        finance_places=places,
    )


def _with_curve_files(provenance: Provenance, scenario: Scenario) -> Provenance:
    """Files of curves are read with the scenario, so no run has recorded their hashes."""
    hashes = {each.read_from: each.sha256 for each in scenario._curve_files.values()}
    return replace(provenance, inputs={**provenance.inputs, **hashes})


def _finance_settings(settings: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in settings.items() if key.split(".")[0] == "finance"}


def _with_original_places(
    scenario: Scenario, original: Mapping[str, str]
) -> tuple[Scenario, dict[str, str]]:
    """The scenario with each cost at the place where the user wrote it, and those places by key.

    A stored scenario's own places are lines of its `scenario.yaml`, which would mean little to a
    user.
    """
    places = {}
    for key, value in leaves(scenario.model_dump(mode="json", include={"finance", "study"})):
        name, now = ".".join(key), origins.readable(place_of(key, scenario._places))
        is_cost = key[-1] == "amount" or (key[-1] in ("per", "rebate") and value)
        if (key[0] == "finance" and is_cost) or (key[0] == "study" and ".finance" in name):
            places[key] = now if now.startswith("--set") else original.get(name, now)
    named = {".".join(key): place for key, place in places.items()}
    return origins.with_places(scenario, scenario._places | places), named


def _as_written(
    provenance: Provenance, scenario: Scenario, cases: Sequence[Scenario]
) -> list[Scenario]:
    """Each case's scenario, with its settings placed where the study's file sets them."""
    return [
        own if own is scenario else origins.as_written(own, scenario, case.name, case.settings)
        for case, own in zip(provenance.cases, cases, strict=True)
    ]


def _merged(by_case: Iterable[Iterable[Entry]]) -> list[Entry]:
    """Each entry once, with the numbers of its `cases` unless it holds in them all."""
    every, cases = list(by_case), defaultdict(list)
    for number, entries in enumerate(every):
        for entry in entries:
            cases[json.dumps(entry)].append(number)
    merged = (
        json.loads(entry) | ({"cases": own} if len(own) < len(every) else {})
        for entry, own in cases.items()
    )
    return sorted(merged, key=lambda entry: entry["key"])


def _is_finance_warning(kept: KeptNote) -> bool:
    return kept.stage == "settings" and kept.note.key.split(".")[0] == "finance"


def _changed_inputs(scenario: Scenario, inputs: Mapping[str, str]) -> Iterator[Note]:
    """Where a stored scenario runs again, the files that are not as its first run found them."""
    for file in sorted(origins.files_read(scenario)):
        stored = manifest.inputs_of(file.parent) if file.name == manifest.SCENARIO else {}
        if not stored:
            continue
        then, now = hashes_by_name(stored), hashes_by_name(inputs)
        for name in sorted(then.keys() | now.keys()):
            if name not in now:
                how = "is no longer read"
            elif name not in then:
                how = "is new"
            elif then[name] != now[name]:
                how = "has changed"
            else:
                continue
            yield warning(
                "input-changed",
                "The input {name} {how} since {folder} was run.",
                name=name,
                how=how,
                folder=str(file.parent),
            )


def hashes_by_name(inputs: Mapping[str, str]) -> dict[str, set[str]]:
    """The inputs' hashes by file name, which stays the same when a project moves."""
    hashes = defaultdict(set)
    for path, digest in inputs.items():
        hashes[PureWindowsPath(path).name].add(digest)  # which knows both kinds of slash
    return dict(hashes)
