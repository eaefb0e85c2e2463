"""Whether bids that were made under one set of finance settings would stand under another."""

from collections.abc import Iterator, Sequence

import numpy as np

from outputs.outcome import Outcome, fleet_sizes
from scenarios.life.wear_cost import wear_cost_per_kwh
from scenarios.notes import Note, warning
from scenarios.pool import as_one_site
from scenarios.schema.finance import FinanceSpec
from scenarios.schema.scenario import Scenario

_PACES = 5


def keys_that_steered(
    outcomes: Sequence[Outcome], scenario: Scenario, simulated: FinanceSpec
) -> Iterator[str]:
    """The keys, changed since `simulated`, that give a case's bidder another price of wear."""
    sizes = fleet_sizes(outcomes[0], scenario)
    battery, finance = as_one_site(scenario, sizes).site.battery, scenario.finance
    priced = outcomes[0].figures.get("wear_cost_per_kwh")
    if not (battery and priced and priced.values is not None) or finance == simulated:
        return
    if scenario.agent.wear_cost_per_kwh is not None:
        return
    # The bidder expects a cycle a day at first, and then moves towards its own pace.
    ends = [each.figures["throughput_kwh_per_year"].values or 0.0 for each in outcomes]
    ends.append(365 * battery.energy_kwh)
    paces = np.linspace(min(ends), max(ends), _PACES)

    def differ(one: FinanceSpec, other: FinanceSpec) -> bool:
        gaps = (
            wear_cost_per_kwh(battery, one, pace) - wear_cost_per_kwh(battery, other, pace)
            for pace in paces
        )
        return any(abs(gap) > 1e-9 for gap in gaps)

    if differ(finance, simulated):
        undone = {key: finance.model_copy(update={key: then}) for key, then in simulated}
        keys = [key for key in undone if differ(finance, undone[key])]
        # Where two changes would each have done it, undoing one alone shows nothing.
        yield from keys or (key for key in undone if undone[key] != finance)


def stale_bids(keys: Sequence[str]) -> Note:
    return warning(
        "stale-bids",
        "The bids depended on {keys}, from which the agent priced the battery's wear. These "
        "figures keep the old bids, and a fresh run would bid otherwise: use `vppsim run` with the "
        "new settings.",
        "finance",
        keys=", ".join(f"finance.{key}" for key in keys),
    )
