"""The `pv` section of a scenario. `sim.assets.pv` turns it into output."""

from math import inf
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from scenarios.numerics.arrays import Floats
from scenarios.schema.assets import Pricing
from scenarios.schema.base import NonNegative, Number, Positive, Share, Spec
from scenarios.schema.source import Source


class Orientation(Spec):
    """Panels that face one way."""

    share: Share = 1.0
    """Their share of `capacity_kw`."""
    tilt_deg: Annotated[Number, Field(ge=0, le=90)] = 20.0
    """From the horizontal. Assumed."""
    azimuth_deg: Annotated[Number, Field(ge=0, le=360)] | None = None
    """Clockwise from north: east is 90 and west is 270. Left out: towards the equator."""


class PvSpec(Source):
    """PV behind the site's meter: metered output from `file`, or modelled from the weather."""

    pricing: ClassVar[Pricing] = Pricing(
        "PV", words=("pv", "solar"), sizes={"pv_kw": "capacity_kw"}
    )

    capacity_kw: NonNegative = 0.0
    """The panels' DC rating. Needed unless `file` gives metered output."""
    inverter_kw: Positive | None = None
    """The inverter's AC rating, at which output is clipped. Left out, it is as large as the array.
    In a fleet it grows and shrinks with each home's panels."""
    measured_kw: Positive | None = None
    """The rating of the array that `file` was measured on. With it, the file's output is scaled to
    `capacity_kw`; without it, the file is used as it is."""
    weather: str | None = None
    """An EPW, TMY3, NSRDB or PVGIS file, whose gaps `fill` fills. With neither this nor `file`,
    the scenario's synthetic `weather` serves."""
    orientations: tuple[Orientation, ...] = (Orientation(),)
    """The ways the panels face, with shares that sum to 1. Assumed: the equator, at 20°."""
    tracking: Literal["fixed", "single-axis"] = "fixed"
    """`single-axis` panels turn from east to west on a level axis, in place of `orientations`."""
    losses: Share = 0.14
    """Soiling, shading, wiring and outages; heat and the inverter are modelled apart. Assumed."""
    degradation_per_year: Share = 0.0
    """Output lost with each year of age."""
    curtail_at_negative_price: bool = False
    """Whether PV is turned down where a further kWh exported would lose money."""

    @property
    def most_output_kw(self) -> float:
        """Metered output need not keep to the panels' rating, but only to the inverter's."""
        return min(inf if self.file else self.capacity_kw, self.inverter_kw or inf)

    def clipped_kwh(self, unclipped_kwh: Floats, step_hours: float) -> Floats:
        """What the inverter lets through in each step."""
        if self.inverter_kw is None:
            return unclipped_kwh
        return unclipped_kwh.clip(max=self.inverter_kw * step_hours)

    @property
    def file_scale(self) -> float:
        """What metered output is multiplied by."""
        return self.capacity_kw / self.measured_kw if self.measured_kw else 1.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.file is None and "capacity_kw" not in self.model_fields_set:
            raise ValueError("needs capacity_kw, or a file of metered output")
        if self.measured_kw and "capacity_kw" not in self.model_fields_set:
            raise ValueError("has measured_kw, so it needs the capacity_kw to scale the file to")
        if self.file is not None and self.weather is not None:
            raise ValueError("has both a metered file and weather. Set one of them to null")
        if self.tracking != "fixed" and self.file is not None:
            raise ValueError(
                "has both a metered file and tracking, which only modelled PV can follow. Set one "
                "of them to null"
            )
        if self.tracking != "fixed" and self.orientations != (Orientation(),):
            raise ValueError("has both orientations and tracking. Set one of them to null")
        total = sum(orientation.share for orientation in self.orientations)
        if abs(total - 1) > 1e-6:
            raise ValueError(f"has orientations whose shares sum to {total:g}. Make them sum to 1")
        return self
