"""The price model in a run: it is fed what has been published, and laid out for each plan."""

import numpy as np

from agents.stacked.price_chain import PriceChain
from agents.stacked.price_model import STATES, PriceModel
from agents.view import View
from markets import limits
from markets.tariffs import EnergyTerms
from scenarios.numerics.arrays import Floats
from scenarios.schema.scenario import Scenario

MEAN_MINUTES = 10.0  # the time constant of the moving mean that gives the price's state
RECENT_STEPS = 12  # beyond which a price has no weight to speak of in that mean


def learns_prices(scenario: Scenario) -> bool:
    """A retail plan, a typical day and foresight each give prices that are taken as they stand."""
    return not (scenario.agent.sees_ahead or scenario.site.tariff or scenario.market.prices.typical)


def bands_allowed(view: View) -> int:
    """The market's limit, or 0 where the price is known or one offer must cover many steps."""
    rules = view.scenario.market.rules.energy
    by_step = (rules.block_minutes or 0) * 60 <= view.calendar.step_s
    uses = learns_prices(view.scenario) and by_step and not rules.follows_price
    return rules.price_bands if uses else 0


def empty_chain(view: View, stage_steps: int, stages: int) -> PriceChain:
    scenario, calendar = view.scenario, view.calendar
    if not learns_prices(scenario):
        return PriceChain(
            stage_steps, 0, 1.0, np.zeros((1, 1)), np.ones((1, 1, 1)), np.zeros((2, 2))
        )
    rules, states = scenario.market.rules.energy, len(STATES)
    # From the last price that a gate knows, to the middle of the block that it closes.
    blind_s = calendar.step_s + rules.gate_lead_minutes * 60 + (rules.block_minutes or 0) * 60 // 2
    sees_price = bands_allowed(view) or rules.follows_price
    terms = EnergyTerms.of(scenario, scenario.uncertainty.energy_price, calendar)
    return PriceChain(
        stage_steps=stage_steps,
        lag=0 if sees_price else blind_s // (stage_steps * calendar.step_s),
        newest_weight=min(calendar.step_s / 60 / MEAN_MINUTES, 1.0),
        prices=np.zeros((stages, states)),
        transitions=np.zeros((calendar.steps_per_day // stage_steps, states, states)),
        slopes=terms.slopes(),
    )


class PriceLearner:
    """Keeps a chain's prices and transitions."""

    def __init__(self, view: View, chain: PriceChain) -> None:
        scenario, size = view.scenario, chain.stage_steps
        earlier = view.earlier_prices().reshape(-1, size).mean(axis=1)
        self._chain, days = chain, scenario.agent.forecast.history_days
        self._model = PriceModel(len(chain.transitions), days, -len(earlier))
        self._model.learn(earlier)
        rules = scenario.market.rules.energy
        self._floor = rules.floor_per_mwh
        self._caps = limits.cap_per_mwh(rules, view.calendar)[::size]
        # By stage: the last forecast that was made of it.
        self._published = np.zeros(len(chain.prices)) if scenario.agent.forecast.file else None

    @property
    def error_per_kwh(self) -> float:
        """How far out its forecast of the selling rate usually is."""
        return self._model.error_per_mwh * float(self._chain.slopes[1, 0])

    def learn(self, view: View) -> None:
        """Take in the stages that have ended."""
        size = self._chain.stage_steps
        stages = slice(self._model.learned_to, view.step // size)
        prices = view.dispatch_prices()[stages.start * size : stages.stop * size]
        published = None if self._published is None else self._published[stages]
        self._model.learn(prices.reshape(-1, size).mean(axis=1), published)
        self._chain.transitions[:] = self._model.transitions

    def lay(self, now: int, last_stage: int, forecast_per_mwh: Floats) -> None:
        """Set the states' prices up to `last_stage`. A forecast counts if it is a published one."""
        size, published = self._chain.stage_steps, None
        first = max(now - 1, 0) // size
        if self._published is not None:
            ahead = forecast_per_mwh[now : last_stage * size]
            stage = np.arange(now, now + len(ahead)) // size - now // size
            means = np.bincount(stage, ahead) / np.bincount(stage)
            self._published[now // size : last_stage] = means
            published = self._published[first:last_stage]
        prices = self._model.state_prices(first, last_stage, published)
        self._chain.prices[first:last_stage] = prices.clip(
            self._floor, self._caps[first:last_stage, None]
        )
