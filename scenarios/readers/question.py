"""A refusal that lists what a file could mean, with the setting for each reading."""

from collections.abc import Iterable
from typing import NamedTuple, NoReturn

import numpy as np

from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.cells.table import listed
from scenarios.readers.limits import refuse
from scenarios.readers.meaning import CONSUMED, TIME_OF_USE
from scenarios.readers.names import channel_name, column_setting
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
    return series.label.register not in (None, "", UNKNOWN_REGISTER)


class SeriesQuestion(NamedTuple):
    """Which of a source's series plays a role."""

    role: str
    found: list[Series]
    place: str

    def ask(
        self, among: list[Series], why: str, may_add: bool = True, likely: Iterable[Series] = ()
    ) -> NoReturn:
        """Offer each of these series, any other that could be meant, the `likely`, and all."""
        drawn = [each for each in self.found if self.role == "load" and each.label.kind in CONSUMED]
        singles: dict[str, list[Series]] = {}
        others = [each for each in drawn if not is_register(each)]
        if self.role != "load":
            others = [s for s in self.found if s.label.kind in ("", self.role, "generation")]
        for series in dict.fromkeys([*among, *others]):
            singles.setdefault(channel_name(series.label), []).append(series)
        registers = [each for each in drawn if is_register(each)]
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
    return column_setting(channel_name(each.label) for each in chosen)


def _kwh(chosen: list[Series]) -> str:
    return f"{round(sum(map(daily_kwh, chosen)), 1):,g}"
