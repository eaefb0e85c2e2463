"""Checks and simulates baselines, each once in a process for all the runs and cases that share it.

A *baseline* is the plant that a scenario's own is compared with, on the same random draws. By
default it is the same plant with no battery, or with a fleet's homes not pooled. It is *explicit*
if the scenario lists its changes, and *vacant* if nothing is left in it. An explicit baseline that
fails is an error, while a default one is only left out, with a note.
"""

from collections.abc import Callable
from dataclasses import replace

from agents.bidder import Bidder
from agents.registry import BUILT_IN, declaration_of, make_bidder
from outputs.money.years import Health
from scenarios.baseline import baseline_of, changes_of, is_vacant
from scenarios.faults import Fault, Faults, InputError
from scenarios.notes import Note, basis
from scenarios.readers.align import is_net
from scenarios.schema.scenario import Scenario
from scenarios.span import span
from sim.inputs.inputs import Inputs
from sim.kernel.asset import ShortCut
from sim.kernel.processes import Progress
from sim.plant import allows, asset_faults
from sim.simulation import Simulated, simulate_baseline, vacant
from sim.study.sharing import InputCache, input_settings, redraws_inputs

_NOT_TRIED = basis(
    "baseline-not-tried",
    "There is no baseline, since it is not known whether this agent can bid with no battery. If it "
    "can, set baseline to {{site.battery: null}}.",
    key="baseline",
)
_WITHOUT_BIDS = basis(
    "baseline-without-bids",
    "The baseline makes no bids, so what is added includes all else that the agent does.",
    key="baseline",
)
_HIDDEN_LOAD = (
    "a meter's imports and exports do not show the load with no PV, since they lack what was made "
    "and used on site. Give the inverter's record of generation and load, or keep site.pv."
)
_MOST_KEPT = 5_000


def has_bids(baseline: Scenario) -> bool:
    """Whether the plant has anything for its agent to bid."""
    bids_others = declaration_of(baseline.agent).bids_other_assets
    return bids_others or not allows(baseline, ShortCut.NO_BIDDER)


def check_baseline(scenario: Scenario) -> None:
    """Refuse changes that give a plant which cannot be compared with the scenario's own."""
    baseline = baseline_of(scenario) if changes_of(scenario) else None
    if baseline is None:
        return
    faults = Faults(declaration_of(baseline.agent).conflicts(baseline))
    faults.extend(asset_faults(baseline))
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
    """The baseline of one case. It `is_explicit` if the scenario lists its changes.

    It has a `health` if it is for one year of a chronological life.
    """

    def __init__(
        self, scenario: Scenario, baseline: Scenario, health: Health | None = None
    ) -> None:
        self.scenario, self.is_explicit = baseline, bool(changes_of(scenario))
        self.is_bid, self.has_own_agent = has_bids(baseline), baseline.agent != scenario.agent
        self.shares_inputs = input_settings(baseline) == input_settings(scenario)
        self.is_reusable = allows(baseline, ShortCut.REUSE)
        self.health, self.key = health, f"{self._key()} {health}"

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
        self._inputs = InputCache()  # for those whose inputs are not the plant's
        self._kept: dict[tuple[str, int | None], Simulated] = {}  # by key and run; None for any

    def simulate(
        self,
        baseline: Baseline,
        inputs: Inputs,
        new_bidder: Callable[[], Bidder],
        progress: Progress | None,
    ) -> tuple[Simulated | None, list[Note]]:
        """The baseline on the draws of `inputs`, and the notes on it."""
        scenario = baseline.scenario
        if is_vacant(scenario):
            return vacant(inputs.calendar), []
        is_built_in = scenario.agent.kind in BUILT_IN
        if baseline.is_bid and not (is_built_in or baseline.is_explicit):
            return None, [_NOT_TRIED]
        try:
            simulated = self._once(baseline, inputs, new_bidder, progress)
        except InputError as error:
            if baseline.is_explicit:
                faults = (
                    f._replace(message=f"{f.message} (In the baseline.)") for f in error.faults
                )
                raise InputError(*faults) from None
            note = basis(
                "baseline-failed",
                "There is no baseline, since the plant fails with no battery: {error}",
                key="baseline",
                error=str(error),
            )
            return None, [note]
        return simulated, [] if is_built_in or baseline.is_bid else [_WITHOUT_BIDS]

    def _once(
        self,
        baseline: Baseline,
        inputs: Inputs,
        new_bidder: Callable[[], Bidder],
        progress: Progress | None,
    ) -> Simulated:
        scenario, run = baseline.scenario, inputs.run
        known = self._kept.get((baseline.key, None)) or self._kept.get((baseline.key, run))
        if known:
            return known
        if baseline.shares_inputs:
            own = replace(inputs, scenario=scenario, drawn=[])
        else:
            own = self._inputs.inputs(scenario, run)
        bidder = None
        if baseline.is_bid:
            bidder = make_bidder(scenario.agent) if baseline.has_own_agent else new_bidder()
        simulated = simulate_baseline(own, bidder, progress, baseline.health)
        if not baseline.is_reusable:
            return simulated
        if len(self._kept) >= _MOST_KEPT:
            self._kept.clear()
        varies = simulated.varies or redraws_inputs(scenario)
        self._kept[baseline.key, run if varies else None] = simulated
        return simulated
