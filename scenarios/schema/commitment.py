"""The settings of the `unit-commitment` agent (Karimyan 2016).

It plans each day which generators run and what to bid, over *scenarios*: a few sampled days of
prices, load and sunshine.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenarios.schema.base import Count, NonNegative, Share, Spec, TimeLimit


class LoadStepSpec(Spec):
    """One level that the whole day's load may take."""

    factor: NonNegative
    """The load, as a multiple of the forecast."""
    probability: Share
    """How likely it is."""


# Each is a factor and its probability.
_LOAD_STEPS = ((1.1, 0.1), (1.05, 0.2), (1.0, 0.4), (0.95, 0.2), (0.9, 0.1))


class CommitmentSpec(Spec):
    """How the day's commitment and bids are planned."""

    uncertain: tuple[Literal["prices", "load", "pv"], ...] = ()
    """Which forecasts the plan treats as uncertain."""
    draws: Annotated[Count, Field(le=10_000)] = 2000
    """How many days of prices and sunshine are drawn."""
    scenarios: Annotated[Count, Field(le=1_000)] = 30
    """How many of those days are kept to plan on. Each is paired with every load step."""
    energy_price_sd: Share = 0.1
    """The standard deviation of the energy price, as a share of its forecast. Assumed."""
    reserve_price_sd: Share = 0.1
    """The same for the reserve price. Assumed."""
    retail_price_sd: Share = 0.1
    """The same for the retail price. Assumed."""
    load_steps: tuple[LoadStepSpec, ...] = tuple(
        LoadStepSpec(factor=factor, probability=probability) for factor, probability in _LOAD_STEPS
    )
    """The levels of an uncertain load. Unless set, five from 90% to 110% of the forecast."""
    exchange_limit_kw: NonNegative | None = None
    """The most that the plant may buy from the market, or sell to it."""
    adequacy_margin: Share = 0.0
    """The spare supply to keep, as a share of the load. It needs `exchange_limit_kw`."""
    cost_segments: Annotated[Count, Field(le=1_000)] = 4
    """How many straight pieces stand for each quadratic cost."""
    wait_and_see: bool = True
    """Whether to plan each scenario alone too, for the value of perfect information."""
    gap: Share = 0.0005
    """A solve stops once it is within this share of the best profit."""
    time_limit_s: TimeLimit = 60.0
    """The longest that one solve may take."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.scenarios > self.draws:
            raise ValueError(f"keeps {self.scenarios} scenarios of only {self.draws} draws")
        total = sum(step.probability for step in self.load_steps)
        if abs(total - 1) > 1e-9:
            raise ValueError(f"has load_steps whose probabilities add up to {total:.10g}, not 1")
        if self.adequacy_margin and self.exchange_limit_kw is None:
            raise ValueError(
                "has an adequacy_margin, which an unlimited grid would always meet. "
                "Set exchange_limit_kw"
            )
        return self
