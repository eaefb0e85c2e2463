"""A plant is a meter with assets behind it. This puts one together, and plays it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from agents.bidder import Bidder
from agents.outlook import Outlook
from agents.view import View
from markets.agc import NO_COMMANDS, Calls
from markets.calendar import Calendar
from scenarios.faults import Faults
from scenarios.schema.scenario import Scenario
from sim.accounts.accounts import Accounts
from sim.assets.battery import fast
from sim.assets.battery.asset import BatteryAsset
from sim.assets.battery.models import make_battery
from sim.assets.controlled_load import ControlledLoad
from sim.assets.feeder import FeederAsset
from sim.assets.fleet.asset import PooledFleet, fleet
from sim.assets.homes.asset import Homes
from sim.assets.renewables import Curtailment, Pv, Wind
from sim.assets.units import units
from sim.inputs.inputs import Inputs, calendar_of, redrawn
from sim.inputs.published import warm_up_notes
from sim.kernel.asset import KernelAsset
from sim.kernel.meter import Meter
from sim.kernel.processes import Kernel, Progress
from sim.kernel.record import Record
from sim.preparation.fleet import prepare_fleet
from sim.preparation.market import MarketPreparer
from sim.preparation.site import SitePreparer

# What stands beside the battery. Each reads its own section of the scenario, and does nothing
# where there is none. Reserve is backed by the last that can, and by the battery last of all.
KINDS: list[Callable[[Meter], KernelAsset]] = [
    Pv,
    Wind,
    Homes,
    ControlledLoad,
    Curtailment,
    units,
    FeederAsset,
]


def assemble(meter: Meter, health: float = 1.0) -> tuple[BatteryAsset, list[KernelAsset]]:
    """The battery, with `health` of its capacity, and every asset. An absent one has no size."""
    spec = meter.inputs.scenario.site.battery
    soc_kwh = spec.initial_soc_kwh * health if spec else 0.0
    battery = BatteryAsset(meter, make_battery(spec, health), soc_kwh)
    return battery, [battery, *(kind(meter) for kind in KINDS), *fleet(meter, health, battery)]


def play(
    inputs: Inputs,
    calls: Calls,
    bidder: Bidder | None,
    health: float = 1.0,
    progress: Progress | None = None,
) -> Accounts:
    """Simulate the span once. With no bidder, the compiled loop takes the kernel's place."""
    if bidder is None:
        battery, assets = assemble(meter := Meter(inputs, calls), health)
        return Accounts(meter, assets, fast.play(battery))
    kernel = kernel_for(inputs, calls, bidder, health)
    return Accounts(kernel.meter, kernel.assets, kernel.run(progress))


def kernel_for(inputs: Inputs, calls: Calls, bidder: Bidder, health: float = 1.0) -> Kernel:
    meter, scenario, calendar = Meter(inputs, calls), inputs.scenario, inputs.calendar
    battery, assets = assemble(meter, health)
    own, storage = inputs.series, battery.model
    series = own._replace(
        pv_kw=own.pv_kw + meter.other_pv_kw, load_kw=own.load_kw + meter.other_load_kw
    )
    if isinstance(pool := assets[-1], PooledFleet):
        scenario, storage = pool.scenario, pool.battery
    outlook = Outlook(scenario, calendar, series, inputs.stream, inputs.extras)
    return Kernel(meter, assets, bidder, View(scenario, calendar, storage, meter, outlook))


def at_rest(inputs: Inputs, health: float = 1.0) -> Accounts:
    """A plant that bids nothing, which no call can reach."""
    market, steps = inputs.scenario.market, inputs.calendar.steps
    bid_kwh = np.zeros(steps) if market.fees.imbalance_per_mwh else None
    record = replace(Record.at_rest(len(market.services), steps), energy_bid_kwh=bid_kwh)
    never = np.zeros_like(record.enabled_kw)
    meter = Meter(inputs, Calls((NO_COMMANDS,) * len(never), None, never, never))
    return Accounts(meter, assemble(meter, health)[1], record)


def money_names(inputs: Inputs) -> list[str]:
    return list(at_rest(inputs).money)


def takes_fast_path(scenario: Scenario) -> bool:
    return fast.applies(scenario)


def prepare_inputs(scenario: Scenario, run: int = 0) -> Inputs:
    """Every input of one run. A fault in one file does not hide those in the others."""
    market, site = _preparers(scenario, calendar_of(scenario), run)
    prices = pv = np.zeros(site.calendar.steps)
    site.draw_typical_days()
    site.read_tariffs()
    faults = Faults()
    with faults.gather("market.prices.file"):
        prices, services = market.prices()
    with faults.gather("agent.warm_up_days"):
        earlier = market.earlier_prices()
        if scenario.market.prices.borrow:
            site.sources.notes += warm_up_notes(earlier, prices, site.calendar)
    with faults.gather("agent.forecast.file"):
        published = market.published(prices)
    with faults.gather("market.agc.file"):
        signal = market.signal()
    with faults.gather("site.pv"):
        pv = site.pv_kwh()
    with faults.gather("site.wind"):
        wind_kwh = site.wind_kwh()
    with faults.gather("site.homes"):
        homes = site.homes(prices, pv)
    with faults.gather("site.controlled_load"):
        controlled_kwh = site.controlled_kwh()
    with faults.gather():
        site.read_feeder()
    with faults.gather():
        fleet = prepare_fleet(site, prices)
    faults.raise_any()
    found = (prices, services, pv, homes, signal, site.sources, wind_kwh, site.typical)
    return Inputs(scenario, site.calendar, run, *found, controlled_kwh, earlier, published, fleet)


def drawn_again(first: Inputs, run: int) -> Inputs:
    """The same as `prepare_inputs`, with what the study does not redraw taken from run 0."""
    scenario, afresh = first.scenario, set(redrawn(first.scenario))
    market, site = _preparers(scenario, first.calendar, run)
    site.draw_typical_days()
    prices, services, earlier = first.price_per_mwh, first.service_prices, first.earlier_prices
    if "prices" in afresh:
        (prices, services), earlier = market.prices(), market.earlier_prices()
    pv = site.pv_kwh() if "weather" in afresh else first.nominal_pv_kwh
    watches_prices = scenario.site.homes and scenario.site.homes.gamification
    homes = (
        site.homes(prices, pv) if watches_prices or afresh & {"homes", "weather"} else first.homes
    )
    plays = any(group.homes.gamification for group in scenario.fleet.values())
    lives_anew = plays or afresh & {"homes", "weather"}
    return replace(
        first,
        fleet=prepare_fleet(site, prices) if lives_anew else first.fleet,
        run=run,
        price_per_mwh=prices,
        service_prices=services,
        earlier_prices=earlier,
        nominal_pv_kwh=pv,
        homes=homes,
        wind_kwh=site.wind_kwh() if "wind" in site.typical.drawn else first.wind_kwh,
        typical=replace(first.typical, drawn=site.typical.drawn),
    )


def _preparers(
    scenario: Scenario, calendar: Calendar, run: int
) -> tuple[MarketPreparer, SitePreparer]:
    site = SitePreparer(scenario, calendar, run)
    return MarketPreparer(scenario, calendar, run, site.sources, site.typical), site
