"""The homes behind the site's meter."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenarios.schema.base import Count, NonNegative, Number, Positive, Share, Spec
from scenarios.schema.game import GameSpec
from scenarios.schema.source import Source
from scenarios.schema.tariff import TariffSpec

_LITRE_KELVINS_PER_KWH = 860  # a kWh warms this many litres of water by one degree


class BuildingSpec(Spec):
    """The average home as two heat stores, air and structure, with its air conditioner."""

    envelope_kw_per_k: Positive = 0.32
    """Heat flow between the air indoors and outdoors. Calibrated to 4,390 kWh a home in Perth."""
    structure_kw_per_k: Positive = 1.0
    """Heat flow between the air and the structure. Assumed."""
    air_kwh_per_k: Positive = 0.6
    """The heat capacity of the air and furniture. Assumed."""
    structure_kwh_per_k: Positive = 10.0
    """The heat capacity of the walls and floor. Assumed."""
    solar_aperture_m2: NonNegative = 3.0
    """Times the horizontal irradiance, the sun's heat on the structure. Assumed."""
    internal_gain_kw: NonNegative = 0.3
    """Heat from people and appliances. Assumed."""
    air_conditioner_heat_kw: NonNegative = 2.7
    """The heat that the unit adds or removes; 0 for a home without one."""
    air_conditioner_cop: Positive = 3.0
    """Heat moved for each unit of electricity."""
    heating_c: tuple[Number, Number] = (20.0, 22.0)
    """Heating starts below the first temperature and stops above the second."""
    cooling_c: tuple[Number, Number] = (24.0, 26.0)
    """Cooling starts above the second temperature and stops below the first."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.heating_c[0] < self.heating_c[1] <= self.cooling_c[0] < self.cooling_c[1]:
            raise ValueError(
                "needs temperatures that rise through heating_c and then cooling_c, "
                "such as [20, 22] and [24, 26]"
            )
        return self


class HotWaterSpec(Spec):
    """The water heater of each home, and what is drawn from it."""

    heater: Literal["heat-pump", "instantaneous", "none"] = "heat-pump"
    """A heat pump with a tank, an electric heater with no tank or loss, or no electric heater."""
    litres_per_day: NonNegative = 180.0
    """The average home's draw, at `tap_c`. Assumed."""
    litres_per_shower: Positive = 45.0
    """The size of each draw. Assumed."""
    cold_c: Number = 20.0
    """The mains water, and the air round the tank. Assumed."""
    tap_c: Number = 40.0
    """The water as it is used. Assumed."""
    tank_c: Number = 60.0
    """A full tank. Assumed."""
    tank_litres: Positive = 220.0
    """The tank's volume."""
    tank_loss_kw: Positive = 0.05
    """The standing loss of a full tank. Assumed."""
    heat_pump_kw: Positive = 0.55
    """The electricity that the heat pump takes."""
    heat_pump_heat_kw: Positive = 1.6
    """The heat that it gives."""
    reheat_below: Share = 0.75
    """The thermostat calls when the tank holds less than this share of its heat. Assumed."""
    reserve: Share = 0.4
    """Below this share the heat pump runs, whatever the home has agreed to. Assumed."""

    @model_validator(mode="after")
    def _physical(self) -> Self:
        if not 0 <= self.cold_c < self.tap_c <= self.tank_c <= 100:
            raise ValueError("needs cold_c below tap_c, and tap_c at most tank_c, within 0 to 100")
        if not 0 < self.reserve <= self.reheat_below <= 0.99:
            raise ValueError("needs a reserve above 0, up to reheat_below, which is at most 0.99")
        if self.heat_pump_heat_kw <= self.tank_loss_kw:
            raise ValueError("could never fill its tank. Raise heat_pump_heat_kw over tank_loss_kw")
        full_kwh = self.tank_litres * (self.tank_c - self.cold_c) / _LITRE_KELVINS_PER_KWH
        between_reheats_kwh = full_kwh * (1 - self.reheat_below)
        if self.heater == "heat-pump" and 24 * self.tank_loss_kw > 500 * between_reheats_kwh:
            raise ValueError(
                "would reheat its tank over 500 times a day. "
                "Raise tank_litres, or lower tank_loss_kw or reheat_below"
            )
        if self.litres_per_day > 100 * self.litres_per_shower:
            raise ValueError("has over 100 showers a day. litres_per_day is the draw of one home")
        return self


class HomesSpec(Source):
    """The load: a metered `file`, or else a `daily_shape`, or else simulated appliances."""

    count: Count | None = None
    """The number of homes. A file with several series has a home for each, whatever this says;
    a file with one series is the total of this many."""
    daily_shape: tuple[NonNegative, ...] | None = None
    """Relative use in equal parts of the day from midnight, such as 24 or 48 numbers."""
    weekend_shape: Annotated[tuple[NonNegative, ...], Field(min_length=1)] | None = None
    """In its place on Saturdays and Sundays, on the same scale. One number is a flat day."""
    daily_variation: Share = 0.0
    """The standard deviation of a shaped day's use, as a share of its mean."""
    annual_kwh_per_home: NonNegative | None = None
    """What `daily_shape` is scaled to."""
    appliances_file: str | None = None
    """A YAML file of appliances and their use, in place of the shipped one."""
    diversity: Share = 0.5
    """Simulated households and buildings range this far either side of the average. Assumed."""
    building: BuildingSpec = BuildingSpec()
    hot_water: HotWaterSpec = HotWaterSpec()
    gamification: GameSpec | None = None
    """The game that moves load; null for none."""
    tariff: TariffSpec | None = None
    """What the homes pay the plant."""
    tariff_outside: TariffSpec | None = None
    """What they would pay a retailer, for comparison."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file is not None:
            return self
        if self.count is None:
            raise ValueError("needs a count of homes, or a file of metered load")
        if self.daily_shape is None and self.annual_kwh_per_home is not None:
            raise ValueError(
                "has annual_kwh_per_home, which scales only a daily_shape. "
                "Add one (daily_shape: [1] is flat), or remove it to simulate appliances"
            )
        if self.daily_shape is not None and self.annual_kwh_per_home is None:
            raise ValueError("has a daily_shape, so it needs annual_kwh_per_home too")
        if self.daily_shape is not None and not any(self.daily_shape):
            raise ValueError("needs a number above 0 in its daily_shape")
        return self
