"""From `agent.kind` to a bidder. A scenario can name only what is built in or installed."""

from functools import cache
from importlib import import_module
from importlib.metadata import entry_points

from agents.bidder import Bidder
from agents.declaration import Declaration
from scenarios.faults import Fault, InputError
from scenarios.loading.explain import did_you_mean
from scenarios.loading.unused import unused_settings
from scenarios.notes import Note
from scenarios.schema.agent import AgentSpec
from scenarios.schema.scenario import Scenario

GROUP = "vppsim.bidders"  # the entry points under which other packages register bidders
PASSED_IN = "python:"  # how results name a bidder that was passed to `sim.run`

# Named, not imported, so that a run loads only the solver that it needs.
BUILT_IN = {
    "idle": "agents.rules:Idle",
    "self-consumption": "agents.rules:SelfConsumption",
    "expert": "agents.rules:Expert",
    "priority": "agents.energy.bidders:Priority",
    "optimal": "agents.energy.bidders:Optimal",
    "stacked": "agents.stacked.bidder:Stacked",
    "chance-constrained": "agents.reserve.bidder:ChanceConstrained",
    "unit-commitment": "agents.commitment.bidder:UnitCommitment",
}


def make_bidder(spec: AgentSpec) -> Bidder:
    kind = _bidder_class(spec.kind)
    try:
        return kind(**spec.options)
    except TypeError as error:
        message = f"agent.options do not suit {spec.kind}: {error}. Correct or remove them."
        raise InputError(Fault(message, key="agent.options")) from None


def declaration_of(spec: AgentSpec) -> Declaration:
    """Nothing is taken as known of a bidder that is not built in."""
    return _built_in(spec.kind).declaration if spec.kind in BUILT_IN else Declaration()


def unused_settings_of(scenario: Scenario) -> list[Note]:
    """A note for each group of keys that have no effect, under this bidder or under any."""
    return [*unused_settings(scenario), *declaration_of(scenario.agent).unused_settings(scenario)]


@cache
def _built_in(name: str) -> type[Bidder]:
    module, _, attribute = BUILT_IN[name].partition(":")
    kind: type[Bidder] = getattr(import_module(module), attribute)
    return kind


def _bidder_class(name: str) -> type[Bidder]:
    if name in BUILT_IN:
        return _built_in(name)
    installed = {point.name: point for point in entry_points(group=GROUP)}
    if name in installed:
        found = installed[name].load()
    elif name.startswith(PASSED_IN):
        raise _fault(name, "was passed from Python. Pass it again, with sim.run(..., bidder=...).")
    else:
        raise _fault(name, f"is not a known bidder. {did_you_mean(name, [*BUILT_IN, *installed])}")
    if not (isinstance(found, type) and issubclass(found, Bidder)):
        raise _fault(name, "is not a subclass of agents.Bidder. Correct its entry point.")
    return found


def _fault(name: str, problem: str) -> InputError:
    return InputError(Fault(f"agent.kind is {name}, which {problem}", key="agent.kind"))
