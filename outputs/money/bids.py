"""Whether bids that were made under one set of finance settings would stand under another.

Finance settings reach a bidder only through the price that it puts on the battery's wear. That
price depends on the yearly throughput too, so it is compared at several, over the range that the
bidder may have expected.

`outcomes` are the stored runs of one case. `simulated` is the scenario that they ran under, and
`now` has the new settings. A run's baseline is the plant that it is compared with, whose bidder may
have priced wear too.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from outputs.outcome import Outcome, depth_factor_of, fleet_sizes
from scenarios.baseline import baseline_of
from scenarios.life.wear_cost import wear_cost_per_kwh
from scenarios.notes import Note, warning
from scenarios.pool import as_one_site
from scenarios.schema.finance import FinanceSpec
from scenarios.schema.scenario import Scenario

_THROUGHPUTS_TRIED = 5


def keys_that_change_bids(
    outcomes: Sequence[Outcome], now: Scenario, simulated: Scenario
) -> Iterator[str]:
    """The finance keys that would now give a case, or its baseline, other bids than were made."""
    yield from _keys_that_reprice_wear(outcomes, now, simulated.finance)
    baselines = [each.baseline for each in outcomes if each.baseline]
    if not baselines:
        return
    baseline_now, baseline_then = baseline_of(now), baseline_of(simulated)
    if baseline_now and baseline_then:
        yield from _keys_that_reprice_wear(baselines, baseline_now, baseline_then.finance)


def _keys_that_reprice_wear(
    outcomes: Sequence[Outcome], scenario: Scenario, simulated: FinanceSpec
) -> Iterator[str]:
    """The keys, changed since `simulated`, that give a case's bidder another price of wear."""
    sizes = fleet_sizes(outcomes[0], scenario)
    battery, finance = as_one_site(scenario, sizes).site.battery, scenario.finance
    wear_price = outcomes[0].figures.get("wear_cost_per_kwh")
    if not (battery and wear_price and wear_price.values is not None) or finance == simulated:
        return
    if scenario.agent.wear_cost_per_kwh is not None:
        return
    # The bidder expects a cycle a day at first, and then moves towards its own throughput.
    kwh_per_year = [each.figures["throughput_kwh_per_year"].values or 0.0 for each in outcomes]
    kwh_per_year.append(365 * battery.energy_kwh)
    throughputs_kwh = np.linspace(min(kwh_per_year), max(kwh_per_year), _THROUGHPUTS_TRIED)
    depth_factor = depth_factor_of(outcomes[0])

    def differ(one: FinanceSpec, other: FinanceSpec) -> bool:
        gaps = (
            wear_cost_per_kwh(battery, one, kwh, depth_factor)
            - wear_cost_per_kwh(battery, other, kwh, depth_factor)
            for kwh in throughputs_kwh
        )
        return any(abs(gap) > 1e-9 for gap in gaps)

    if differ(finance, simulated):
        # Put each key back in turn, to find those that matter.
        undone = {key: finance.model_copy(update={key: then}) for key, then in simulated}
        keys = [key for key in undone if differ(finance, undone[key])]
        # Where two changes would each have done it, undoing one alone shows nothing.
        yield from keys or (key for key in undone if undone[key] != finance)


def stale_bids(keys: Sequence[str]) -> Note:
    """The warning that these finance keys have changed since the bids were made."""
    return warning(
        "stale-bids",
        "The bids depended on {keys}, from which the agent priced the battery's wear. These "
        "figures keep the old bids, and a fresh run would bid otherwise: use `vppsim run` with the "
        "new settings.",
        "finance",
        keys=", ".join(f"finance.{key}" for key in keys),
    )
