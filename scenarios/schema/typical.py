"""The `typical_day` sections: one day of prices or power that repeats for the whole run.

The bidder's forecast is that day itself, and each simulated day is drawn at random around it.
"""

from typing import Literal, Self

from pydantic import model_validator

from scenarios.schema.base import Share, Spec
from scenarios.schema.commitment import LoadStepSpec


class TypicalPricesSpec(Spec):
    """A typical day of prices. Each interval's are log-normal around it."""

    file: str
    """A table of `hour` and either `energy_per_mwh` or `buy_per_mwh` and `sell_per_mwh`. It may add
    `retail_per_mwh`, and a product's name followed by `_per_mw_hour`."""
    energy_sd: Share = 0.0
    """The standard deviation of the energy price, as a share of the typical one."""
    service_sd: Share = 0.0
    """The same for each service."""
    retail_sd: Share = 0.0
    """The same for what the typical day's load pays."""


class TypicalSiteSpec(Spec):
    """A typical day for the load, wind and PV that have no source of their own."""

    file: str
    """A table of `hour` and any of `load_kw`, `wind_kw` (or each in `_mw`) and
    `irradiance_w_per_m2`."""
    load_sd: Share = 0.0
    """The standard deviation of each interval's load, as a share of the typical one."""
    load_steps: tuple[LoadStepSpec, ...] = ()
    """Levels, of which one is drawn for each whole day's load."""
    wind_sd: Share = 0.0
    """The standard deviation of each interval's wind output, as a share of the typical one."""
    sunshine: Literal["steady", "weibull"] = "steady"
    """`weibull` draws each interval's sunshine from a mixture of cloudy and clear skies."""

    @model_validator(mode="after")
    def _probabilities_add_up(self) -> Self:
        total = sum(step.probability for step in self.load_steps)
        if self.load_steps and abs(total - 1) > 1e-9:
            raise ValueError(f"has load_steps whose probabilities add up to {total:.10g}, not 1")
        return self
