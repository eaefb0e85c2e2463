"""The `site.wind` section of a scenario. `sim.assets.wind` turns it into output."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, ClassVar, Self

from pydantic import model_validator

from scenarios.faults import Fault
from scenarios.schema.assets import Pricing
from scenarios.schema.base import NonNegative, Positive, Share
from scenarios.schema.source import Source

if TYPE_CHECKING:
    from scenarios.schema.site import SiteSpec

_CURVE = ((3, 0), (4, 0.04), (6, 0.18), (8, 0.44), (10, 0.8), (12, 1), (25, 1))


class WindSpec(Source):
    """Wind behind the site's meter: from `file`, or else `weather`, or else `site.typical_day`."""

    pricing: ClassVar[Pricing] = Pricing(
        "wind plant", words=("wind",), sizes={"wind_kw": "capacity_kw"}
    )

    capacity_kw: NonNegative
    """The turbines' rating."""
    profile_capacity_kw: Positive | None = None
    """The rating behind the output in `file` or the typical day, which is then scaled to
    `capacity_kw`. Left out: that output is used as it is."""
    weather: str | None = None
    """An EPW, TMY3, NSRDB or PVGIS file, whose wind speed at 10 m drives the power curve."""
    hub_height_m: Positive = 80.0
    """The height to which the weather's wind is raised. Assumed."""
    shear_exponent: Share = 0.143
    """Speed grows with height to this power. Assumed: a seventh, for open country."""
    power_curve: tuple[tuple[NonNegative, Share], ...] = _CURVE
    """Pairs of a speed in m/s and the share of the rating. Outside them it gives none. Assumed."""
    losses: Share = 0.1
    """Wakes, outages and wiring, taken off the power curve's output. Assumed."""
    curtail_at_negative_price: bool = False
    """Whether wind is turned down where a further kWh exported would lose money."""

    @property
    def most_output_kw(self) -> float:
        return self.capacity_kw

    def conflicts(self, site: "SiteSpec") -> Iterator[Fault]:
        """What is wrong between this section and the rest of the site."""
        if not (self.file or self.weather or site.typical_day):
            yield Fault("site.wind needs a file, weather, or site.typical_day.", key="site.wind")
        if site.pv and self.curtail_at_negative_price != site.pv.curtail_at_negative_price:
            key = "site.wind.curtail_at_negative_price"
            message = f"{key} differs from the PV's, but they share a meter. Set both alike."
            yield Fault(message, key=key)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.file is not None and self.weather is not None:
            raise ValueError("has both a metered file and weather. Set one of them to null")
        speeds = [speed for speed, _ in self.power_curve]
        if len(speeds) < 2 or any(slower >= faster for slower, faster in pairwise(speeds)):
            raise ValueError("needs a power_curve of two points or more, with rising speeds")
        return self
