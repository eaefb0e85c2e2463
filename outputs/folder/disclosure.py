"""What results own up to: departures from the market's preset, dated figures and warnings."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import PureWindowsPath

from outputs.folder import manifest
from outputs.folder.manifest import Provenance
from outputs.folder.tariff_warnings import tariff_warnings
from outputs.notes.kept import KeptNote, in_order, over_cases
from scenarios.loading import origins
from scenarios.loading.layers import leaves, place_of
from scenarios.loading.origins import Entry
from scenarios.loading.warnings import finance_warnings, setting_warnings
from scenarios.notes import Note, warning
from scenarios.schema.scenario import Scenario


def disclosed(
    provenance: Provenance,
    scenario: Scenario,
    cases: Sequence[Scenario],
    synthetic: Mapping[int, Collection[str]],
) -> Provenance:
    """`provenance`, with all that its `cases` must tell. `synthetic` is by case, for those read."""
    own = _as_written(provenance, scenario, cases)
    by_case = {
        number: [*setting_warnings(case, synthetic[number]), *tariff_warnings(case)]
        for number, case in enumerate(own)
        if number in synthetic
    }
    warnings = over_cases(by_case, "settings")
    warnings += [
        KeptNote(note, "settings") for note in _changed_inputs(scenario, provenance.inputs)
    ]
    return replace(
        provenance,
        departures=_merged(map(origins.departures, own)),
        dated=_merged(map(origins.dated_figures, own)),
        notes=in_order([*warnings, *provenance.notes]),
    )


def valued_under(provenance: Provenance, scenario: Scenario) -> Provenance:
    """`provenance`, made true of the finance keys, which may have been set anew since the run."""
    scenario, places = _with_first_places(scenario, provenance.finance_places)
    cases = [
        scenario.changed(settings) if (settings := _on_finance(case.settings)) else scenario
        for case in provenance.cases
    ]
    cases = _as_written(provenance, scenario, cases)
    warnings = over_cases(dict(enumerate(map(finance_warnings, cases))), "settings")
    others = [kept for kept in provenance.notes if not _is_finance_warning(kept)]

    def stands(key: str, labelled: Collection[str]) -> bool:
        return not key.startswith("finance") or key in labelled

    distinct = {id(case): case for case in cases}.values()
    dated = {entry["key"] for case in distinct for entry in origins.dated_figures(case)}
    return replace(
        provenance,
        assumed=[key for key in provenance.assumed if stands(key, scenario.assumed)],
        dated=[entry for entry in provenance.dated if stands(entry["key"], dated)],
        notes=in_order([*others, *warnings]),
        finance_places=places,
    )


def _on_finance(settings: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in settings.items() if key.split(".")[0] == "finance"}


def _with_first_places(
    scenario: Scenario, first: Mapping[str, str]
) -> tuple[Scenario, dict[str, str]]:
    """A stored scenario, with each cost placed where the user wrote it; and those places."""
    places = {}
    for key, value in leaves(scenario.model_dump(mode="json", include={"finance", "study"})):
        name, now = ".".join(key), origins.readable(place_of(key, scenario._places))
        is_cost = key[-1] == "amount" or (key[-1] in ("per", "rebate") and value)
        if (key[0] == "finance" and is_cost) or (key[0] == "study" and ".finance" in name):
            places[key] = now if now.startswith("--set") else first.get(name, now)
    by_name = {".".join(key): place for key, place in places.items()}
    return origins.with_places(scenario, scenario._places | places), by_name


def _as_written(
    provenance: Provenance, scenario: Scenario, cases: Sequence[Scenario]
) -> list[Scenario]:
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
        if file.name == manifest.SCENARIO and (stored := manifest.inputs_of(file.parent)):
            then, now = by_name(stored), by_name(inputs)
            for name in sorted(then.keys() | now.keys()):
                if then.get(name) != now.get(name):
                    how = "has changed" if name in then else "is new"
                    how = how if name in now else "is no longer read"
                    yield warning(
                        "input-changed",
                        "The input {name} {how} since {folder} was run.",
                        name=name,
                        how=how,
                        folder=str(file.parent),
                    )


def by_name(inputs: Mapping[str, str]) -> dict[str, set[str]]:
    """The inputs' hashes by file name, which stays the same when a project moves."""
    hashes = defaultdict(set)
    for path, digest in inputs.items():
        hashes[PureWindowsPath(path).name].add(digest)  # which knows both kinds of slash
    return dict(hashes)
