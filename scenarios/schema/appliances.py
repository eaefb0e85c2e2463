"""The appliance file: what a home owns, and when it is used.

A *managed* appliance is one whose start may be moved by the game, in which the plant asks homes to
shift their load.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenarios.schema.base import Count, NonNegative, Share, Spec, Window

HEAT_PUMP, FLEXIBLE_LOAD = "heat_pump", "flexible_load"

Minutes = Annotated[Count, Field(le=1440)]
Month = Annotated[Count, Field(le=12)]


class HoursSpec(Spec):
    """A share that belongs to part of the day."""

    share: Share
    """For an appliance, the chance of a use on any one day."""
    hours: Window
    """When it starts. An appliance with no `minutes` is on throughout."""


class UseSpec(HoursSpec):
    """A share that belongs to part of some days."""

    days: Literal["all", "weekdays", "weekends"] = "all"
    """Public holidays are ordinary days."""
    seasons: tuple[str, ...] | None = None
    """Names from the file's `seasons`; all year if left out."""


class ApplianceSpec(Spec):
    """One appliance that every home owns."""

    watts: tuple[NonNegative, NonNegative]
    """The range of its power over the homes."""
    minutes: tuple[Minutes, Minutes] | None = None
    """The range of the length of one use."""
    uses: tuple[UseSpec, ...] = ()
    """Each is drawn by itself, but a managed appliance runs at most once a day."""
    every_minutes: Minutes | None = None
    """In place of `uses`: it starts this often, day and night, as a refrigerator does."""
    managed: tuple[Window, ...] | None = None
    """The hours into which the game may move its start; left out if it cannot move."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if any(span and span[0] > span[1] for span in (self.watts, self.minutes)):
            raise ValueError("has a range that falls. Write watts and minutes as [least, most]")
        if bool(self.uses) == bool(self.every_minutes):
            raise ValueError("needs either uses or every_minutes, and not both")
        if self.minutes is None and (self.every_minutes or self.managed is not None):
            raise ValueError("needs minutes, the length of one run, such as [20, 60]")
        if self.minutes and self.every_minutes and self.minutes[1] > self.every_minutes:
            raise ValueError("runs for longer than every_minutes. Shorten its minutes")
        if self.every_minutes and self.managed is not None:
            raise ValueError("cannot be both managed and run every_minutes. Remove one")
        return self


class AppliancesSpec(Spec):
    """A whole appliance file."""

    seasons: dict[str, tuple[Month, ...]] = Field(default_factory=dict)
    """The months of each season; January is 1."""
    appliances: dict[str, ApplianceSpec]
    """By name."""
    air_conditioner: tuple[UseSpec, ...]
    """The share of homes whose unit is switched on. Where two overlap, the first applies."""
    showers: tuple[HoursSpec, ...]
    """How the day's hot water is shared out."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if abs(sum(use.share for use in self.showers) - 1) > 1e-6:
            raise ValueError("needs the shares of its showers to add up to 1")
        for name in {HEAT_PUMP, FLEXIBLE_LOAD} & set(self.appliances):
            raise ValueError(f"has an appliance named {name}, which the game uses. Rename it")
        owners = {name: appliance.uses for name, appliance in self.appliances.items()}
        for name, uses in (*owners.items(), ("air_conditioner", self.air_conditioner)):
            for season in (season for use in uses for season in use.seasons or ()):
                if season not in self.seasons:
                    raise ValueError(f"uses {name} in '{season}'. Add that to its seasons")
        for name, appliance in self.appliances.items():
            if appliance.managed is not None and self._busiest_day(appliance) > 1 + 1e-9:
                raise ValueError(
                    f"gives {name} shares of over 1 in a day, but a managed appliance runs at "
                    "most once a day. Lower them, or list a second appliance"
                )
        return self

    def months(self, use: UseSpec) -> set[int]:
        if use.seasons is None:
            return set(range(1, 13))
        return {month for season in use.seasons for month in self.seasons[season]}

    def _busiest_day(self, appliance: ApplianceSpec) -> float:
        """The largest sum of its uses' shares on a weekday, or a weekend day, of any month."""
        return max(
            sum(u.share for u in appliance.uses if u.days != excluded and month in self.months(u))
            for month in range(1, 13)
            for excluded in ("weekdays", "weekends")
        )
