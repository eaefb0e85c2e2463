"""Joins the pieces of all a source's files into series, with one value for each time.

A *piece* is one file's values of one series, at one length of interval. With the setting
`duplicates: separate`, each file's pieces make series of their own.

A series is cut into slots as long as its finest interval. Where two values fall in one slot:

1. a NEM12 reading gives way to one with a later UpdateDateTime;
2. an AEMO price gives way to the same price with more decimals, unless `duplicates` is set;
3. any others must agree, unless `duplicates` says to keep the first or the last.

A value that gives way is withdrawn: NaN is written over it in its piece.
"""

from datetime import tzinfo
from math import gcd
from pathlib import Path

import numpy as np

from scenarios.notes import Note, basis, routine
from scenarios.numerics.arrays import Ints
from scenarios.readers import limits
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.clock import duration, when
from scenarios.readers.limits import refuse
from scenarios.readers.series import Label, Piece, Series

_CENTS, _MOST_DECIMALS = 2, 5  # the decimals of AEMO's coarsest and finest prices


def join(
    pieces: list[Piece], zone: tzinfo | None, duplicates: str | None, notes: list[Note]
) -> list[Series]:
    """A series for each name among the pieces."""
    if duplicates == "separate":
        pieces = _by_file(pieces)
    elif duplicates:
        notes.append(basis("duplicates", "A time’s {kept} value was kept.", kept=duplicates))
    named: dict[str, list[Piece]] = {}
    for piece in pieces:
        named.setdefault(piece.label.name, []).append(piece)
    found, room = [], limits.CELLS
    for parts in named.values():
        found.append(_empty_series(parts, zone, room))
        room -= len(found[-1].values)
    _revise([each for each in found if any(len(piece.updated) for piece in each.pieces)], notes)
    if not duplicates and sum(map(_withdraw_rounded, named.values())) > 0:
        notes.append(routine("rounded", "Of prices that differ by rounding, the finer were kept."))
    for series in found:
        for piece in series.pieces[:: -1 if duplicates == "last" else 1]:
            _enter(piece, series, duplicates)
        series.values.flags.writeable = False  # it is cached
        if any(piece.step_s != series.step_s for piece in series.pieces):
            step = duration(series.step_s)
            notes.append(basis("interval-varies", "It was cut into steps of {step}.", step=step))
    return found


def _by_file(pieces: list[Piece]) -> list[Piece]:
    """Put each file's name before the names of its series and meters, so that none are joined.

    The old names told which channel a series is, and whether it is a home's. Both are kept.
    """
    files = {piece.file for piece in pieces}
    stems = {file: Path(file).name.partition(".")[0] for file in files}
    names = stems if len(set(stems.values())) == len(files) else {file: file for file in files}

    def renamed(label: Label, file: str) -> Label:
        home = label.is_home or label.meter == "home"
        label = label._replace(channel=label.short_name, is_home=home)
        return label._replace(name=f"{file} {label.name}", meter=f"{file} {label.meter}")

    return [piece._replace(label=renamed(piece.label, names[piece.file])) for piece in pieces]


def _empty_series(pieces: list[Piece], zone: tzinfo | None, room: int) -> Series:
    """A series of NaN that spans the pieces, in at most `room` slots."""
    label = pieces[0].label
    start_s = min(int(piece.starts_s.min()) for piece in pieces)
    end_s = max(int(piece.starts_s.max()) + piece.step_s for piece in pieces)
    step_s = gcd(*(gcd(piece.step_s, int(piece.starts_s[0]) - start_s) for piece in pieces))
    last = max(pieces, key=lambda piece: piece.starts_s.max())
    if (end_s - start_s) // step_s > room:
        refuse(
            f"{label.name} runs from {when(start_s, zone)} to {when(end_s, zone)} in steps of "
            f"{duration(step_s)}, past the limit of {limits.CELLS:,} values. Check the dates.",
            f"{last.file}:{last.lines[last.starts_s.argmax()]}",
        )
    values = np.full((end_s - start_s) // step_s, np.nan)
    return Series(label, start_s, step_s, values, zone, pieces)


def _slots(piece: Piece, series: Series) -> tuple[Ints, Ints]:
    """For each slot that a value of the piece covers: that value's position, and the slot's."""
    rows, parts = np.flatnonzero(~np.isnan(piece.values)), piece.step_s // series.step_s
    limits.within(len(rows) * parts, limits.CELLS, "values", piece.file)
    firsts = (piece.starts_s[rows] - series.start_s) // series.step_s
    return rows.repeat(parts), (firsts[:, None] + np.arange(parts)).ravel()


def _revise(channels: list[Series], notes: list[Note]) -> None:
    """Withdraw NEM12's older readings, and note how much of the rest is estimated."""
    replaced = read_s = estimated_s = 0
    for series in channels:
        pieces = [piece for piece in series.pieces if len(piece.updated)]
        newest = np.zeros(len(series.values), np.int64)
        for piece in pieces:
            rows, slots = _slots(piece, series)
            np.maximum.at(newest, slots, piece.updated[rows])
        is_read, is_estimated = np.zeros((2, len(series.values)), np.bool_)
        for piece in pieces:
            rows, slots = _slots(piece, series)
            updated = piece.updated[rows]  # 0 is unknown, and never gives way
            older = np.unique(rows[(updated > 0) & (updated < newest[slots])])
            piece.values[older] = np.nan
            replaced += len(older)
            kept = ~np.isnan(piece.values[rows])
            is_read[slots[kept]] = True
            is_estimated[slots[kept & piece.estimated[rows]]] = True
        read_s += int(is_read.sum()) * series.step_s
        estimated_s += int(is_estimated.sum()) * series.step_s
    if replaced:
        notes.append(basis("revised", "The newest revision replaced {n:,} readings.", n=replaced))
    if estimated_s:
        note = basis(
            "estimated",
            "{share:.1%} of the readings are the provider’s estimates or substitutes.",
            share=estimated_s / read_s,
        )
        notes.append(note)


def _withdraw_rounded(pieces: list[Piece]) -> int:
    """Withdraw each price that is only a rounding of another for its interval, and count them."""
    pieces = [piece for piece in pieces if piece.rounded]
    if not pieces:
        return 0
    # One number for each interval, from its start and its length.
    intervals = np.concatenate([piece.starts_s * DAY_S + piece.step_s for piece in pieces])
    values = np.concatenate([piece.values for piece in pieces])
    decimals = np.full(len(values), _CENTS)
    for places in range(_CENTS, _MOST_DECIMALS):
        decimals += np.abs(values.round(places) - values) > 1e-9
    order = np.lexsort((-decimals, np.isnan(values), intervals))
    finest = order[np.searchsorted(intervals[order], intervals)]
    close = np.abs(values - values[finest]) <= 0.5 * 10.0**-decimals + 1e-9
    rounded = close & (decimals < decimals[finest])
    edges = np.cumsum([len(piece.values) for piece in pieces])[:-1]
    for piece, withdrawn in zip(pieces, np.split(rounded, edges), strict=True):
        piece.values[withdrawn] = np.nan
    return int(rounded.sum())


def _enter(piece: Piece, series: Series, duplicates: str | None) -> None:
    """Write a piece into the series. A value that is already there stays."""
    if piece.label.unit != series.label.unit:
        units = f"{piece.label.unit} here, but in {series.label.unit} in {series.pieces[0].file}"
        refuse(f"{piece.label.name} is in {units}.", f"{piece.file}:{piece.lines[0]}")
    rows, slots = (each[:: -1 if duplicates == "last" else 1] for each in _slots(piece, series))
    values = piece.values[rows] / (piece.step_s // series.step_s if piece.label.adds_up else 1)
    # A piece may itself name a slot twice. Written backwards, its first value is the one left.
    # Then whatever an earlier piece had put there is restored.
    held = series.values[slots]
    series.values[slots[::-1]] = values[::-1]
    held = np.where(np.isnan(held), series.values[slots], held)
    series.values[slots] = held
    differ = np.abs(held - values) > 1e-9 * np.abs(values)
    if differ.any() and duplicates not in ("first", "last"):
        at = int(differ.argmax())
        time = when(series.start_s + slots[at] * series.step_s, series.zone)
        cure = "Set `duplicates` to first or last to keep one"
        if len({each.file for each in series.pieces}) > 1 and piece.label.adds_up:
            cure += ", or to separate if each file is another meter"
        if series.zone is None and time[11:13] in ("01", "02", "03"):
            cure = f"If daylight saving ends here, set `timezone`, as to Australia/Sydney. {cure}"
        rows_per_time = len(piece.starts_s) / len(np.unique(piece.starts_s))
        if rows_per_time >= 1.5 and len(piece.starts_s) > 12:  # too many to be stray repeats
            cure = (
                "Most times repeat, so the rows may be of several series. Add a column that says "
                "which each belongs to, or keep the rows of one"
            )
        refuse(
            f"{piece.label.name} has two values for {time}: {values[at]:g} here and {held[at]:g} "
            f"at {series.place(slots[at])}. {cure}.",
            f"{piece.file}:{piece.lines[rows[at]]}",
        )
