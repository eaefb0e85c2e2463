"""Names that the loader cannot check: of bidders, appliances and cash-flow components."""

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

# Whatever a user meant in these, the components are the same but for those of the services.
_NO_COMPONENT = ("site", "pv"), ("site", "wind"), ("market", "services")
_OF_SERVICES = "shortfall_penalty", "aggregator_share"


def with_one_home(scenario: Scenario) -> Scenario:
    """One home that plays no game reads the same files as thousands, in a moment."""
    fleet = {name: _with_one(g, not g.sizes.file) for name, g in scenario.fleet.items()}
    return scenario.model_copy(update={"site": _with_one(scenario.site), "fleet": fleet})


def _with_one(owner: Owner, may_shrink: bool = True) -> Owner:
    if (homes := owner.homes) is None:
        return owner
    count = 1 if may_shrink and not homes.file else homes.count
    return owner.model_copy(
        update={"homes": homes.model_copy(update={"gamification": None, "count": count})}
    )


def check_names(scenario: Scenario, inputs: Inputs, unsure: Collection[str] = ()) -> None:
    """The homes and appliances that the game names, and the components that finance does."""
    homes, faults = scenario.site.homes, Faults()
    few = replace(inputs, fleet={name: each.first_home() for name, each in inputs.fleet.items()})
    components = [*money_names(few), *unsure]  # which are those of a plant that bids
    if any(group.homes.gamification for group in scenario.fleet.values()):
        components.append("game_rewards")
    if homes and (game := homes.gamification) and inputs.homes:
        count = len(inputs.homes.names) if homes.file else homes.count or 1
        with faults.gather("site.homes"):
            comfort.check_names(game, homes.appliances_file, count)
        components += ["game_rewards"] if game.engagement and game.participation else []
    with faults.gather():
        check_components(scenario.finance, components)
    faults.raise_any()


def with_unknown_names(error: PartlyValidError) -> InputError:
    """Add the names that are wrong however the faults already found are mended."""
    faults, rest, left_out = Faults(error.faults), error.rest, error.left_out
    with faults.gather(), rest.locating():
        if not touches(left_out, ("agent", "kind"), ("agent", "options")):
            make_bidder(rest.agent)
    has_cases = rest.study and (rest.study.sweep or rest.study.cases)
    if not has_cases and all(key[:2] in _NO_COMPONENT or key[:1] == ("agent",) for key in left_out):
        with suppress(InputError):  # a fault in a data file is told once the scenario is valid
            inputs = prepare_inputs(with_one_home(rest))
            unsure = [*rest.market.rules.services, *_OF_SERVICES]
            with faults.gather(), rest.locating():
                check_names(rest, inputs, unsure if touches(left_out, ("market",)) else ())
    return InputError(*faults)
