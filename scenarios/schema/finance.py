"""What the plant costs, and how its money is valued."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scenarios.schema.base import Count, NonNegative, Number, Rate, Spec

Size = Literal["pv_kw", "battery_kw", "battery_kwh", "home", "wind_kw"]


class CostSpec(Spec):
    """A sum of money, fixed or in step with the size of an asset."""

    amount: NonNegative
    """Dollars, or dollars for each unit of `per`."""
    per: Size | None = None
    """The size that multiplies `amount`. An item priced per an absent asset costs nothing."""


class CapitalSpec(CostSpec):
    """Something bought in year 0."""

    rebate: NonNegative = 0.0
    """Received in year 0, on the first purchase only. In the same unit as `amount`."""
    instalments: Count = 1
    """Equal yearly payments, the first in the year of purchase."""
    again_in_years: tuple[Count, ...] = ()
    """The project years in which it is bought again."""
    replaced_with_battery: bool | None = None
    """Whether it is bought again each time the battery wears out. Unless set, that holds for an
    item named `battery` and for any priced per `battery_kw` or `battery_kwh`."""


class FinanceSpec(Spec):
    """Money and the discount rate are nominal, and before tax."""

    discount_rate: Rate = 0.05
    """The yearly rate at which later money is discounted."""
    years: Annotated[int, Field(ge=1, le=100, strict=True)] = 20
    """The length of the project. The simulated years repeat to fill it."""
    capital: dict[str, CapitalSpec] = Field(default={})
    """What is bought, by name."""
    running: dict[str, CostSpec] = Field(default={})
    """What is paid every year, such as maintenance, by name."""
    escalation: dict[str, Rate] = Field(default={})
    """The yearly growth of a cash-flow component, by its name. Others stay level, but
    for those that are a share of one that grows."""
    salvage: Number = 0.0
    """Dollars received at the end of the last year; negative for the cost of removal."""

    def component_names(self) -> list[str]:
        """The cash-flow components that this section adds to those of trading."""
        rebates = [f"{name}_rebate" for name, item in self.capital.items() if item.rebate]
        return [*self.running, *self.capital, *rebates, *(["salvage"] if self.salvage else [])]

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        names = self.component_names()
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"has two components named {repeated[0]}. Rename one of them")
        return self
