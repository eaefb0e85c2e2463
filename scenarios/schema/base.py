"""`Spec`, the base of every scenario section, and the types of number and time that keys take."""

import re
from typing import Annotated, Any, NamedTuple, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationInfo,
    WithJsonSchema,
    field_validator,
)

from scenarios.schema.bounds import SMALLEST, check_bounds, state_bounds
from scenarios.schema.docstrings import key_docstrings


def _with_bounds(section: dict[str, Any]) -> None:
    for name, key in section["properties"].items():
        state_bounds(name, key)


def _is_free(kind: Any) -> bool:
    """Whether a key takes anything, as a bidder's options and a study's settings do."""
    return kind is Any or any(map(_is_free, get_args(kind)))


class Spec(BaseModel):
    """A section of a scenario. The docstring under each key is its entry in the manual."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        json_schema_extra=_with_bounds,
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **_: Any) -> None:
        for name, docstring in key_docstrings(cls).items():
            if name in cls.model_fields:
                cls.model_fields[name].description = docstring

    @field_validator("*")
    @classmethod
    def _within_bounds(cls, value: Any, info: ValidationInfo) -> Any:
        name = str(info.field_name)
        if not _is_free(cls.model_fields[name].annotation):
            check_bounds(name, value)
        return value


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    if isinstance(value, float) and abs(value) < SMALLEST:
        return 0.0  # rounding error from a program that wrote the file
    return value


def _fraction(value: Any) -> Any:
    """A share may also be written as a percentage, such as `85%`."""
    percent = isinstance(value, str) and re.fullmatch(r"\s*(-?\d+(?:\.\d+)?)\s*%\s*", value)
    return float(f"{percent[1]}e-2") if percent else _number(value)


_AS_NUMBER, _AS_FRACTION = BeforeValidator(_number), BeforeValidator(_fraction)

Number = Annotated[float, _AS_NUMBER]
NonNegative = Annotated[float, Field(ge=0), _AS_NUMBER]
Positive = Annotated[float, Field(ge=1e-6), _AS_NUMBER]
TimeLimit = Annotated[float, Field(gt=0), _AS_NUMBER]
Count = Annotated[int, Field(ge=1), _AS_NUMBER]
Whole = Annotated[int, Field(ge=0), _AS_NUMBER]
Fraction = Annotated[float, _AS_FRACTION]
Share = Annotated[float, Field(ge=0, le=1), _AS_FRACTION]
Efficiency = Annotated[float, Field(ge=0.01, le=1), _AS_FRACTION]
Rate = Annotated[float, Field(ge=-0.99, le=1), _AS_FRACTION]


def _minute_of_day(value: Any) -> int:
    match = re.fullmatch(r"\s*(\d{1,2}):([0-5]\d)(?::00)?\s*", str(value))
    minute = int(match[1]) * 60 + int(match[2]) if match else None
    if minute is None or minute > 1440:
        raise ValueError("must be a time of day such as 16:30")
    return minute


def clock(minute: int) -> str:
    """A minute of the day, as 16:30."""
    return f"{minute // 60:02}:{minute % 60:02}"


class DailyHours(NamedTuple):
    """Part of every day, in minutes after midnight. It may run past midnight."""

    start_minute: int
    end_minute: int

    def holds(self, minute_of_day: Any) -> Any:
        """Whether a minute, or each minute of an array, lies inside."""
        after, before = minute_of_day >= self.start_minute, minute_of_day < self.end_minute
        return after & before if self.start_minute < self.end_minute else after | before

    def __str__(self) -> str:
        return f"{clock(self.start_minute)}-{clock(self.end_minute)}"


def _daily_hours(value: Any) -> DailyHours:
    if isinstance(value, DailyHours):
        return value
    try:
        start, end = map(_minute_of_day, re.split(r"[-–]", str(value)))
    except ValueError:
        raise ValueError("must be hours of the day such as 16:00-22:00") from None
    return DailyHours(start, end)


_AS_TEXT = WithJsonSchema({"type": "string"})

# Written 16:30; held as minutes after midnight.
ClockTime = Annotated[int, BeforeValidator(_minute_of_day), PlainSerializer(clock), _AS_TEXT]
# Written 16:00-22:00.
Window = Annotated[DailyHours, BeforeValidator(_daily_hours), PlainSerializer(str), _AS_TEXT]
