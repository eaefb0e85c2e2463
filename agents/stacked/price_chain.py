"""The Markov chain of the energy price, in arrays that the compiled code of `stacked` can read.

In each *stage*, of about half an hour, the price is in one of a few *states*. The chain holds each
state's price, and the probability of moving from one state to another. `price_learner` fills it for
each plan. The present state is found from an exponential moving mean of the dispatch price.

Where the forecast price is taken as certain, the chain has one state, and its prices are not read.
"""

from typing import NamedTuple

import numpy as np

from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import shared

BUY, SELL = 0, 1  # the rows of `rate_slopes`
NEXT_STEP_DRIFT = 0.2  # see `next_step_prices`; chosen on NSW1's five-minute prices of 2025


class PriceChain(NamedTuple):
    stage_steps: int  # the dispatch steps in one stage
    lag_stages: int  # by which a schedule is fixed before its price is seen
    newest_weight: float  # of the newest dispatch price, in the moving mean
    prices: Floats  # $/MWh, by stage and state, rising with the state
    transitions: Floats  # by stage of the day, its state and the next stage's
    # The meter's $/kWh for each $/MWh of the price: by BUY or SELL, for a price above 0 and below.
    rate_slopes: Floats


class LatestPrice(NamedTuple):
    """What is known of the dispatch price at a gate."""

    at_step: int  # or -1 if no price has been published
    per_mwh: float
    mean_per_mwh: float  # the moving mean


@shared
def is_uncertain(chain: PriceChain) -> bool:
    return bool(chain.prices.shape[1] > 1)


@shared
def latest_price(chain: PriceChain, recent: Floats, published_steps: int) -> LatestPrice:
    """`recent` are the last few prices of the `published_steps` that have one so far."""
    if not len(recent):
        return LatestPrice(-1, 0.0, 0.0)
    mean = recent[0]
    for price in recent:
        mean += chain.newest_weight * (price - mean)
    return LatestPrice(published_steps - 1, recent[-1], mean)


@shared
def state_probabilities(chain: PriceChain, latest: LatestPrice, step: int) -> Floats:
    """The probability of each state in the stage of `step`, for a chain that is uncertain.

    The moving mean is shared between the two states around it, and then carried forward through one
    transition for each whole stage between the latest price and `step`.
    """
    stage = max(step, latest.at_step, 0) // chain.stage_steps
    first = max(stage - max(step - latest.at_step, 0) // chain.stage_steps, 0)
    prices, state = chain.prices[first], 0
    while state < len(prices) - 2 and prices[state + 1] < latest.mean_per_mwh:
        state += 1
    gap = max(prices[state + 1] - prices[state], 1e-12)
    after, before = np.zeros(len(prices)), np.empty(len(prices))
    after[state + 1] = min(max((latest.mean_per_mwh - prices[state]) / gap, 0.0), 1.0)
    after[state] = 1 - after[state + 1]
    for earlier in range(first, stage):  # a call to BLAS would cost more than so small a product
        before, after = after, before
        after[:] = 0.0
        transitions = transitions_from(chain, earlier)
        for state in range(len(before)):
            for following in range(len(after)):
                after[following] += before[state] * transitions[state, following]
    return after


@shared
def expected_prices(chain: PriceChain, stage: int) -> Floats:
    """A stage's expected price, given each state that the chain may be in `lag_stages` earlier."""
    prices = chain.prices[stage]
    for earlier in range(stage - 1, stage - 1 - chain.lag_stages, -1):
        prices = np.dot(transitions_from(chain, earlier), prices)
    return prices  # type: ignore[no-any-return]


@shared
def next_step_prices(chain: PriceChain, stage: int) -> Floats:
    """The dispatch price that is expected one step after the moving mean reaches each state.

    It is that mean, plus a share of its expected move to the next stage, which allows for spikes.
    """
    prices, transitions = chain.prices[stage], transitions_from(chain, stage)
    expected = np.empty(len(prices))
    for state in range(len(prices)):
        move = 0.0
        for following in range(len(prices)):
            move += transitions[state, following] * (prices[following] - prices[state])
        expected[state] = prices[state] + NEXT_STEP_DRIFT * move
    return expected


@shared
def transitions_from(chain: PriceChain, stage: int) -> Floats:
    return chain.transitions[stage % len(chain.transitions)]  # type: ignore[no-any-return]


@shared
def rate_change(rate_slopes: Floats, direction: int, price: float, new_price: float) -> float:
    """What a change of the market price adds to the rate at which the meter buys or sells a kWh."""
    old_slope = rate_slopes[direction, int(price < 0)]
    new_slope = rate_slopes[direction, int(new_price < 0)]
    return float(new_slope * new_price - old_slope * price)
