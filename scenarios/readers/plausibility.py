"""Checks on a series' values. One that cannot be true stops the run; an unlikely one is warned of.

These catch a wrong unit or column, and a code such as 9999 for a missing reading. None of them
changes the data.
"""

import re
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from scenarios.notes import Note, warning
from scenarios.numerics.arrays import Floats
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.cells.table import listed
from scenarios.readers.cells.units import ENERGY, PRICE, conversion
from scenarios.readers.clock import duration
from scenarios.readers.limits import refuse
from scenarios.readers.series import Series

# Wider than the floor and cap of either market, in $/MWh.
_LOWEST_PRICE, _HIGHEST_PRICE = -1_100, 30_000
_IMPOSSIBLE_PRICE = 1e6
_IMPOSSIBLE_KW = 50e6  # more than the whole NEM has ever drawn
# A spike is this many times the usual peak, and above this power. A smaller one may be a real
# appliance on an idle meter.
_SPIKE_TIMES, _SPIKE_KW = 1000, 500
_LONGEST_PV_STEP_S = 3 * 3600
# Loggers' codes for a missing reading. One counts if it is this many times every other reading, and
# above this power.
_CODE = re.compile(r"99+(\.9+)?|32767|32768|65535")
_CODE_TIMES, _CODE_KW = 20, 50


def refuse_impossible(found: Collection[Series], role: str) -> None:
    if role == "pv" and sum(np.nansum(each.values) for each in found) < 0:
        refuse(
            f"{listed(each.label.name for each in found)} is negative in all, which no PV could "
            "be. Check `column`. If output has a minus sign here, put PV in its header.",
            next(iter(found)).place(0),
        )
    for series in (each for meter in found for each in meter.registers or [meter]):
        name, sizes = listed([series.label.name]), np.abs(np.nan_to_num(series.values))
        if role == "pv" and series.step_s > _LONGEST_PV_STEP_S:
            refuse(
                f"{name} has one total for every {duration(series.step_s)}, which would spread PV "
                "through the night. Export it by the hour or finer, or remove `file` and model "
                "the panels with `capacity_kw`.",
                series.place(0),
            )
        what = _too_large(sizes, series)
        if what:
            refuse(
                f"{name} {what}. If this is a code for a missing reading, empty the cell and set "
                "`fill`. If the whole column is so, check `column` and `unit`.",
                series.place(int(sizes.argmax())),
            )


def _too_large(sizes: Floats, series: Series) -> str:
    """What is impossible about the largest value, or "" if nothing is."""
    if series.label.unit == PRICE:
        impossible = sizes.max() >= _IMPOSSIBLE_PRICE
        return f"reaches {sizes.max():,.0f} $/MWh, which no market pays" if impossible else ""
    peak_kw = sizes.max() * 3600 / series.step_s
    if peak_kw > _IMPOSSIBLE_KW:
        return f"reaches {peak_kw:,.0f} kW, which no site could"
    if peak_kw > _SPIKE_KW:
        usual = np.percentile(sizes[sizes > 0], 95, method="lower")
        if sizes.max() > _SPIKE_TIMES * usual:
            return f"reaches {peak_kw:,.0f} kW, over a thousand times its usual peak"
    if peak_kw > _CODE_KW and _is_code(sizes, series.step_s):
        return f"reaches {peak_kw:,.0f} kW, far above every other reading"
    return ""


def _is_code(sizes: Floats, step_s: int) -> bool:
    """Whether the largest value, however often it comes, was written as 999 or the like."""
    largest, next_largest = sizes.max(), sizes[sizes < sizes.max()].max(initial=0)
    written = (largest / conversion(unit, step_s)[1] for unit in ("kWh", "kW", "Wh", "W"))
    apart = largest > _CODE_TIMES * next_largest > 0
    return bool(apart) and any(_CODE.fullmatch(f"{value:.12g}") for value in written)


def value_warnings(
    found: Iterable[Series], role: str = "", offset_s: int | None = None
) -> list[Note]:
    """Each warning once, with the series it is about. `offset_s` places data stamped in UTC."""
    by_code: dict[str, list[Note]] = {}
    for series in found:
        for note in _warnings(series, role or series.label.kind, offset_s):
            by_code.setdefault(note.code, []).append(note)
    merged = []
    for code, notes in by_code.items():
        names = listed((str(note.figures["names"]) for note in notes), 5)
        merged.append(Note(code, "warning", notes[0].template, figures={"names": names}))
    return merged


def _warnings(series: Series, role: str, offset_s: int | None) -> Iterator[Note]:
    values, name = series.values[~np.isnan(series.values)], series.label.name
    if len(values) and series.label.unit == PRICE:
        beyond = values.min() < _LOWEST_PRICE or values.max() > _HIGHEST_PRICE
        if beyond or (name == "energy" and np.abs(values).max() < 2):
            yield warning("price-unit", "Check the `unit` of the {names} prices.", names=name)
    if not len(values) or series.label.unit != ENERGY:
        return
    rises, is_load = np.diff(values), series.label.kind in ("load", "import")
    only_rises = rises.min(initial=0) >= 0 and (rises > 0).sum() > 12
    if values.min() < 0:
        yield warning("negative-energy", "Some of {names} is negative, as if net.", names=name)
    if series.step_s >= DAY_S:
        yield warning("daily-totals", "{names} has daily totals, which hide its peaks.", names=name)
    if not values.any():
        yield warning("all-zero", "Every value of {names} is zero.", names=name)
    elif only_rises and len(values) * series.step_s >= DAY_S:
        yield warning("only-rises", "{names} may be a running total: see `readings`.", names=name)
    elif is_load and values.max() > 1000 * np.percentile(values, 99) > 0:
        yield warning("spike", "{names} reaches a thousand times its usual peak.", names=name)
    if role == "pv" and _shines_at_night(series, offset_s):
        yield warning("pv-at-night", "{names} generates at midnight: check `timezone`.", names=name)


def _shines_at_night(series: Series, market_offset_s: int | None) -> bool:
    """Whether more than 1% of the energy falls from 22:00 to 03:00."""
    span = series.span
    if series.step_s > 3600 or (span.is_utc and market_offset_s is None):
        return False
    time_s = series.times_of_day_s(market_offset_s if span.is_utc else span.offset_s)
    night = (time_s >= 22 * 3600) | (time_s < 3 * 3600)
    made = np.nan_to_num(series.values).clip(0)
    return bool(made[night].sum() > 0.01 * made.sum())
