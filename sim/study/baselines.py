"""Each baseline is simulated once in a process, for all the runs and cases that share it."""

from collections.abc import Callable
from dataclasses import replace

from agents.bidder import Bidder
from agents.registry import BUILT_IN, declaration_of, make_bidder
from scenarios.baseline import baseline_of, changes_of, is_vacant
from scenarios.faults import Fault, Faults, InputError
from scenarios.readers.align import is_net
from scenarios.schema.scenario import Scenario
from scenarios.span import span
from sim.inputs.inputs import Inputs
from sim.kernel.processes import Progress
from sim.simulation import Simulated, simulate_baseline, vacant
from sim.study.sharing import InputCache, input_settings, redraws_inputs

NOT_TRIED = (
    "There is no baseline, since it is not known whether this agent can bid with no battery. If it "
    "can, set baseline to {site.battery: null}."
)
UNBID = "The baseline makes no bids, so what is added includes all else that the agent does."
_HIDDEN_LOAD = (
    "a meter's imports and exports do not show the load with no PV, since they lack what was made "
    "and used on site. Give the inverter's record of generation and load, or keep site.pv."
)
_MOST_KEPT = 5_000


def has_bids(baseline: Scenario) -> bool:
    """Whether the plant has anything for its agent to bid."""
    site, agent = baseline.site, baseline.agent
    bids_others = declaration_of(agent).bids_other_assets or (agent.shift_homes and site.homes)
    return bool(
        site.battery or baseline.joined or site.units or baseline.market.reserves or bids_others
    )


def check_baseline(scenario: Scenario) -> None:
    """Refuse changes that give a plant which cannot be run beside the scenario's own."""
    if not changes_of(scenario) or (baseline := baseline_of(scenario)) is None:
        return
    faults = Faults(declaration_of(baseline.agent).conflicts(baseline))
    if not is_vacant(baseline) and span(baseline) != span(scenario):
        faults.append(Fault("the span differs. Set start and days, outside the baseline."))
    pv, bare = scenario.site.pv, baseline.site
    if pv and pv.file and bare.homes and bare.homes.file and not bare.pv and is_net(pv, "pv"):
        faults.append(Fault(_HIDDEN_LOAD))
    if baseline.agent != scenario.agent:
        with faults.gather():
            make_bidder(baseline.agent)
    Faults(Fault(f"baseline: {fault.message}", key="baseline") for fault in faults).raise_any()


class Baseline:
    """The baseline of one case."""

    def __init__(self, scenario: Scenario, baseline: Scenario) -> None:
        self.scenario, self.is_named = baseline, bool(changes_of(scenario))
        self.is_bid, self.has_own_agent = has_bids(baseline), baseline.agent != scenario.agent
        self.shares_inputs = input_settings(baseline) == input_settings(scenario)
        self.key = self._key()

    def _key(self) -> str:
        """All that its simulation depends on. With no bids, no call or cost can reach it."""
        unread: dict[str, bool | set[str]] = {"assumed": True, "dated": True}
        if not self.is_bid:
            unread |= {"market": {"agc", "aggregator"}}
            unread |= {"finance": set(type(self.scenario.finance).model_fields) - {"years"}}
            unread |= {"agent": {"kind", "options", "horizon", "wear_cost_per_kwh"}}
        return self.scenario.model_dump_json(exclude=unread)


class Baselines:
    def __init__(self) -> None:
        self._supply = InputCache()  # for those whose inputs are not the plant's
        self._kept: dict[tuple[str, int | None], Simulated] = {}  # by key and run; None for any

    def simulate(
        self,
        baseline: Baseline,
        inputs: Inputs,
        new_bidder: Callable[[], Bidder],
        progress: Progress | None,
    ) -> tuple[Simulated | None, list[str]]:
        """The baseline on the draws of `inputs`, and what a reader must be told of it."""
        scenario = baseline.scenario
        if is_vacant(scenario):
            return vacant(inputs.calendar), []
        is_known = scenario.agent.kind in BUILT_IN
        if baseline.is_bid and not (is_known or baseline.is_named):
            return None, [NOT_TRIED]
        try:
            simulated = self._once(baseline, inputs, new_bidder, progress)
        except InputError as error:
            if baseline.is_named:
                faults = (
                    f._replace(message=f"{f.message} (In the baseline.)") for f in error.faults
                )
                raise InputError(*faults) from None
            return None, [f"There is no baseline, since the plant fails with no battery: {error}"]
        return simulated, [] if is_known or baseline.is_bid else [UNBID]

    def _once(
        self,
        baseline: Baseline,
        inputs: Inputs,
        new_bidder: Callable[[], Bidder],
        progress: Progress | None,
    ) -> Simulated:
        scenario, run = baseline.scenario, inputs.run
        if known := self._kept.get((baseline.key, None)) or self._kept.get((baseline.key, run)):
            return known
        if baseline.shares_inputs:
            own = replace(inputs, scenario=scenario, drawn=[])
        else:
            own = self._supply.inputs(scenario, run)
        bidder = None
        if baseline.is_bid:
            bidder = make_bidder(scenario.agent) if baseline.has_own_agent else new_bidder()
        simulated = simulate_baseline(own, bidder, progress)
        if len(self._kept) >= _MOST_KEPT:
            self._kept.clear()
        varies = simulated.varies or redraws_inputs(scenario)
        self._kept[baseline.key, run if varies else None] = simulated
        return simulated
