"""Settings of the chance-constrained reserve planner (Nguyen 2021).

It offers as much reserve as pays, while the chance of failing a call stays within `risk`. It plans
on several sets of sampled days. Their optima bound the best possible profit from above, and the
best offer's profit on fresh days bounds it from below. `gap` is the distance between the two.
"""

from typing import Annotated, Self

from pydantic import Field, model_validator

from scenarios.schema.base import Count, NonNegative, Share, Spec, TimeLimit


class ChanceSpec(Spec):
    """How much risk a reserve offer may carry, and how hard the planner works to find it."""

    risk: Annotated[Share, Field(ge=1e-6, le=0.5)] = 0.05
    """The largest share of days on which the plant could not meet a call of its whole contract."""
    confidence: Annotated[Share, Field(ge=0.5, le=0.999999)] = 0.95
    """How sure the checks of the risk and of the best possible profit must be. Assumed."""
    load_error: Share = 0.033
    """The standard deviation of the load in each interval, as a share of its forecast."""
    renewable_error: Share = 0.05
    """The standard deviation of wind and PV output in each interval, as a share of its forecast."""
    rounds: Annotated[Count, Field(le=1_000)] = 2
    """Rounds of sample sets, whose bounds on the profit are averaged. Assumed."""
    sample_sets: Annotated[Count, Field(le=1_000)] = 5
    """Sample sets in a round. A 95% bound on the profit needs five. Assumed."""
    samples: Annotated[Count, Field(ge=2, le=100_000)] = 1000
    """Sampled days in a set. A small risk needs more: about 50 ÷ `risk`. Assumed."""
    clusters: Annotated[Count, Field(le=500)] = 5
    """The representative days to which each set is first reduced. Assumed."""
    max_clusters: Annotated[Count, Field(le=500)] = 10
    """The clusters double, up to this many, while the gap is too wide. Assumed."""
    risk_samples: Annotated[Count, Field(ge=100, le=1_000_000)] = 10_000
    """Fresh days on which each offer's risk is checked. Assumed."""
    profit_samples: Annotated[Count, Field(ge=4, le=10_000)] = 60
    """Fresh days, in mirrored pairs, over which each offer's profit is averaged. Assumed."""
    gap: Share = 0.02
    """The gap between the bounds on the profit at which planning stops. Assumed."""
    min_rest_hours: NonNegative = 0.0
    """The least time between two contracts."""
    time_limit_s: TimeLimit = 60
    """Seconds after which a day's planning keeps the best offer so far, and says so."""

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        if self.clusters > self.samples:
            raise ValueError("must not have more clusters than samples")
        return self
