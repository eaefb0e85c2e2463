"""The refusal that asks which series is meant, and offers a `column` setting for each answer.

Each answer comes with its kWh a day, which the user can check against a bill.
"""

from collections.abc import Iterable
from typing import NamedTuple, NoReturn

import numpy as np

from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.cells.table import listed
from scenarios.readers.limits import refuse
from scenarios.readers.meaning import CONSUMED, TIME_OF_USE
from scenarios.readers.names import column_setting
from scenarios.readers.series import UNKNOWN_REGISTER, Series

_CHOICES_SHOWN = 12


def by_meter(found: Iterable[Series]) -> dict[str, list[Series]]:
    meters: dict[str, list[Series]] = {}
    for series in found:
        meters.setdefault(series.label.meter, []).append(series)
    return meters


def names_of(found: Iterable[Series]) -> str:
    return listed(series.label.name for series in found)


def daily_kwh(series: Series) -> float:
    known = series.values[~np.isnan(series.values)]
    return float(known.mean() * DAY_S / series.step_s) if len(known) else 0.0


def is_register(series: Series) -> bool:
    """Whether it is named as a known register, such as E2 or off-peak."""
    return series.label.register not in (None, "", UNKNOWN_REGISTER)


class Question(NamedTuple):
    """Which of a source's series plays a role."""

    role: str
    found: list[Series]
    place: str

    def ask(
        self, among: list[Series], why: str, may_add: bool = True, likely: Iterable[Series] = ()
    ) -> NoReturn:
        """Offer each series `among` these or that could be meant, the `likely` ones, and all."""
        kinds = CONSUMED if self.role == "load" else {"", self.role, "generation"}
        possible = [each for each in self.found if each.label.kind in kinds]
        registers = [each for each in possible if self.role == "load" and is_register(each)]
        others = [each for each in possible if each not in registers]
        singles: dict[str, list[Series]] = {}
        for series in dict.fromkeys([*among, *others]):
            singles.setdefault(series.label.short_name, []).append(series)
        periods = [each for each in registers if TIME_OF_USE.search(each.label.register or "")]
        sets = [periods, [each for each in registers if each not in periods], [*likely]]
        offers = [*list(singles.values())[:_CHOICES_SHOWN], *filter(None, sets)]
        lines = {_setting(each): f"which is {_kwh(each)} kWh a day" for each in offers}
        if may_add:
            lines.setdefault(_setting(among), "if they are separate and all count")
        choices = "".join(f"\n  {setting}, {effect}" for setting, effect in lines.items())
        refuse(f"{why}. Say which is the {self.role}, with one of:{choices}", self.place)


def _setting(chosen: list[Series]) -> str:
    """A long table's channel is chosen for all its homes at once."""
    return column_setting(each.label.short_name for each in chosen)


def _kwh(chosen: list[Series]) -> str:
    return f"{round(sum(map(daily_kwh, chosen)), 1):,g}"
