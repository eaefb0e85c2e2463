"""The `agent` section of a scenario: which bidder runs the plant, and what it may know."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from scenarios.schema.base import Count, NonNegative, Positive, Share, Spec, Whole
from scenarios.schema.commitment import CommitmentSpec
from scenarios.schema.reserve import ChanceSpec
from scenarios.schema.source import Name, Source, known_zone


def _horizon(value: Any) -> Any:
    is_hours = type(value) in (int, float) and 0 < value < float("inf")
    if not is_hours and value not in ("day", "all"):
        raise ValueError("must be day, all or a number of hours")
    return value


class ForecastSpec(Spec):
    """How prices, PV and load are forecast."""

    history_days: Annotated[Count, Field(le=3_660)] = 7
    """The days averaged into the forecast of each time of day."""
    error: Share | None = None
    """In place of history: the truth, with a normal error of this relative size."""
    file: str | tuple[str, ...] | None = None
    """Published forecasts of the price: AEMO's PREDISPATCH or P5MIN, or a table of issue time, time
    and price. History serves where they do not reach."""
    region: str | None = None
    """The region to read, such as `NSW1`, where the files hold several."""
    unit: Literal["$/MWh", "$/kWh", "c/kWh"] | None = None
    """The unit of a plain table's price."""
    stamps: Literal["start", "end"] | None = None
    """Whether a plain table's time marks the start of its interval, as it does if left out."""
    timezone: Annotated[str, BeforeValidator(known_zone)] | None = None
    """A plain table's clock. Left out: the market's."""
    day_first: bool | None = None
    """Whether 01/02/2025 is 1 February."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. Needed only where every number looks like 1.234 or 1,234."""
    sheet: Name | None = None
    """The sheet to read, where a workbook has several."""

    @property
    def source(self) -> Source:
        return Source(**self.model_dump(exclude={"history_days", "error"}))


class AgentSpec(Spec):
    """The bidder."""

    kind: str = "idle"
    """A [built-in bidder](bidders.md), or one registered under the `vppsim.bidders` entry point."""
    horizon: Annotated[Literal["day", "all"] | Positive, BeforeValidator(_horizon)] = "day"
    """How far `optimal` plans: each trading day, the whole run, or hours ahead at every gate.
    `stacked` takes a number of hours too, and otherwise picks its own."""
    foresight: Literal["forecast", "perfect"] = "forecast"
    """`perfect` shows the bidder the future prices, PV and load."""
    forecast: ForecastSpec = ForecastSpec()
    warm_up_days: Whole = 0
    """The days of prices before the run that the bidder has already seen. With a price file and no
    `start`, the run begins this long after the file does."""
    empty_at_day_end: bool = False
    """Whether `optimal` must end each trading day with the battery empty."""
    max_cycles_per_day: Positive | None = None
    """Caps the energy that `optimal` stores in a trading day; `priority` never exceeds one."""
    wear_cost_per_kwh: NonNegative | None = None
    """What the bidder charges itself for each kWh discharged. It is no cash flow. If unset,
    `stacked` works it out from the replacements that wear would bring, and others use 0."""
    shift_homes: bool = False
    """Whether `stacked` asks the homes that play the game to move load when a price surprises."""
    chance: ChanceSpec = ChanceSpec()
    commitment: CommitmentSpec = CommitmentSpec()
    options: dict[str, Any] = Field(default_factory=dict)
    """Keyword arguments for a registered bidder."""

    @property
    def sees_ahead(self) -> bool:
        """Whether its forecasts are made from the true future, exactly or with an error."""
        return self.foresight == "perfect" or self.forecast.error is not None
