"""One run: the plant when new and, where it ages, at its oldest."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace

from agents.bidder import Bidder
from markets.agc import Calls, draw_calls
from outputs import lifetime
from outputs.outcome import Ledger, Outcome, Plant
from sim import summary
from sim.accounts import Accounts
from sim.battery.models import make_battery
from sim.inputs import Inputs
from sim.kernel.processes import Kernel, Progress
from sim.tables import tables


def simulate(
    inputs: Inputs, bidder: Bidder, case: int = 0, progress: Progress | None = None
) -> tuple[Outcome, list[str]]:
    """The outcome, and the notes that go with it."""
    scenario, calendar = inputs.scenario, inputs.calendar
    calls = draw_calls(scenario.market, calendar, inputs.stream, inputs.recorded_signal)
    ages = (scenario.site.pv and scenario.site.pv.degradation_per_year) or (
        scenario.site.battery and scenario.site.battery.ageing
    )
    unused = deepcopy(bidder) if ages else bidder
    new = play(inputs, calls, bidder, progress=progress)
    ledgers = (_ledger("new", 1.0, new), *_aged_ledgers(new, unused, progress))
    figures = summary.figures(new)
    outcome = Outcome(case, inputs.run, calendar.years, ledgers, figures, tables(new))
    return outcome, list(summary.notes(new))


def play(
    inputs: Inputs,
    calls: Calls,
    bidder: Bidder,
    health: float = 1.0,
    progress: Progress | None = None,
) -> Accounts:
    """Simulate the span once, with a battery that has `health` of its capacity."""
    spec = inputs.scenario.site.battery
    battery, soc_kwh = make_battery(spec, health), spec.initial_soc_kwh * health if spec else 0.0
    record = Kernel(inputs, calls, battery, soc_kwh, bidder).run(progress)
    return Accounts(inputs, calls, battery, soc_kwh, record)


def _aged_ledgers(new: Accounts, bidder: Bidder, progress: Progress | None) -> Iterator[Ledger]:
    """PV and the battery age apart, since a worn-out battery is replaced and the PV is not."""
    inputs, site, years = new.inputs, new.inputs.scenario.site, new.inputs.scenario.finance.years
    if (health := float(lifetime.pv_health(site.pv, years).min())) < 1:
        dimmed = replace(inputs, nominal_pv_kwh=inputs.nominal_pv_kwh * health)
        yield _ledger("old_pv", health, play(dimmed, new.calls, deepcopy(bidder), 1.0, progress))
    throughput = summary.throughput_kwh_per_year(new)
    if (health := float(lifetime.battery_health(site.battery, throughput, years).min())) < 1:
        worn = play(inputs, new.calls, deepcopy(bidder), health, progress)
        yield _ledger("old_battery", health, worn)


def _ledger(plant: Plant, health: float, accounts: Accounts) -> Ledger:
    yearly = accounts.inputs.calendar.yearly
    return Ledger(plant, health, {name: yearly(money) for name, money in accounts.money.items()})
