"""What every table with a time on each row has in common."""

from collections.abc import Mapping
from datetime import tzinfo
from typing import NamedTuple
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers import clock
from scenarios.readers.cells import stamps
from scenarios.readers.cells.sheet import distinct
from scenarios.readers.cells.stamps import Stamps
from scenarios.readers.cells.table import Table, listed
from scenarios.readers.cells.units import conversion
from scenarios.readers.limits import refuse
from scenarios.readers.series import Label, Parsed, Piece
from scenarios.schema.source import Source, zone_named

AWST, AEST = clock.fixed(8 * 3600), clock.fixed(10 * 3600)


class Habits(NamedTuple):
    """How a format writes its times, unless the user says otherwise."""

    zone: tzinfo | None = None
    ends: bool = False
    day_first: bool | None = None
    step_s: int | None = None


def stamps_in(table: Table, columns: list[int], source: Source, habits: Habits) -> Stamps:
    """The stamps in one column, or in a column of dates and one of times."""
    cells = table.text(columns[0])
    if len(columns) == 2:
        dates = pc.replace_substring_regex(cells, r"[ T]00?:00(:00(\.0+)?)?$", "")
        cells = pc.binary_join_element_wise(dates, table.text(columns[1]), pa.scalar(" "))
    return stamps.parse(cells, table.place, source.day_first, habits.day_first)


def some(times: Stamps, rows: Ints) -> Stamps:
    offsets_s = None if times.offsets_s is None else times.offsets_s[rows]
    return times._replace(wall_s=times.wall_s[rows], offsets_s=offsets_s)


def groups(table: Table, columns: list[int]) -> dict[tuple[str, ...], Ints]:
    """The rows that share each combination of the cells in `columns`, in any letter case."""
    if not columns:
        return {(): np.arange(len(table.rows))}
    joined = pc.binary_join_element_wise(*map(table.text, columns), pa.scalar("\0"))
    spellings, which = distinct(joined)
    alike = [normalize("NFKC", each).casefold().rstrip(".") for each in spellings]
    _, firsts, merged = np.unique(np.array(alike, object), return_index=True, return_inverse=True)
    which = firsts[merged][which]
    order = np.argsort(which, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(which[order])) + 1)
    found = {tuple(spellings[which[rows[0]]].split("\0")): rows for rows in parts}
    for cells, rows in found.items():
        if "" in cells:
            empty = table.header[columns[cells.index("")]]
            refuse(f"{empty} is empty, so this row belongs to no series.", table.place(rows[0]))
    return found


def one_region(table: Table, source: Source) -> tuple[Table | None, str]:
    """The rows of the region asked for, which may be none, and its name."""
    if (column := table.find("regionid", "region")) is None:
        return table, ""
    found = {name.upper(): rows for (name,), rows in groups(table, [column]).items()}
    if source.region is None and len(found) > 1:
        refuse(f"set `region` to one of {listed(found)}.", table.header_place)
    wanted = (source.region or next(iter(found))).strip().upper()
    name = wanted if wanted in found else f"{wanted}1"
    return (table.where(found[name]), name) if name in found else (None, listed(found))


def add(
    parsed: Parsed,
    table: Table,
    times: Stamps,
    columns: Mapping[Label, Floats],
    source: Source,
    habits: Habits,
    may_run: bool = False,
) -> None:
    """Put columns of values, each in its label's unit, into `parsed` in our units.

    `may_run` is whether the table's columns of energy could be running totals.
    """
    parsed.zone = zone_named(source.timezone) if source.timezone else habits.zone
    if times.offsets_s is not None and not source.timezone:
        parsed.zone = habits.zone or clock.fixed(int(times.offsets_s.min()))
    ends = source.stamps == "end" if source.stamps else habits.ends
    if ends != habits.ends and not parsed.format.startswith("table"):
        parsed.notes.append("`stamps` is the opposite of this format's own rule, and was obeyed.")
    stated_s = times.wall_s if times.offsets_s is None else times.wall_s - times.offsets_s
    step_s = clock.step_of(stated_s, table.place, habits.step_s)
    found = clock.intervals(times, parsed.zone, ends, step_s, table.place)
    if not len(found.rows):
        refuse("the clocks skipped every one of these times. Check `timezone`.", table.place(0))
    if ((found.starts_s - found.starts_s[0]) % step_s).any():
        refuse("daylight saving puts these intervals out of step. Set `timezone`.", table.place(0))
    lines, edge = table.lines[found.rows], "end" if ends else "start"
    for label, values in columns.items():
        unit, factor = conversion(label.unit, step_s)
        could_run = may_run and label.unit in ("Wh", "kWh", "MWh")
        label = label._replace(unit=unit)
        taken = found.take(values, label.adds_up, table.place) * factor
        piece = Piece(label, found.starts_s, step_s, taken, table.sheet.name, lines)
        parsed.pieces.append(piece._replace(read_at=edge) if could_run else piece)
        if len(found.halved) and label.adds_up:
            parsed.notes.append(
                "The hour that repeats when daylight saving ends is written once; its energy was "
                "shared between its two passes."
            )
    parsed.notes += times.notes
