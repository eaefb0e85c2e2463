"""One run: simulate the plant when new and, where it ages, again at its oldest.

`outputs.money` later interpolates the project's years between those simulations. A battery that has
outages is simulated with them when new, and without them at its oldest, even if it does not age.
`sim.assets.battery.mean_outages` brings both to the mean over all draws of outage days.

One year of a chronological life is given the `Health` of its PV and its battery, which is the share
of their capacity that is left. It is simulated just once, at that health, with its own outages.
"""

from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from agents.bidder import Bidder
from agents.registry import declaration_of, make_bidder, unused_settings_of
from markets.agc import draw_calls
from markets.calendar import Calendar
from markets.settlement import Money
from outputs.money.real_batteries import is_like_real_batteries
from outputs.money.years import Health
from outputs.outcome import Age, Column, Ledger, Outcome
from scenarios.life.cycles import depth_exponent_of
from scenarios.life.health import battery_health_by_year, pv_health_by_year
from scenarios.life.year_by_year import Use
from scenarios.notes import Note, basis, warning
from scenarios.schema.scenario import Scenario
from sim.accounts import summary
from sim.accounts.accounts import Accounts
from sim.accounts.bills import monthly_bills, yearly_bill
from sim.accounts.tables import tables
from sim.assets import cycling
from sim.assets.battery.mean_outages import outage_adjustments
from sim.assets.battery.starting_charge import starting_charge_cost
from sim.inputs.inputs import Inputs, Sources
from sim.kernel.asset import ShortCut
from sim.kernel.processes import Progress
from sim.plant import allows, at_rest, play, play_fast, takes_fast_path
from sim.progress import stages

Path = Literal["events", "fast"]
_BOUND_WORK = 0.1  # roughly, as a share of the bidding
_NO_BOUND = basis(
    "no-bound",
    "There is no perfect-foresight bound, since it would not hold for every asset of this plant.",
    key="site.assets",
)


class Play(NamedTuple):
    """One simulation of the span."""

    age: Age
    health: float  # the share of its capacity that the aged asset has left
    accounts: Accounts
    outage_adjustment: Money | None = None  # None if the site's battery has no outages
    depth_factor: float = 1.0  # of the new plant's cycles, by which the battery is aged


class Simulated(NamedTuple):
    outcome: Outcome
    notes: list[Note]
    path: Path
    varies: bool  # whether another run on the same inputs could end otherwise
    sources: Sources


def simulate(
    inputs: Inputs,
    bidder: Bidder,
    case: int = 0,
    progress: Progress | None = None,
    detail: bool = True,
    health: Health | None = None,
) -> Simulated:
    """A run that keeps no `detail` needs no events, and takes the fast path where that applies."""
    wants_bound = _wants_bound(inputs.scenario)
    has_bound = wants_bound and allows(inputs.scenario, ShortCut.BOUND)
    playing, bounding = stages(progress, 1, _BOUND_WORK if has_bound else 0)
    simulated, new = _simulated(inputs, bidder, playing, detail, health)
    figures, notes = dict(simulated.outcome.figures), [*_notes(new), *summary.notes(new)]
    varies = simulated.varies
    if has_bound:
        from sim.bound import earnings

        priced = inputs.scenario.market.fees.imbalance_per_mwh
        battery_health = health.battery if health else 1.0
        idle = play(new.inputs, new.calls, Bidder(), battery_health) if priced else None
        figures |= earnings.figures(new, idle)
        notes.append(earnings.NOTE)
        if new.meter.storage.scheduled:
            notes.append(earnings.NO_RAMP_NOTE)
        varies |= bool(inputs.drawn)  # calls reach the bound, even where nothing is enabled
    elif wants_bound and inputs.scenario.site.assets:
        notes.append(_NO_BOUND)
    kept = tables(new) | {"bills": monthly_bills(new)} if detail else {}
    if detail or health:
        kept["cycles"] = cycling.cycles_table(cycling.cycles_of(new), new.calendar.years)
    outcome = replace(simulated.outcome, case=case, figures=figures, tables=kept)
    if bounding:
        bounding(1.0)
    return simulated._replace(outcome=outcome, notes=notes, varies=varies)


def _wants_bound(scenario: Scenario) -> bool:
    """Some bidders ask for it. Others that read prices need it, to compare with real batteries."""
    declared = declaration_of(scenario.agent)
    reads_prices = declared.reads is None or "forecast" in declared.reads
    return declared.shows_bound or (reads_prices and is_like_real_batteries(scenario))


def simulate_baseline(
    inputs: Inputs,
    bidder: Bidder | None,
    progress: Progress | None = None,
    health: Health | None = None,
) -> Simulated:
    """Only its money is wanted. With no bidder it needs no events, if every asset agrees."""
    scenario = inputs.scenario
    has_imbalance = scenario.market.fees.imbalance_per_mwh  # which needs a forecast at each gate
    if bidder is None and (has_imbalance or not allows(scenario, ShortCut.NO_EVENTS)):
        idle = scenario.agent.model_copy(update={"kind": "idle", "options": {}})
        inputs = replace(inputs, scenario=scenario.model_copy(update={"agent": idle}))
        bidder = make_bidder(idle)
    if bidder is None:
        plays = _plays(inputs, at_rest, health)
        varies = bool(inputs.drawn) or not allows(scenario, ShortCut.REUSE)
        simulated = Simulated(_outcome(plays), [], "fast", varies, inputs.sources)
        new = plays[0].accounts
    else:
        simulated, new = _simulated(inputs, bidder, progress, detail=False, health=health)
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
    inputs: Inputs, bidder: Bidder, progress: Progress | None, detail: bool, health: Health | None
) -> tuple[Simulated, Accounts]:
    """A run with no notes or tables yet, and the accounts of its plant when new."""
    scenario = inputs.scenario
    declared = declaration_of(scenario.agent)
    calls = draw_calls(scenario.market, inputs.calendar, inputs.stream, inputs.recorded_signal)
    call_draws = len(inputs.drawn)
    if not detail and takes_fast_path(scenario):
        path: Path = "fast"
        plays = _plays(inputs, lambda aged, share: play_fast(aged, calls, share), health)
    else:
        path, passes = "events", 1 if health else _most_passes(scenario)
        # Each pass gets a bidder that has learnt nothing from the others.
        bidders = iter([bidder, *(deepcopy(bidder) for _ in range(passes - 1))])
        reports = iter(stages(progress, *[1] * passes))

        def play_at(aged: Inputs, battery_health: float) -> Accounts:
            return play(aged, calls, next(bidders), battery_health, next(reports))

        plays = _plays(inputs, play_at, health)
    # Random calls change nothing unless a service is enabled.
    is_called = call_draws > 0 and any(each.accounts.record.enabled_kw.any() for each in plays)
    has_other_draws = len(inputs.drawn) > call_draws
    is_repeatable = declared.repeatable and allows(scenario, ShortCut.REUSE)
    varies = is_called or has_other_draws or not is_repeatable
    return Simulated(_outcome(plays), [], path, varies, inputs.sources), plays[0].accounts


def _most_passes(scenario: Scenario) -> int:
    """One simulation of the new plant, one if any PV ages, and one if a battery ages or fails."""
    meters = scenario.meters.values()
    pv_ages = any(each.pv and each.pv.degradation_per_year for each in meters)
    battery_ages = any(each.battery and each.battery.ageing for each in meters)
    return 1 + int(pv_ages) + int(battery_ages or _has_outages(scenario))


def _has_outages(scenario: Scenario) -> bool:
    return bool(scenario.site.battery and 0 < scenario.site.battery.availability < 1)


def _plays(
    inputs: Inputs, play_at: Callable[[Inputs, float], Accounts], given: Health | None
) -> list[Play]:
    """The plant at the `given` health. With none, the plant when new, and then at its oldest.

    PV and the battery age apart, since a worn-out battery is replaced and the PV is not.
    """
    if given:
        year = play_at(inputs.with_old_pv(given.pv) if given.pv < 1 else inputs, given.battery)
        return [Play("new", 1.0, year, depth_factor=cycling.use_of(year).depth_factor)]
    new = play_at(inputs, 1.0)
    use = cycling.use_of(new)
    pv_health, health = _least_health(cycling.aged_as(new), use)
    plays = [Play("new", 1.0, new, depth_factor=use.depth_factor)]
    if pv_health < 1:
        plays.append(Play("old_pv", pv_health, play_at(inputs.with_old_pv(pv_health), 1.0)))
    if not _has_outages(inputs.scenario):
        if health < 1:
            plays.append(Play("old_battery", health, play_at(inputs, health)))
        return plays

    from sim.bound.earnings import without_battery

    reference = play_at(_with_no_outages(inputs), health)
    adjustments = outage_adjustments(new, reference, without_battery(reference), health)
    plays = [each._replace(outage_adjustment=adjustments.drawn) for each in plays]
    if health < 1:
        plays.append(Play("old_battery", health, reference, adjustments.reference))
    return plays


def _least_health(scenario: Scenario, use: Use) -> tuple[float, float]:
    """The least share of its capacity that the PV has in any project year, and the battery."""
    site, finance = scenario.site, scenario.finance
    pv_health = pv_health_by_year(site.pv, finance.years)
    battery_health = battery_health_by_year(
        site.battery, use.throughput_kwh, finance, use.depth_factor
    )
    return float(pv_health.min()), float(battery_health.min())


def _with_no_outages(inputs: Inputs) -> Inputs:
    """The battery works every day, and its warranty allows as much on each day that it works."""
    site = inputs.scenario.site
    assert site.battery is not None
    cycles = (
        site.battery.cycles_per_year and site.battery.cycles_per_year / site.battery.availability
    )
    battery = site.battery.model_copy(update={"availability": 1.0, "cycles_per_year": cycles})
    site = site.model_copy(update={"battery": battery})
    return replace(inputs, scenario=inputs.scenario.model_copy(update={"site": site}))


def _outcome(plays: Sequence[Play]) -> Outcome:
    new, ledgers = plays[0].accounts, tuple(map(_ledger, plays))
    figures = summary.figures(new) | yearly_bill(new)
    if any(depth_exponent_of(each.battery) != 1 for each in new.inputs.scenario.meters.values()):
        figures["depth_factor"] = Column(plays[0].depth_factor, "times")
    return Outcome(0, new.inputs.run, new.calendar.years, ledgers, figures)


def _ledger(played: Play) -> Ledger:
    accounts, yearly = played.accounts, played.accounts.calendar.yearly
    money = accounts.money | starting_charge_cost(accounts)
    settled = {name: yearly(amounts) for name, amounts in money.items()}
    if played.outage_adjustment is None:
        return Ledger(played.age, played.health, settled)
    adjustment = {
        name: yearly(played.outage_adjustment.get(name, np.zeros(len(amounts))))
        for name, amounts in money.items()
    }
    mean = {name: settled[name] + adjustment[name] for name in settled}
    return Ledger(played.age, played.health, mean, adjustment)


def _notes(accounts: Accounts) -> Iterator[Note]:
    """The notes on the scenario and its bidder."""
    scenario = accounts.inputs.scenario
    bands, declared = scenario.uncertainty.realised, declaration_of(scenario.agent)
    if bands.pv or bands.energy_price or bands.service_price:
        yield basis(
            "worst-case",
            "This is the worst case: PV is {pv:.0%} lower, energy prices are {energy_price:.0%} "
            "worse and service prices {service_price:.0%} lower. Set uncertainty.simulate to "
            "nominal for the expected case.",
            key="uncertainty.simulate",
            pv=bands.pv,
            energy_price=bands.energy_price,
            service_price=bands.service_price,
        )
    yield from unused_settings_of(scenario)
    yield from declared.foresight_notes(scenario, accounts.calendar)
    if declared.if_nothing_offered and not accounts.record.offered_kw.any():
        yield declared.if_nothing_offered
    if "kind" in scenario.agent.model_fields_set:
        return
    if scenario.site.battery:
        yield warning(
            "no-agent", "No agent.kind is set, so the battery stayed idle.", key="agent.kind"
        )
    if scenario.joined:
        yield warning(
            "no-agent-for-pool",
            "No agent.kind is set, so each home's battery served only its home.",
            key="agent.kind",
        )
