"""One run: the plant when new and, where it ages, at its oldest."""

from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from itertools import chain, repeat
from typing import Literal, NamedTuple

from agents.bidder import Bidder
from agents.declaration import no_reserve, no_units
from agents.registry import declaration_of, make_bidder, unused_settings_of
from markets.agc import draw_calls
from markets.calendar import Calendar
from outputs.money import lifetime
from outputs.money.real_batteries import is_like_real_batteries
from outputs.outcome import Age, Column, Ledger, Outcome
from scenarios.pool import as_one_site
from scenarios.schema.scenario import Scenario
from sim.accounts import summary
from sim.accounts.accounts import Accounts
from sim.accounts.bills import monthly_bills, yearly_bill
from sim.accounts.tables import tables
from sim.assets.battery.asset import BatteryAsset
from sim.assets.battery.starting_charge import taken_back
from sim.assets.fleet.asset import Fleet
from sim.inputs.inputs import Inputs, Sources
from sim.kernel.processes import Progress
from sim.plant import at_rest, play, takes_fast_path
from sim.progress import stages

Path = Literal["events", "fast"]
Play = tuple[Age, float, Accounts]  # with the health of the asset that is aged
_BOUND_WORK = 0.1  # roughly, as a share of the bidding


class Simulated(NamedTuple):
    outcome: Outcome
    notes: list[str]
    path: Path
    varies: bool  # whether another run on the same inputs could end otherwise
    sources: Sources


def simulate(
    inputs: Inputs,
    bidder: Bidder,
    case: int = 0,
    progress: Progress | None = None,
    detail: bool = True,
) -> Simulated:
    """A run that keeps no `detail` needs no events, and takes the fast path where that applies."""
    has_bound = _has_bound(inputs.scenario)
    playing, bounding = stages(progress, 1, _BOUND_WORK * has_bound)
    simulated, new = _simulated(inputs, bidder, playing, detail)
    figures, notes = dict(simulated.outcome.figures), [*_notes(new), *summary.notes(new)]
    varies = simulated.varies
    if has_bound:
        from sim.bound import earnings

        priced = inputs.scenario.market.fees.imbalance_per_mwh
        figures |= earnings.figures(new, play(inputs, new.calls, Bidder()) if priced else None)
        notes.append(earnings.NOTE)
        varies |= bool(inputs.drawn)  # calls reach the bound, even where nothing is enabled
    kept = tables(new) | {"bills": monthly_bills(new)} if detail else {}
    outcome = replace(simulated.outcome, case=case, figures=figures, tables=kept)
    if bounding:
        bounding(1.0)
    return simulated._replace(outcome=outcome, notes=notes, varies=varies)


def _has_bound(scenario: Scenario) -> bool:
    """In the NEM, any bidder that may look at the price is set beside real batteries."""
    declared = declaration_of(scenario.agent)
    trades = declared.reads is None or "forecast" in declared.reads
    only_battery = not any(chain(no_units(scenario), no_reserve(scenario)))
    beside_real = trades and only_battery and is_like_real_batteries(scenario)
    return (declared.shows_bound or beside_real) and not scenario.fleet


def simulate_baseline(
    inputs: Inputs, bidder: Bidder | None, progress: Progress | None = None
) -> Simulated:
    """Only its money is wanted. With no bidder it needs no events, unless imbalance has a price."""
    scenario = inputs.scenario
    if bidder is None and scenario.market.fees.imbalance_per_mwh:
        idle = scenario.agent.model_copy(update={"kind": "idle", "options": {}})
        inputs = replace(inputs, scenario=scenario.model_copy(update={"agent": idle}))
        bidder = make_bidder(idle)
    if bidder is None:
        plays = list(_plays(inputs, at_rest))
        simulated, new = Simulated(_outcome(plays), [], "fast", False, inputs.sources), plays[0][-1]
    else:
        simulated, new = _simulated(inputs, bidder, progress, detail=False)
    outcome = replace(simulated.outcome, tables={"bills": monthly_bills(new)})
    return simulated._replace(outcome=outcome)


def vacant(calendar: Calendar) -> Simulated:
    """A site with nothing on it makes and pays nothing."""
    units = {"trading_profit": "$", "throughput_kwh_per_year": "kWh/year"}
    figures = {name: Column(0.0, unit) for name, unit in units.items()} | {"home_count": Column(0)}
    outcome = Outcome(0, 0, calendar.years, (Ledger("new", 1.0, {}),), figures)
    return Simulated(outcome, [], "fast", False, Sources())


def with_baseline(outcome: Outcome, baseline: Outcome | None) -> Outcome:
    """A run with its baseline, whose monthly bill joins its own."""
    if baseline is None:
        return outcome
    kept, other = dict(outcome.tables), baseline.tables.get("bills")
    if (bills := kept.get("bills")) and other:
        by_month = dict(zip(other["month"].values, other["bill"].values, strict=True))
        before = [by_month.get(month) for month in bills["month"].values]
        kept["bills"] = {**bills, "baseline_bill": Column(before, "$")}
    baseline = replace(baseline, case=outcome.case, run=outcome.run, tables={})
    return replace(outcome, tables=kept, baseline=baseline)


def _simulated(
    inputs: Inputs, bidder: Bidder, progress: Progress | None, detail: bool
) -> tuple[Simulated, Accounts]:
    """A run with no notes or tables yet, and the accounts of its plant when new."""
    scenario = inputs.scenario
    declared = declaration_of(scenario.agent)
    calls = draw_calls(scenario.market, inputs.calendar, inputs.stream, inputs.recorded_signal)
    for_calls = len(inputs.drawn)
    quick = not detail and takes_fast_path(scenario)
    meters = scenario.meters.values()
    pv_ages = any(each.pv and each.pv.degradation_per_year for each in meters)
    battery_ages = any(each.battery and each.battery.ageing for each in meters)
    passes = 1 + pv_ages + battery_ages  # at most
    unused = deepcopy(bidder) if passes > 1 and not quick else None
    bidders = chain([None if quick else bidder], map(deepcopy, repeat(unused)))
    told = iter(stages(progress, *[1] * passes))
    plays = list(
        _plays(
            inputs, lambda aged, health: play(aged, calls, next(bidders), health, next(told, None))
        )
    )
    # Calls reach only what is enabled.
    called = for_calls and any(accounts.record.enabled_kw.any() for *_, accounts in plays)
    varies = bool(called or inputs.drawn[for_calls:]) or not declared.repeatable
    path: Path = "fast" if quick else "events"
    return Simulated(_outcome(plays), [], path, varies, inputs.sources), plays[0][-1]


def _plays(inputs: Inputs, play_at: Callable[[Inputs, float], Accounts]) -> Iterator[Play]:
    """PV and the battery age apart, since a worn-out battery is replaced and the PV is not."""
    new, scenario = play_at(inputs, 1.0), inputs.scenario
    yield "new", 1.0, new
    throughput = new.asset(BatteryAsset).throughput_kwh_per_year
    if scenario.fleet:
        fleet = new.asset(Fleet).results
        throughput = throughput if scenario.site.battery else fleet.throughput_kwh_per_year
        scenario = as_one_site(scenario, fleet.sizes)
    site, finance = scenario.site, scenario.finance
    if (health := float(lifetime.pv_health(site.pv, finance.years).min())) < 1:
        yield "old_pv", health, play_at(inputs.with_old_pv(health), 1.0)
    if (health := float(lifetime.battery_health(site.battery, throughput, finance).min())) < 1:
        yield "old_battery", health, play_at(inputs, health)


def _outcome(plays: Sequence[Play]) -> Outcome:
    new, ledgers = plays[0][-1], tuple(_ledger(*each) for each in plays)
    figures = summary.figures(new) | yearly_bill(new)
    return Outcome(0, new.inputs.run, new.calendar.years, ledgers, figures)


def _ledger(age: Age, health: float, accounts: Accounts) -> Ledger:
    yearly, components = accounts.calendar.yearly, accounts.money | taken_back(accounts)
    return Ledger(age, health, {name: yearly(money) for name, money in components.items()})


def _notes(accounts: Accounts) -> Iterator[str]:
    """What a reader must be told of the scenario and its bidder."""
    scenario = accounts.inputs.scenario
    bands, declared = scenario.uncertainty.realised, declaration_of(scenario.agent)
    if bands.pv or bands.energy_price or bands.service_price:
        yield (
            f"This is the worst case: PV is {bands.pv:.0%} lower, energy prices are "
            f"{bands.energy_price:.0%} worse and service prices {bands.service_price:.0%} lower. "
            "Set uncertainty.simulate to nominal for the expected case."
        )
    yield from unused_settings_of(scenario)
    yield from declared.foresight_notes(scenario, accounts.calendar)
    if declared.if_nothing_offered and not accounts.record.offered_kw.any():
        yield declared.if_nothing_offered
    if scenario.site.battery and "kind" not in scenario.agent.model_fields_set:
        yield "No agent.kind is set, so the battery stayed idle."
    if scenario.joined and "kind" not in scenario.agent.model_fields_set:
        yield "No agent.kind is set, so each home's battery served only its home."
