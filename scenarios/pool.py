"""A fleet's batteries and panels, counted as one of each.

The cash flow ages and replaces one battery and one array of PV, and a bidder plans for one battery.
"""

from collections.abc import Mapping
from typing import Any, TypeVar

from scenarios.schema.battery import BatterySpec
from scenarios.schema.scenario import Scenario

AnyScenario = TypeVar("AnyScenario", bound=Scenario)

_ENERGIES = "energy_kwh", "usable_kwh", "min_soc_kwh", "initial_soc_kwh", "throughput_life_kwh"


def resized(spec: BatterySpec, power_kw: float, quoted_kwh: float) -> BatterySpec:
    """The same kind of battery in another size. Its life in cycles is the same."""
    scale = quoted_kwh / spec.quoted_kwh if spec.quoted_kwh else 0.0
    energies = {name: getattr(spec, name) * scale for name in _ENERGIES if getattr(spec, name)}
    return spec.model_copy(update={"power_kw": power_kw, **energies})


def as_one_site(scenario: AnyScenario, sizes: Mapping[Any, float]) -> AnyScenario:
    """For ageing and replacement: where the site has no battery or no PV, the fleet's stands in.

    It is of the first group's kind, and has the whole fleet's `sizes`.
    """
    site, groups = scenario.site, scenario.fleet.values()
    if not groups:
        return scenario
    battery, pv = site.battery, site.pv
    batteries = [group.battery for group in groups if group.battery and group.battery.quoted_kwh]
    if not battery and batteries:
        battery = resized(batteries[0], sizes["battery_kw"], sizes["battery_kwh"])
    panels = [group.pv for group in groups if group.pv]
    if not pv and panels:
        pv = panels[0].model_copy(update={"capacity_kw": sizes["pv_kw"]})
    pooled = site.model_copy(update={"battery": battery, "pv": pv})
    return scenario.model_copy(update={"site": pooled})
