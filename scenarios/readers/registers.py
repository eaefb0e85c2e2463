"""Arithmetic on the series of one meter: comparing them, adding them up and matching their dates.

A register is one of the things that a meter counts, such as general use, a controlled load or
exports.
"""

from collections.abc import Collection
from dataclasses import replace
from math import gcd

import numpy as np

from scenarios.notes import Note, basis, warning
from scenarios.readers.cells.table import listed
from scenarios.readers.limits import CELLS, within
from scenarios.readers.meaning import NET_LOAD
from scenarios.readers.series import Series, Span


def aligned(found: list[Series], outside: float = 0) -> list[Series]:
    """The same series over one span and in one step, with `outside` before and after each."""
    start_s, end_s = min(each.start_s for each in found), max(each.end_s for each in found)
    step_s = gcd(*(gcd(each.step_s, each.start_s - start_s) for each in found))
    within((end_s - start_s) // step_s * len(found), CELLS, "values", found[0].place(0))

    def stretched(series: Series) -> Series:
        parts = series.step_s // step_s
        edges = ((series.start_s - start_s) // step_s, (end_s - series.end_s) // step_s)
        values = np.pad(np.repeat(series.values / parts, parts), edges, constant_values=outside)
        return replace(series, start_s=start_s, step_s=step_s, values=values)

    return [stretched(each) for each in found]


def is_sum(total: Series, parts: list[Series]) -> bool:
    """Whether a series is the sum of the parts, interval by interval, to half a percent."""
    whole, *each = (series.values for series in aligned([total, *parts]))
    apart = np.abs(whole - np.nansum(each, axis=0))
    return bool(np.nansum(apart) <= 0.005 * np.nansum(np.abs(whole)))


def exceeds(part: Series, wholes: list[Series]) -> bool:
    """Whether a series is at times too large to be a part of the others' sum."""
    values, *each = (series.values for series in aligned([part, *wholes]))
    over = values - np.sum(each, axis=0)
    return bool(np.nansum(over.clip(0)) > 0.02 * np.nansum(np.abs(values)))


def take_turns(found: list[Series]) -> bool:
    """Whether there are several series, and no two of them ever have a reading at one time."""
    if len(found) < 2 or (len(found) > 2 and not take_turns(found[:2])):
        return False
    return bool(np.sum([~np.isnan(each.values) for each in aligned(found, np.nan)], 0).max() <= 1)


def added(channels: list[Series], notes: list[Note]) -> Series:
    """The sum of a meter's registers. One adds nothing before it is installed or after it goes.

    Each keeps its own gaps, so that filling one leaves the others' readings as they are.
    """
    if len(channels) == 1:
        return channels[0]
    channels = sorted(_turns_joined(channels), key=lambda each: each.start_s)
    registers = aligned(channels)
    first, present = registers[0], np.zeros(len(registers[0].values), dtype=np.bool_)
    for each in channels:
        start, end = ((time_s - first.start_s) // first.step_s for time_s in each.span[:2])
        present[start:end] = True
        if each.span != first.span:
            name, span = each.label.name, str(each.span)
            notes.append(basis("part-register", "{name} covers only {span}.", name=name, span=span))
    first.values[~present] = np.nan
    return replace(
        first,
        label=first.label._replace(name=first.label.meter),
        values=np.sum([each.values for each in registers], axis=0),
        pieces=[piece for each in channels for piece in each.pieces],
        registers=registers,
    )


def _turns_joined(channels: list[Series]) -> list[Series]:
    """Registers that take turns, as peak and off-peak do, become one, and so have no gaps."""
    joined: list[Series] = []
    for series in sorted(channels, key=lambda each: -np.count_nonzero(~np.isnan(each.values))):
        at = next((at for at, each in enumerate(joined) if take_turns([each, series])), None)
        if at is None or np.isnan(series.values).all():
            joined.append(series)
        else:
            one, other = aligned([joined[at], series], np.nan)
            values = np.fmax(one.values, other.values)  # whichever has a reading
            joined[at] = replace(one, values=values, pieces=[*one.pieces, *other.pieces])
    return joined if len(joined) < len(channels) else channels


def exports_on_import_dates(
    generated: dict[str, Series], loads: Collection[Series], notes: list[Note]
) -> dict[str, Series]:
    """Each meter's exports, cut or padded with zeros to the dates of its imports.

    Otherwise exports would be borrowed for dates before the panels, when the imports were higher.
    Series that are not exports are left out of the result.
    """
    by_meter = {each.label.meter: each for each in loads}
    only = next(iter(loads)) if len(generated) == len(loads) == 1 else None
    exports, short = {}, dict[tuple[Span, Span], list[str]]()
    for name, series in generated.items():
        load = by_meter.get(series.label.meter, only)
        if load and load.span != series.span and _are_one_meter(load, series):
            exports[name] = _over(series, load.span)
            if series.start_s > load.start_s or series.end_s < load.end_s:
                short.setdefault((series.span, load.span), []).append(name)
    notes += [
        warning(
            "exports-shorter-than-imports",
            "The exports of {names} cover {exports}, but the imports {imports}. They are taken as "
            "zero on the other dates. If the panels came or went, set `start` and `days` to when "
            "they were there.",
            names=listed(names, 5),
            exports=str(spans[0]),
            imports=str(spans[1]),
        )
        for spans, names in short.items()
    ]
    return exports


def _are_one_meter(load: Series, generated: Series) -> bool:
    """Whether two series that overlap are a meter's imports and exports.

    Their names may say so. Or the load is mostly zero while energy is generated, which a site's
    whole load never is.
    """
    comparable = (load.zone is None) == (generated.zone is None)
    if not (comparable and load.start_s < generated.end_s and generated.start_s < load.end_s):
        return False
    if load.label.kind in NET_LOAD and generated.label.kind == "export":
        return True
    load_kwh, generated_kwh = (each.values for each in aligned([load, generated], np.nan))
    generating = generated_kwh > 0
    return bool((load_kwh[generating] == 0).sum() > (load_kwh[generating] > 0).sum())


def _over(series: Series, span: Span) -> Series:
    """Cut to the span, or carried to its ends with zeros."""
    first = (span.start_s - series.start_s) // series.step_s
    stop = -((series.start_s - span.end_s) // series.step_s)
    edges = max(-first, 0), max(stop - len(series.values), 0)
    return replace(
        series,
        start_s=series.start_s + first * series.step_s,
        values=np.pad(series.values[max(first, 0) : stop], edges),
        registers=[_over(each, span) for each in series.registers],
    )
