"""The `battery` section of a scenario: its size, efficiency, warranty and ageing."""

from itertools import pairwise
from math import isclose
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from scenarios.schema.assets import Pricing
from scenarios.schema.base import Efficiency, NonNegative, Number, Positive, Share, Spec
from scenarios.schema.flow import FlowSpec


class AgeingSpec(Spec):
    """How the battery loses capacity. Each figure is a share of the capacity when new."""

    # The keys of the model, which `health_by_year` replaces.
    model_keys: ClassVar = (
        "calendar_fade_per_year",
        "calendar_exponent",
        "fade_per_cycle",
        "depth_exponent",
        "rebalance_every_years",
        "rebalance_recovers",
    )

    health_by_year: tuple[Efficiency, ...] | None = None
    """A supplier's table, in place of the model below: the capacity left at the end of each year
    of the battery's age, from year 1. Past its end, its last year's fall goes on."""
    calendar_fade_per_year: Share = 0.0
    """Capacity lost with time, in the first year."""
    calendar_exponent: Annotated[Number, Field(ge=0.1, le=2)] = 1.0
    """The loss with time goes as age to this power. Below 1 it slows; 0.5 is a square root."""
    fade_per_cycle: Share = 0.0
    """Capacity lost each time the battery delivers its rated energy."""
    depth_exponent: Annotated[Number, Field(ge=0.5, le=3)] = 1.0
    """A cycle wears as its depth to this power. Above 1, a kWh in a shallow cycle wears less."""
    rebalance_every_years: Positive | None = None
    """How often a flow battery's electrolyte is remixed."""
    rebalance_recovers: Share = 0.0
    """The share of the fade since the last rebalancing that one undoes."""
    end_of_life_health: Efficiency | None = None
    """The battery is replaced when its capacity falls to this."""

    @field_validator("health_by_year", mode="before")
    @classmethod
    def _not_percentages(cls, table: Any) -> Any:
        for health in table if isinstance(table, list | tuple) else ():
            if isinstance(health, int | float) and 2 < health <= 100:
                raise ValueError(
                    f"has {health:g}, but takes shares of the new capacity. Write {health:g}% or "
                    f"{health / 100:g}, and the other years likewise"
                )
        return table

    @field_validator("health_by_year")
    @classmethod
    def _never_rises(cls, table: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if table == ():
            raise ValueError("is empty. Give the capacity at the end of each year, or null")
        for year, (before, health) in enumerate(pairwise(table or ()), start=2):
            if health > before:
                raise ValueError(
                    f"rises from {before:g} to {health:g} in year {year}. Give the original "
                    "cells' capacity alone, and put any that is added in finance.top_up"
                )
        return table

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        fields = type(self).model_fields
        changed = [key for key in self.model_keys if getattr(self, key) != fields[key].default]
        if self.health_by_year and changed:
            raise ValueError(
                f"has both health_by_year and {changed[0]}, but a table replaces the model. Set "
                "one of them to null"
            )
        if self.rebalance_every_years and self.calendar_exponent != 1:
            raise ValueError(
                "has both rebalance_every_years and calendar_exponent, but rebalancing is modelled "
                "only for fade in a straight line. Set one of them to null"
            )
        return self


class BatterySpec(Spec):
    """One battery behind the site's meter."""

    pricing: ClassVar[Pricing] = Pricing(
        "battery",
        words=("battery", "batteries", "bess"),
        sizes={"battery_kw": "power_kw", "battery_kwh": "quoted_kwh"},
    )

    preset: str | None = None
    """`lfp`, `lithium-ion` or `vanadium-flow`: a starting point for the keys below."""
    name: str = "custom"
    """What the results call the battery. A preset gives its own."""
    model: Literal["constant", "flow"] = "constant"
    """`constant` has fixed efficiencies; `flow` works them out from the stack and ignores them."""
    power_kw: NonNegative
    """The AC rating, both ways."""
    energy_kwh: NonNegative = 0.0
    """The energy that it can store. Needed unless `usable_kwh` is set."""
    usable_kwh: NonNegative | None = None
    """In its place: what a full battery delivers at its AC terminals, as a datasheet quotes it.
    Costs per `battery_kwh`, and every number of cycles, then count this."""
    round_trip_efficiency: Efficiency | None = None
    """The whole loss, taken on discharge."""
    charge_efficiency: Efficiency | None = None
    """With `discharge_efficiency`, in place of `round_trip_efficiency`."""
    discharge_efficiency: Efficiency | None = None
    """With `charge_efficiency`, in place of `round_trip_efficiency`."""
    initial_soc_kwh: NonNegative = 0.0
    """The stored energy at the start. `min_soc_kwh` unless set."""
    min_soc_kwh: NonNegative = 0.0
    """The battery never discharges below this."""
    running_cost_per_kwh: NonNegative = 0.0
    """Paid on each kWh charged and each kWh discharged."""
    accredited_share: Share | dict[str, Share] = 1.0
    """The share of `power_kw` that may be enabled: one figure for every contingency product, or a
    figure for each product by name. Real batteries have a median of 0.5 for contingency."""
    availability: Share = 1.0
    """The share of days on which it works. The others are spread evenly, and come unforeseen. A
    run draws which they are, and the cash flow takes the mean over all such draws."""
    cycles_per_year: Positive | None = None
    """A warranty's limit on discharge, as a multiple of `usable_kwh`, or else of `energy_kwh`."""
    throughput_life_kwh: Positive | None = None
    """The energy that it delivers before it wears out."""
    cycle_life: Positive | None = None
    """The same limit as a multiple of `usable_kwh`, or else of `energy_kwh`, so it follows size."""
    calendar_life_years: Positive | None = None
    """The age at which it is replaced, however little it was used."""
    ageing: AgeingSpec | None = None
    flow: FlowSpec = FlowSpec()

    @property
    def quoted_kwh(self) -> float:
        """The size by which it is sold."""
        return self.energy_kwh if self.usable_kwh is None else self.usable_kwh

    @property
    def warranted_kwh_per_year(self) -> float | None:
        """The AC energy that it may discharge."""
        return self.cycles_per_year and self.cycles_per_year * self.quoted_kwh

    def _size_from_usable(self, usable_kwh: float) -> None:
        if self.model == "flow":
            raise ValueError(
                "is a flow battery, whose usable energy depends on its power. Set energy_kwh in "
                "place of usable_kwh"
            )
        efficiency = self.discharge_efficiency or self.round_trip_efficiency or 1.0
        energy_kwh = self.min_soc_kwh + usable_kwh / efficiency
        if "energy_kwh" in self.model_fields_set and not isclose(energy_kwh, self.energy_kwh):
            raise ValueError("has both energy_kwh and usable_kwh. Set one of them to null")
        # The model is frozen. Written so, the key also counts as unset, and follows a sweep.
        vars(self)["energy_kwh"] = energy_kwh

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        one_way = [self.charge_efficiency, self.discharge_efficiency]
        if self.round_trip_efficiency is not None and any(one_way):
            raise ValueError(
                "has both round_trip_efficiency and a one-way efficiency. Set one of them to null"
            )
        if self.model == "constant" and self.round_trip_efficiency is None and not all(one_way):
            raise ValueError(
                "needs round_trip_efficiency, or both charge_efficiency and discharge_efficiency"
            )
        if self.usable_kwh is not None:
            self._size_from_usable(self.usable_kwh)
        elif "energy_kwh" not in self.model_fields_set:
            raise ValueError("needs energy_kwh, or usable_kwh")
        if "initial_soc_kwh" not in self.model_fields_set:
            vars(self)["initial_soc_kwh"] = self.min_soc_kwh  # still unset, so it follows a sweep
        if self.min_soc_kwh > self.energy_kwh:
            raise ValueError(
                f"has min_soc_kwh of {self.min_soc_kwh:g}, above its energy_kwh of "
                f"{self.energy_kwh:g}. Lower it"
            )
        if not self.min_soc_kwh <= self.initial_soc_kwh <= self.energy_kwh:
            raise ValueError(
                f"starts with initial_soc_kwh of {self.initial_soc_kwh:g}, which must lie between "
                f"min_soc_kwh ({self.min_soc_kwh:g}) and energy_kwh ({self.energy_kwh:g})"
            )
        return self
