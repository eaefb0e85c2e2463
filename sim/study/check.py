"""Find everything that can be found wrong with a scenario short of running it: `vppsim check`."""

from agents.registry import unused_settings_of
from markets.calendar import Calendar
from outputs.folder import manifest
from outputs.folder.provenance import with_settings
from outputs.notes.kept import over_cases
from scenarios.baseline import baseline_of, changes_of, is_vacant
from scenarios.loading.unused import used_assumptions
from scenarios.notes import Note
from scenarios.schema.scenario import Scenario
from sim.inputs.inputs import calendar_of
from sim.study.cases import Case, CaseFaults, cases_of
from sim.study.names import check_names, with_one_home
from sim.study.sharing import InputCache
from sim.study.tasks import sharing_inputs


def check(scenario: Scenario) -> tuple[list[Case], manifest.Provenance, Calendar]:
    """Read every case's files. Gives the cases, their provenance and the first case's span."""
    cases, faults = cases_of(scenario), CaseFaults(scenario)
    cache, baseline_cache = InputCache(), InputCache()
    notes: dict[int, list[Note]] = {}
    hashes: dict[str, str] = {}
    synthetic: dict[int, list[str]] = {}
    for case in (case for group in sharing_inputs(cases) for case in group):
        with faults.gather(case.name, case.settings), case.scenario.locating():
            inputs = cache.inputs(with_one_home(case.scenario), 0)
            notes[case.number] = [*inputs.sources.notes, *unused_settings_of(case.scenario)]
            hashes |= inputs.sources.hashes
            synthetic[case.number] = inputs.sources.synthetic
            check_names(case.scenario, inputs)
            baseline = baseline_of(case.scenario)
            if baseline and not is_vacant(baseline) and changes_of(case.scenario):
                hashes |= baseline_cache.inputs(with_one_home(baseline), 0).sources.hashes
    faults.raise_any()
    named = [manifest.StoredCase(case.name, case.settings) for case in cases]
    drawn = list(dict.fromkeys(name for own in synthetic.values() for name in own))
    assumed = sorted({key for case in cases for key in used_assumptions(case.scenario)})
    known = manifest.Provenance(
        hashes, drawn, assumed, over_cases(notes, "simulation"), cases=named
    )
    known = with_settings(known, scenario, [case.scenario for case in cases], synthetic)
    return cases, known, calendar_of(cases[0].scenario)
