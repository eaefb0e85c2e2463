"""A plant is a meter with assets behind it. This module prepares, assembles and simulates one.

It asks every registered kind of asset the same questions, and lists none of them. Only the fast
path names an asset, since it is the battery's own loop.

`prepare_inputs` reads and draws a run's series. `play` then runs the *kernel*, which simulates
event by event, and returns the settled `Accounts`. The *fast path* gives the same result in one
compiled loop, for a bidder that only offers regulation. `Calls` are the operator's calls on
services, drawn beforehand.
"""

import pkgutil
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from importlib import import_module

import numpy as np

import sim.assets
from agents.bidder import Bidder
from agents.outlook import Outlook
from agents.registry import declaration_of
from agents.view import View
from markets.agc import NO_COMMANDS, Calls
from scenarios.faults import Fault, Faults
from scenarios.plant.battery import Battery
from scenarios.plant.storage import Storage
from scenarios.schema.scenario import Scenario
from sim.accounts.accounts import Accounts
from sim.assets.battery import fast
from sim.inputs.inputs import Inputs, calendar_of, redrawn
from sim.inputs.market import MarketInputs
from sim.inputs.preparer import Preparer
from sim.inputs.typical import Typical
from sim.kernel.asset import REGISTERED, KernelAsset, ShortCut
from sim.kernel.meter import Meter
from sim.kernel.processes import Kernel, Progress
from sim.kernel.record import Record


def kinds() -> list[type[KernelAsset]]:
    _import_kinds()
    return sorted(REGISTERED, key=lambda kind: kind.order)


@cache
def _import_kinds() -> None:
    for module in pkgutil.iter_modules(sim.assets.__path__, "sim.assets."):
        import_module(f"{module.name}.asset" if module.ispkg else module.name)


def asset_faults(scenario: Scenario) -> Iterator[Fault]:
    """Faults in the assets' settings that the schema cannot find."""
    for kind in kinds():
        yield from kind.faults(scenario)


def allows(scenario: Scenario, short_cut: ShortCut) -> bool:
    """Whether every kind of asset allows a short cut."""
    return all(short_cut in kind.short_cuts(scenario) for kind in kinds())


def takes_fast_path(scenario: Scenario) -> bool:
    """Whether the compiled loop can replace the kernel, in a run that keeps no detail."""
    if scenario.market.fees.imbalance_per_mwh:  # which needs a forecast at every gate
        return False
    bidder_allows = declaration_of(scenario.agent).offers_all_regulation
    return bidder_allows and allows(scenario, ShortCut.FAST_PATH)


def prepare_inputs(scenario: Scenario, run: int = 0) -> Inputs:
    """Every input of one run. A fault in one file does not hide those in the others."""
    calendar, faults = calendar_of(scenario), Faults(asset_faults(scenario))
    preparer = Preparer(scenario, calendar, run)
    tariff_key = "site.tariff" if scenario.site.tariff else "market.fees.network"
    preparer.record_tariffs({tariff_key: scenario.meter_tariff})
    inputs = Inputs.empty(scenario, calendar, run, preparer.sources, preparer.typical)
    inputs = MarketInputs(preparer).prepare(inputs, faults)
    for kind in kinds():
        with faults.gather(kind.key):
            inputs = kind.prepare(preparer, inputs)
    faults.raise_any()
    inputs.sources.synthetic[:0] = [f"a typical day's {name}" for name in inputs.typical.drawn]
    inputs.sources.notes += inputs.typical.notes()
    return inputs


def redraw_inputs(first: Inputs, run: int) -> Inputs:
    """The same as `prepare_inputs`, but what the study does not redraw is kept from run 0."""
    scenario, afresh = first.scenario, set(redrawn(first.scenario))
    typical = Typical(dict(first.typical.expected), dict(first.typical.drawn))
    preparer = Preparer(scenario, first.calendar, run, typical=typical)
    inputs = replace(first, run=run, typical=typical)
    if "prices" in afresh:
        inputs = MarketInputs(preparer).redraw(inputs)
    for kind in kinds():
        if afresh & kind.input_draws(scenario):
            inputs = kind.prepare(preparer, inputs)
    return inputs


def assemble(meter: Meter, health: float = 1.0) -> list[KernelAsset]:
    """Every asset behind a meter. Batteries have the share `health` of their capacity left."""
    assets: list[KernelAsset] = []
    for kind in kinds():
        assets += kind.build(meter, health, tuple(assets))
    return assets


def kernel_for(inputs: Inputs, calls: Calls, bidder: Bidder, health: float = 1.0) -> Kernel:
    meter, scenario, calendar = Meter(inputs, calls), inputs.scenario, inputs.calendar
    assets = assemble(meter, health)
    battery: Battery = Storage()
    for asset in assets:
        scenario, battery = asset.shown_to_bidder(scenario, battery)
    site = inputs.series
    series = site._replace(
        pv_kw=site.pv_kw + meter.other_pv_kw, load_kw=site.load_kw + meter.other_load_kw
    )
    outlook = Outlook(scenario, calendar, series, inputs.stream, inputs.extras)
    return Kernel(meter, assets, bidder, View(scenario, calendar, battery, meter, outlook))


def play(
    inputs: Inputs,
    calls: Calls,
    bidder: Bidder,
    health: float = 1.0,
    progress: Progress | None = None,
) -> Accounts:
    """Simulate the span once, event by event."""
    kernel = kernel_for(inputs, calls, bidder, health)
    return Accounts(kernel.meter, kernel.assets, kernel.run(progress))


def play_fast(inputs: Inputs, calls: Calls, health: float = 1.0) -> Accounts:
    """The same as `play`, where `takes_fast_path` holds."""
    meter = Meter(inputs, calls)
    assets = assemble(meter, health)
    return Accounts(meter, assets, fast.play(assets))


def at_rest(inputs: Inputs, health: float = 1.0) -> Accounts:
    """The plant with no bids, which no call can reach. The clock runs only if an asset needs it."""
    if allows(inputs.scenario, ShortCut.NO_EVENTS):
        return _without_events(inputs, health)
    return play(inputs, _no_calls(inputs), Bidder(), health)


def roughly_at_rest(inputs: Inputs) -> Accounts:
    """As `at_rest`, but quick, and sure only of the names of the money.

    A built-in asset names its money without running. One from another package has to run first.
    """
    return at_rest(inputs) if inputs.scenario.site.assets else _without_events(inputs, health=1.0)


def money_names(inputs: Inputs) -> list[str]:
    """The components of the plant's money, which are the same whatever it bids."""
    return list(roughly_at_rest(inputs).money)


def _without_events(inputs: Inputs, health: float) -> Accounts:
    market, steps = inputs.scenario.market, inputs.calendar.steps
    bid_kwh = np.zeros(steps) if market.fees.imbalance_per_mwh else None
    record = replace(Record.at_rest(len(market.services), steps), energy_bid_kwh=bid_kwh)
    meter = Meter(inputs, _no_calls(inputs))
    return Accounts(meter, assemble(meter, health), record)


def _no_calls(inputs: Inputs) -> Calls:
    never = np.zeros((len(inputs.scenario.market.services), inputs.calendar.steps))
    return Calls((NO_COMMANDS,) * len(never), signal=None, called_hours=never, mileage=never)
