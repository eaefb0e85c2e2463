"""Whether one trial of a search can reuse another's simulation, and need only be valued again.

Most `finance` keys change what a run's money is worth, but not what the plant did.
"""

from collections.abc import Sequence

from agents.registry import BUILT_IN
from outputs.money.bids import keys_that_change_bids
from outputs.outcome import Outcome
from scenarios.schema.finance import FinanceSpec
from scenarios.schema.scenario import Scenario


def can_reuse(wanted: Scenario, simulated: Scenario, outcomes: Sequence[Outcome]) -> bool:
    """Whether simulating `wanted` would give the same `outcomes` as `simulated` gave."""
    if wanted.agent.kind not in BUILT_IN:  # a user's bidder may read any key
        return False
    if any(getattr(wanted, name) != value for name, value in simulated if name != "finance"):
        return False
    # A plant that degrades is also simulated as it will be in the project's last year.
    if wanted.finance.years != simulated.finance.years and _degrades(wanted):
        return False
    is_chronological = wanted.study and wanted.study.is_chronological
    if is_chronological and _timing(wanted.finance) != _timing(simulated.finance):
        return False
    # A bidder may price the battery's wear from its cost, in the plant or in the baseline.
    return not any(keys_that_change_bids(outcomes, wanted, simulated))


def _timing(finance: FinanceSpec) -> object:
    """The settings that decide which years are simulated in turn, and with what capacity."""
    top_up_years = finance.top_up.in_years if finance.top_up else ()
    return finance.years, finance.battery_renewal_years(), top_up_years


def _degrades(scenario: Scenario) -> bool:
    return any(
        (each.pv and each.pv.degradation_per_year) or (each.battery and each.battery.ageing)
        for each in scenario.meters.values()
    )
