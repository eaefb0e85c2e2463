"""What the plant costs, and how its money is valued.

This is the scenario's `finance` section. A *component* is one named line of the cash flow. The
*baseline* is the plant that results are compared with, and the *pool* is the fleet's homes that the
plant runs.
"""

import re
from typing import Annotated, Literal, Self

from pydantic import Field, PrivateAttr, WithJsonSchema, field_validator, model_validator

from scenarios.numerics.arrays import Floats
from scenarios.schema.base import Count, NonNegative, Number, Positive, Rate, Share, Spec
from scenarios.schema.curves import CAPTURE, Capture, CurveOrFile, by_year
from scenarios.schema.site import PRICED

SIZES = (*(per for pricing in PRICED.values() for per in pricing.sizes), "home")
PARTS = (*PRICED, "fleet", "site")


def _one_of_or_text(choices: tuple[str, ...]) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [{"enum": list(choices)}, {"type": "string"}]})


# Either may also name one of `site.assets`, so `scenarios.loading.costs` checks them.
Size = Annotated[str, _one_of_or_text(SIZES)]
Part = Annotated[str, _one_of_or_text(PARTS)]
TOP_UP = "battery_top_up"  # its component in the cash flow
RESIDUAL = "residual"  # likewise
BILL = "bill"  # begins the name of each component of a retail bill

# Each asset's key in `site`, by a word that marks a cost as being for it.
_ASSET_BY_WORD = {word: key for key, pricing in PRICED.items() for word in pricing.words}


def _words(text: str) -> set[str]:
    return set(re.findall("[a-z]+", text.lower()))


class CostSpec(Spec):
    """A sum of money, fixed or in step with the size of an asset."""

    amount: NonNegative
    """Dollars, or dollars for each unit of `per`."""
    per: Size | None = None
    """The size that multiplies `amount`. An item priced per an absent asset costs nothing. A number
    written under `site.assets` is a size too, such as `pump.power_kw`."""
    part_of: Part | None = None
    """The asset without which it is not paid, `fleet` if it is paid for running homes as a pool, or
    `site` if it is paid in any case. If unset, a baseline goes by `per` and by the item's name.
    With `fleet`, `per` counts only the homes in the pool."""

    def part(self, name: str) -> Part:
        """What the item is paid for: its `part_of`, or else its asset."""
        return self.part_of or self.asset(name)

    def asset(self, name: str) -> Part:
        """The asset that the item belongs to, or `site` if nothing tells.

        `part_of` tells first, then `per`, then a word of the name. The parts `fleet` and `site`
        are not assets: they say only when the item is paid.
        """
        if self.part_of and self.part_of not in ("fleet", "site"):
            return self.part_of
        if self.per and "." in self.per:  # a setting of one of `site.assets`
            return self.per.partition(".")[0]
        for text in (self.per or "", name):
            named = {_ASSET_BY_WORD[word] for word in _words(text) if word in _ASSET_BY_WORD}
            if len(named) == 1:
                return named.pop()
        return "site"


class CapitalSpec(CostSpec):
    """Something bought in year 0."""

    rebate: NonNegative = 0.0
    """Received in year 0, on the first purchase only. In the same unit as `amount`."""
    instalments: Count = 1
    """Equal yearly payments, the first in the year of purchase."""
    again_in_years: tuple[Count, ...] = ()
    """The project years in which it is bought again. The battery is new after a year that buys
    its cells again."""
    replaced_with_battery: bool | None = None
    """Whether it is bought again each time the battery wears out. Unless set, that holds for every
    item that is the battery's: by `part_of`, by `per`, or by `battery` or `bess` in its name."""
    life_years: Positive | None = None
    """The life over which it is depreciated, if not `finance.tax.life_years`. It buys nothing."""

    def part(self, name: str) -> Part:
        return self.part_of or ("battery" if self.replaced_with_battery else super().part(name))


class TopUpSpec(Spec):
    """Capacity bought to make up what the battery has lost by ageing."""

    in_years: Annotated[tuple[Count, ...], Field(min_length=1)]
    """The project years at whose end the battery is brought back to its capacity when new."""
    price_per_kwh: NonNegative
    """Dollars for each kWh of capacity added."""


class DebtSpec(Spec):
    """A loan that is drawn in year 0 and repaid from year 1."""

    share: Share | None = None
    """The share of year 0's net outlay that is borrowed, and repaid in level amounts."""
    cover: Annotated[Number, Field(ge=1)] | None = None
    """The target DSCR (debt service cover ratio), in place of `share`: each year's payment is its
    operating cash less tax, divided by this. The loan is what those payments repay, up to the
    whole outlay."""
    rate: Share
    """The yearly interest."""
    years: Count
    """The term of the loan."""

    @model_validator(mode="after")
    def _sized_one_way(self) -> Self:
        if self.share is None and self.cover is None:
            raise ValueError("needs share, for level payments, or cover, for sculpted ones")
        if self.share is not None and self.cover is not None:
            raise ValueError("has both share and cover. Set one of them to null")
        return self


class TaxSpec(Spec):
    """Income tax on the project alone. Interest and depreciation are deducted."""

    rate: Share
    """The share of profit that is paid. Australian companies pay 0.3, or 0.25 if small."""
    depreciation: Literal["diminishing-value", "prime-cost"] = "diminishing-value"
    """Each year takes 2 ÷ life of what is left, or 1 ÷ life of the cost."""
    life_years: Positive = 20.0
    """The life over which an item is depreciated, unless it gives its own. The default is the
    ATO's for PV, and is assumed for all else."""


class FinanceSpec(Spec):
    """Money and rates are nominal. The NPV and the IRR are before tax and debt."""

    discount_rate: Rate = 0.05
    """The yearly rate at which later money is discounted."""
    years: Annotated[int, Field(ge=1, le=100, strict=True)] = 20
    """The length of the project. The simulated years repeat to fill it."""
    first_year: Annotated[int, Field(ge=1900, le=2200, strict=True)] | None = None
    """The calendar year of project year 1. It lines up a file of `curves` by calendar year."""
    capital: dict[str, CapitalSpec] = Field(default={})
    """What is bought, by name."""
    running: dict[str, CostSpec] = Field(default={})
    """What is paid every year, such as maintenance, by name."""
    escalation: dict[str, Rate] = Field(default={})
    """The yearly growth of a cash-flow component, by its name. Others stay level, but
    for those that are a share of one that grows. `bill` stands for every part of a retail bill."""
    curves: dict[str, CurveOrFile] = Field(default={})
    """Multipliers on a component after escalation, by its name: one number, or a list by project
    year whose last value holds. `energy` stands for sales and purchases, `services` for every
    product, and `bill` for a retail bill. `file` names a table with a row a year and a column a
    component, and may have a column `capture`. A key that is set replaces its column."""
    capture: Capture | None = None
    """The share of the battery's market margin that is kept: one number, or a list by project year
    whose last value holds. All of it, unless set."""
    residual: Literal["unused-life"] | None = None
    """Credits, in the last year, the last price of each item that is replaced with the battery,
    times the share of the battery's life that it has left."""
    salvage: Number = 0.0
    """Dollars received at the end of the last year; negative for the cost of removal."""
    top_up: TopUpSpec | None = None
    debt: DebtSpec | None = None
    tax: TaxSpec | None = None

    # The columns of `curves.file`, from project year 1. `scenarios.curve_files` sets them.
    _file_curves: dict[str, tuple[float, ...]] = PrivateAttr(default={})

    def curves_by_year(self) -> dict[str, Floats]:
        """Each curve's multiplier in each year from 0, whether written or read from the file."""
        if not self.curves:
            return {}
        read = {name: each for name, each in self._file_curves.items() if name != CAPTURE}
        written = {name: each for name, each in self.curves.items() if not isinstance(each, str)}
        return {name: by_year(each, self.years) for name, each in (read | written).items()}

    def capture_by_year(self) -> Floats | None:
        """The share of the market margin that is kept in each year from 0, if any is given."""
        capture = self.capture
        if capture is None and self.curves:
            capture = self._file_curves.get(CAPTURE)
        return None if capture is None else by_year(capture, self.years)

    def without_curves(self) -> Self:
        """The same settings with no curves and no capture."""
        return self.model_copy(update={"curves": {}, "capture": None})

    def costs(self) -> dict[str, CostSpec]:
        """The capital items and the running costs together."""
        return {**self.capital, **self.running}

    def component_names(self) -> list[str]:
        """The cash-flow components that this section adds to those of trading."""
        rebates = [f"{name}_rebate" for name, item in self.capital.items() if item.rebate]
        others = {"salvage": self.salvage, TOP_UP: self.top_up, RESIDUAL: self.residual}
        others |= {CAPTURE: self.capture is not None}
        return [*self.running, *self.capital, *rebates, *(name for name in others if others[name])]

    def battery_items(self) -> dict[str, CapitalSpec]:
        """The items that are bought again when the battery wears out."""

        def follows(name: str, item: CapitalSpec) -> bool:
            if item.replaced_with_battery is None:
                return item.asset(name) == "battery"
            return item.replaced_with_battery

        return {name: item for name, item in self.capital.items() if follows(name, item)}

    def storage_items(self) -> dict[str, CapitalSpec]:
        """The items that must be bought to make the battery new.

        One that is priced per kW, as an inverter is, counts only if there is no other. If some are
        named as the cells, or simply as the battery, only those count.
        """
        items = self.battery_items()
        items = {name: item for name, item in items.items() if item.per != "battery_kw"} or items
        cells = {
            name: item
            for name, item in items.items()
            if "cells" in _words(name) or _ASSET_BY_WORD.get(name.lower()) == "battery"
        }
        return cells or items

    def battery_renewal_years(self) -> list[int]:
        """The years before the last at whose end the plan buys a new battery."""
        plans = [set(item.again_in_years) for item in self.storage_items().values()]
        return sorted(set(range(self.years)).intersection(*plans)) if plans else []

    @field_validator("curves")
    @classmethod
    def _only_file_is_text(cls, curves: dict[str, CurveOrFile]) -> dict[str, CurveOrFile]:
        for name, curve in curves.items():
            if isinstance(curve, str) != (name == "file"):
                cure = "Give numbers under a component's name, and a path under file"
                raise ValueError(f"has {name}: {curve}. {cure}")
        return curves

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        names = self.component_names()
        repeated = [name for name in names if names.count(name) > 1]
        if repeated:
            raise ValueError(f"has two components named {repeated[0]}. Rename one of them")
        return self

    @model_validator(mode="after")
    def _repaid_in_time(self) -> Self:
        if self.debt and self.debt.years > self.years:
            raise ValueError(
                f"has a loan of {self.debt.years} years in a project of {self.years}. "
                "Shorten finance.debt.years, or lengthen finance.years"
            )
        return self
