"""Checks the names in a scenario that the loader cannot: of bidders, appliances and components.

A component is a line of the cash flow, such as `energy_sales`, which `finance.escalation` or
`finance.curves` may name. Which ones exist depends on the plant, so they are known only once its
inputs have been prepared.
"""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from agents.registry import make_bidder
from outputs.money.cashflow import check_components
from scenarios.faults import Faults, InputError
from scenarios.loading.salvage import PartlyValidError, touches
from scenarios.schema.fleet import GroupSpec
from scenarios.schema.scenario import Scenario
from scenarios.schema.site import SiteSpec
from sim.assets.homes import comfort
from sim.inputs.inputs import Inputs
from sim.plant import money_names, prepare_inputs

Owner = TypeVar("Owner", SiteSpec, GroupSpec)

# A fault in these sections leaves the components known, apart from those of the services.
_SECTIONS_WITHOUT_COMPONENTS = ("site", "pv"), ("site", "wind"), ("market", "services")
_SERVICE_COMPONENTS = "shortfall_penalty", "aggregator_share"


def with_one_home(scenario: Scenario) -> Scenario:
    """The scenario with one simulated home and no gamification: the same files, read quickly."""
    fleet = {name: _with_one(g, not g.sizes.file) for name, g in scenario.fleet.items()}
    return scenario.model_copy(update={"site": _with_one(scenario.site), "fleet": fleet})


def _with_one(owner: Owner, may_shrink: bool = True) -> Owner:
    """The number of homes is kept where a file has a row or a meter for each."""
    homes = owner.homes
    if homes is None:
        return owner
    count = 1 if may_shrink and not homes.file else homes.count
    return owner.model_copy(
        update={"homes": homes.model_copy(update={"gamification": None, "count": count})}
    )


def check_names(scenario: Scenario, inputs: Inputs, also_valid: Collection[str] = ()) -> None:
    """Check the homes and appliances that gamification names, and the components that finance does.

    `also_valid` are components that the plant may have once another fault is mended.
    """
    homes, faults = scenario.site.homes, Faults()
    first_homes = {name: group.first_home() for name, group in inputs.fleet.items()}
    components = [*money_names(replace(inputs, fleet=first_homes)), *also_valid]
    if any(group.homes.gamification for group in scenario.fleet.values()):
        components.append("game_rewards")
    if homes and homes.gamification and inputs.homes:
        game = homes.gamification
        count = len(inputs.homes.names) if homes.file else homes.count or 1
        with faults.gather("site.homes"):
            comfort.check_names(game, homes.appliances_file, count)
        if game.engagement and game.participation:
            components.append("game_rewards")
    services = [*scenario.market.services, *also_valid]
    with faults.gather():
        check_components(scenario.finance, components, services)
    faults.raise_any()


def with_unknown_names(error: PartlyValidError) -> InputError:
    """The error, plus the names that are wrong however its own faults are mended.

    The error carries the rest of the scenario, which is valid once its faulty keys are left out.
    """
    faults = Faults(error.faults)
    valid_part, faulty_keys = error.rest, error.left_out
    with faults.gather(), valid_part.locating():
        if not touches(faulty_keys, ("agent", "kind"), ("agent", "options")):
            make_bidder(valid_part.agent)
    has_cases = valid_part.study and (valid_part.study.sweep or valid_part.study.cases)
    are_components_known = all(
        key[:2] in _SECTIONS_WITHOUT_COMPONENTS or key[:1] == ("agent",) for key in faulty_keys
    )
    if are_components_known and not has_cases:
        with suppress(InputError):  # a fault in a data file is reported once the scenario is valid
            inputs = prepare_inputs(with_one_home(valid_part))
            also_valid = []
            if touches(faulty_keys, ("market",)):
                also_valid = [*valid_part.market.rules.services, *_SERVICE_COMPONENTS]
            with faults.gather(), valid_part.locating():
                check_names(valid_part, inputs, also_valid)
    return InputError(*faults)
