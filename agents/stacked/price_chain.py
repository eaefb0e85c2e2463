"""The price model as a plan fixed it, in arrays that compiled code can read."""

from typing import NamedTuple

import numpy as np

from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import shared


class PriceChain(NamedTuple):
    """Where the price's forecast is taken as it stands, there is one state and no array is read."""

    stage_steps: int
    lag: int  # the stages by which a schedule is fixed before its price is seen
    newest_weight: float  # of the newest dispatch price, in the moving mean that gives the state
    prices: Floats  # by stage and state
    transitions: Floats  # by stage of the day, its state and the next stage's
    slopes: Floats  # $/kWh for each $/MWh: for buying and selling, above zero and below it


class LatestPrice(NamedTuple):
    """What is known of the dispatch price at a gate."""

    at_step: int
    per_mwh: float
    mean_per_mwh: float  # the moving mean


@shared
def is_uncertain(chain: PriceChain) -> bool:
    return bool(chain.prices.shape[1] > 1)


@shared
def latest_price(chain: PriceChain, recent: Floats, published: int) -> LatestPrice:
    """`recent` are the last of the `published` dispatch prices."""
    if not len(recent):
        return LatestPrice(-1, 0.0, 0.0)
    mean = recent[0]
    for price in recent:
        mean += chain.newest_weight * (price - mean)
    return LatestPrice(published - 1, recent[-1], mean)


@shared
def state_chances(chain: PriceChain, latest: LatestPrice, step: int) -> Floats:
    """The chance of each state in the stage of `step`."""
    chances = np.zeros(chain.prices.shape[1])
    if not is_uncertain(chain):
        chances[0] = 1.0
        return chances
    stage = max(step, latest.at_step, 0) // chain.stage_steps
    first = max(stage - max(step - latest.at_step, 0) // chain.stage_steps, 0)
    prices, state = chain.prices[first], 0
    while state < len(prices) - 2 and prices[state + 1] < latest.mean_per_mwh:
        state += 1
    gap = max(prices[state + 1] - prices[state], 1e-12)
    chances[state + 1] = min(max((latest.mean_per_mwh - prices[state]) / gap, 0.0), 1.0)
    chances[state] = 1 - chances[state + 1]
    before = np.empty(len(chances))
    for earlier in range(first, stage):  # a call to BLAS would cost more than so small a product
        before, chances = chances, before
        transitions, chances[:] = transitions_from(chain, earlier), 0.0
        for state in range(len(before)):
            for following in range(len(chances)):
                chances[following] += before[state] * transitions[state, following]
    return chances


@shared
def expected_prices(chain: PriceChain, stage: int) -> Floats:
    """A stage's mean price, given each state of the last stage that its schedule can know."""
    prices = chain.prices[stage]
    for earlier in range(stage - 1, stage - 1 - chain.lag, -1):
        prices = np.dot(transitions_from(chain, earlier), prices)
    return prices  # type: ignore[no-any-return]


@shared
def transitions_from(chain: PriceChain, stage: int) -> Floats:
    return chain.transitions[stage % len(chain.transitions)]  # type: ignore[no-any-return]


@shared
def rate_change(slopes: Floats, way: int, price: float, new_price: float) -> float:
    """What a change of price adds to a kWh's rate. `way` is 0 for buying and 1 for selling."""
    return float(slopes[way, int(new_price < 0)] * new_price - slopes[way, int(price < 0)] * price)
