"""How a simulation cycled the battery that the cash flow ages: its throughput, and its depths.

That battery is the site's, or else the whole fleet's counted as one. Cycles are counted only where
they are wanted: for the `cycles` table, or because a `depth_exponent` makes their depth matter.

A cycle's depth is its share of the usable energy. Wear goes as depth to the power `depth_exponent`,
so at 1 only the throughput matters. `Accounts` is one finished simulation.
"""

import numpy as np

from outputs.outcome import Column, Table
from scenarios.life.cycles import Cycles, count_cycles, depth_exponent_of
from scenarios.life.year_by_year import Use
from scenarios.pool import as_one_site
from scenarios.schema.scenario import Scenario
from sim.accounts.accounts import Accounts
from sim.assets.battery.asset import BatteryAsset
from sim.assets.fleet.asset import Fleet


def aged_as(accounts: Accounts) -> Scenario:
    """The scenario, with any fleet's batteries and panels standing in where the site has none."""
    scenario = accounts.inputs.scenario
    if not scenario.fleet:
        return scenario
    return as_one_site(scenario, accounts.asset(Fleet).results.sizes)


def use_of(accounts: Accounts) -> Use:
    """A year of the battery's use, at the simulated span's mean rate."""
    battery = (
        accounts.asset(Fleet).results if _is_fleets(accounts) else accounts.asset(BatteryAsset)
    )
    depth_exponent = depth_exponent_of(aged_as(accounts).site.battery)
    if depth_exponent == 1:
        return Use(battery.throughput_kwh_per_year)
    return Use(battery.throughput_kwh_per_year, cycles_of(accounts).depth_factor(depth_exponent))


def cycles_of(accounts: Accounts) -> Cycles:
    """The cycles of the whole span."""
    if _is_fleets(accounts):
        return accounts.asset(Fleet).results.cycles()
    battery = accounts.asset(BatteryAsset)
    soc_kwh = np.append(battery.first_soc_kwh, battery.course.soc_kwh)
    return count_cycles(soc_kwh, battery.model.energy_kwh - battery.model.min_soc_kwh)


def cycles_table(cycles: Cycles, years: float) -> Table:
    """The `cycles` table, from the cycles of a span of `years`."""
    bands = cycles.in_bands()
    return {
        "depth": Column(bands.depth, "fraction"),
        "cycles_per_year": Column(bands.number / years, "cycles/year"),
    }


def _is_fleets(accounts: Accounts) -> bool:
    scenario = accounts.inputs.scenario
    return bool(scenario.fleet) and not scenario.site.battery
