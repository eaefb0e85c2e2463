"""Connect the `PriceModel` to a run: feed it published prices, and copy it out for each plan.

The copy is a `PriceChain`, the Markov chain that the compiled code of `stacked` reads. Its time
step is the *stage*, of about half an hour. This module also says when prices are learned at all,
and when the bidder offers price bands.
"""

import numpy as np

from agents.stacked.price_chain import SELL, PriceChain
from agents.stacked.price_model import STATES, PriceModel
from agents.stacked.stages import stage_means
from agents.view import View
from markets import limits
from markets.tariffs import EnergyTerms
from scenarios.numerics.arrays import Floats
from scenarios.schema.scenario import Scenario

MEAN_MINUTES = 10.0  # the time constant of the moving mean that gives the price's present state
RECENT_STEPS = 12  # an older dispatch price has a negligible weight in that mean


def learns_prices(scenario: Scenario) -> bool:
    """False with foresight, a retail plan or a typical day, whose prices are taken as certain."""
    return not (scenario.agent.sees_ahead or scenario.site.tariff or scenario.market.prices.typical)


def bands_allowed(view: View) -> int:
    """The market's limit, or 0 where the price is known or one offer must cover many steps."""
    rules = view.scenario.market.rules.energy
    bids_each_step = (rules.block_minutes or 0) * 60 <= view.calendar.step_s
    uses_bands = learns_prices(view.scenario) and bids_each_step and not rules.follows_price
    return rules.price_bands if uses_bands else 0


def empty_chain(view: View, stage_steps: int, stages: int) -> PriceChain:
    """A chain for a `PriceLearner` to fill, or one of a single state if prices are not learned."""
    scenario, calendar = view.scenario, view.calendar
    if not learns_prices(scenario):
        return PriceChain(
            stage_steps=stage_steps,
            lag_stages=0,
            newest_weight=1.0,
            prices=np.zeros((1, 1)),
            transitions=np.ones((1, 1, 1)),
            rate_slopes=np.zeros((2, 2)),
        )
    rules, states = scenario.market.rules.energy, len(STATES)
    # From the last price that a gate knows, to the middle of the block that it closes.
    lag_s = calendar.step_s + rules.gate_lead_minutes * 60 + (rules.block_minutes or 0) * 60 // 2
    responds_to_price = bands_allowed(view) or rules.follows_price
    terms = EnergyTerms.of(scenario, scenario.uncertainty.energy_price, calendar)
    return PriceChain(
        stage_steps=stage_steps,
        lag_stages=0 if responds_to_price else lag_s // (stage_steps * calendar.step_s),
        newest_weight=min(calendar.step_s / 60 / MEAN_MINUTES, 1.0),
        prices=np.zeros((stages, states)),
        transitions=np.zeros((calendar.steps_per_day // stage_steps, states, states)),
        rate_slopes=terms.slopes(),
    )


class PriceLearner:
    """Writes a chain's prices and transitions. It begins by learning any warm-up days."""

    def __init__(self, view: View, chain: PriceChain) -> None:
        scenario, stage_steps = view.scenario, chain.stage_steps
        forecast, rules = scenario.agent.forecast, scenario.market.rules.energy
        self._chain = chain
        warm_up = view.earlier_prices().reshape(-1, stage_steps).mean(axis=1)
        self._model = PriceModel(len(chain.transitions), forecast.history_days, -len(warm_up))
        self._model.learn(warm_up)
        self._floor = rules.floor_per_mwh
        self._caps = limits.cap_per_mwh(rules, view.calendar)[::stage_steps]
        # With a forecast file: the last forecast that was published for each stage.
        self._published = np.zeros(len(chain.prices)) if forecast.file else None

    @property
    def error_per_kwh(self) -> float:
        """The recent mean error of the model's forecast of the selling rate, one stage ahead."""
        return self._model.error_per_mwh * float(self._chain.rate_slopes[SELL, 0])

    def learn(self, view: View) -> None:
        """Learn from the stages that have ended since the last call."""
        stage_steps = self._chain.stage_steps
        stages = slice(self._model.learned_to, view.step // stage_steps)
        prices = view.dispatch_prices()[stages.start * stage_steps : stages.stop * stage_steps]
        published = None if self._published is None else self._published[stages]
        self._model.learn(prices.reshape(-1, stage_steps).mean(axis=1), published)
        self._chain.transitions[:] = self._model.transitions

    def set_state_prices(self, now: int, last_stage: int, forecast_per_mwh: Floats) -> None:
        """Set each state's price, within the floor and cap, from the step `now` to `last_stage`.

        The forecast, which has a price for each step of the run, is used only if it is a file's.
        """
        stage_steps = self._chain.stage_steps
        stages = slice(max(now - 1, 0) // stage_steps, last_stage)
        published = None
        if self._published is not None:
            ahead = forecast_per_mwh[now : last_stage * stage_steps]
            self._published[now // stage_steps : last_stage] = stage_means(ahead, stage_steps, now)
            published = self._published[stages]
        prices = self._model.state_prices(stages.start, last_stage, published)
        self._chain.prices[stages] = prices.clip(self._floor, self._caps[stages, None])
