"""The scenario's keys for the electric car of each home in a fleet."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from scenarios.schema.base import DailyHours, NonNegative, Positive, Share, Spec, Window
from scenarios.schema.source import Name, Source, known_zone


class VehicleSpec(Spec):
    """A car that charges at home, by a daily pattern or a file's sessions. It never discharges."""

    charger_kw: Positive
    """The most that the charger takes from the home."""
    kwh_per_day: NonNegative | None = None
    """What the car asks for each day on average, at the meter. Needed unless `file` is set."""
    home_hours: Window = DailyHours(18 * 60, 7 * 60)
    """When it usually arrives and leaves, in [the site's zone](homes.md#local-time). Assumed."""
    spread_hours: Annotated[NonNegative, Field(le=12)] = 1.5
    """Each arrival and departure is drawn evenly from this far either side. Assumed."""
    spread: Share = 0.5
    """Each day's energy is drawn evenly from this share either side of `kwh_per_day`. Assumed."""
    file: str | None = None
    """A table of sessions in place of the pattern: `arrival`, `departure`, `kwh`, and `vehicle` or
    `station_id` if it holds several cars."""
    day_first: bool | None = None
    """Whether the file's 01/02/2025 is 1 February. Needed only where nothing in it settles that."""
    timezone: Annotated[str, BeforeValidator(known_zone)] | None = None
    """The file's clock, where it names none. Left out: the homes' own."""
    decimal: Literal["point", "comma"] | None = None
    """The file's decimal mark. Needed only where every number looks like 1.234 or 1,234."""
    sheet: Name | None = None
    """The sheet to read, where a workbook has several."""
    charging: Literal["at-once", "managed"] = "at-once"
    """`managed` lets the plant choose: the cheapest intervals by the bidder's forecast, moved by
    any `shift_kw` that it bids."""

    @property
    def source(self) -> Source:
        return Source(**self.model_dump(include=set(Source.model_fields)))

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.file is None and self.kwh_per_day is None:
            raise ValueError("needs kwh_per_day, or a file of sessions")
        if self.file is not None and self.kwh_per_day is not None:
            raise ValueError("has both kwh_per_day and a file. Set one of them to null")
        return self
