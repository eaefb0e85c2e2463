"""Where a publisher gives one time twice, which value stands."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from scenarios.numerics.arrays import Bools, Floats
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.series import Piece
from scenarios.schema.source import Source

_MINUTES = 1440
_CENTS, _MOST_DECIMALS = 2, 5  # the decimals of AEMO's coarsest and finest prices


class _Day(NamedTuple):
    """One NEM12 record. Its values are a view of its piece's, so that it can withdraw them."""

    updated: int
    values: Floats
    estimated: Bools
    place: str


def reconciled(pieces: list[Piece], source: Source, notes: list[str]) -> list[Piece]:
    """The pieces without the values that others supersede. Any other conflict is left in."""
    pieces = [
        piece._replace(values=piece.values.copy())
        if piece.rounded or piece.updated is not None
        else piece
        for piece in pieces
    ]
    days: dict[tuple[str, int], list[_Day]] = defaultdict(list)
    prices: dict[tuple[str, int], list[Piece]] = defaultdict(list)
    for piece in pieces:
        for start_s, day in _days(piece):
            days[piece.label.name, start_s].append(day)
        if piece.rounded and not source.duplicates:
            prices[piece.label.name, piece.step_s].append(piece)
    if revised := [place for records in days.values() if (place := _keep_newest(records))]:
        notes.append(
            f"Days given more than once, whose newest revision was kept: {len(revised):,}. "
            f"The first to be replaced is at {revised[0]}."
        )
    notes += _estimated_share(list(days.values()))
    if sum(map(_keep_finest, prices.values())):
        notes.append("Some prices agree but for rounding; those with more decimals were kept.")
    return pieces


def _days(piece: Piece) -> Iterator[tuple[int, _Day]]:
    if piece.updated is None or piece.estimated is None:
        return
    count, file = DAY_S // piece.step_s, Path(piece.file).name
    for at in range(0, len(piece.values), count):
        day, place = slice(at, at + count), f"{file}:{piece.lines[at]}"
        record = _Day(int(piece.updated[at]), piece.values[day], piece.estimated[day], place)
        yield int(piece.starts_s[at]), record


def _overlapped(day: _Day, others: list[_Day]) -> Bools:
    """The day's intervals in which any of `others` has a reading, whatever their length."""
    minutes = np.zeros(_MINUTES, dtype=np.bool_)
    for other in others:
        minutes |= np.repeat(~np.isnan(other.values), _MINUTES // len(other.values))
    return np.asarray(minutes.reshape(len(day.values), -1).any(axis=1))


def _keep_newest(records: list[_Day]) -> str | None:
    """Withdraw the readings that a later record replaces, and give the place of the first."""
    replaced = None
    for day in records:
        if day.updated and (newer := [each for each in records if each.updated > day.updated]):
            stale = _overlapped(day, newer) & ~np.isnan(day.values)
            day.values[stale] = np.nan
            replaced = replaced or (day.place if stale.any() else None)
    return replaced


def _estimated_share(days: list[list[_Day]]) -> list[str]:
    """The share of the time that was not measured. A record that is repeated counts once."""
    read = estimated = 0.0
    for records in days:
        for at, day in enumerate(records):
            counted = ~np.isnan(day.values)
            if at:
                counted &= ~_overlapped(day, records[:at])
            read += np.count_nonzero(counted) / len(counted)
            estimated += np.count_nonzero(counted & day.estimated) / len(counted)
    if not estimated:
        return []
    share = f"{estimated / read:.1%}" if estimated / read >= 0.001 else "Under 0.1%"
    return [f"{share} of the readings are the provider's estimates or substitutes."]


def _keep_finest(pieces: list[Piece]) -> int:
    """Withdraw each price that is another rounded, and count them."""
    starts_s = np.concatenate([piece.starts_s for piece in pieces])
    values = np.concatenate([piece.values for piece in pieces])
    decimals = np.full(len(values), _CENTS)
    for places in range(_CENTS, _MOST_DECIMALS):
        decimals += np.abs(values.round(places) - values) > 1e-9
    order = np.lexsort((-decimals, np.isnan(values), starts_s))
    finest = order[np.searchsorted(starts_s[order], starts_s)]
    close = np.abs(values - values[finest]) <= 0.5 * 10.0**-decimals + 1e-9
    rounded = close & (decimals < decimals[finest])
    edges = np.cumsum([len(piece.values) for piece in pieces])[:-1]
    for piece, withdrawn in zip(pieces, np.split(rounded, edges), strict=True):
        piece.values[withdrawn] = np.nan
    return int(rounded.sum())
