"""Where a publisher gives one time twice, decides which value stands.

NEM12 may give a day again with a later UpdateDateTime, and the later record stands. AEMO issues one
price to two decimals and to five, and the finer stands. Other conflicts are left for `series.join`.
"""

from math import gcd

import numpy as np

from scenarios.notes import Note, basis, routine
from scenarios.numerics.arrays import Ints
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.series import Piece
from scenarios.schema.source import Source

_CENTS, _MOST_DECIMALS = 2, 5  # the decimals of AEMO's coarsest and finest prices


def drop_superseded(pieces: list[Piece], source: Source, notes: list[Note]) -> None:
    """Write NaN over each value in the pieces that another supersedes."""
    channels: dict[str, list[Piece]] = {}
    prices: dict[tuple[str, int], list[Piece]] = {}
    for piece in pieces:
        if len(piece.updated):
            channels.setdefault(piece.label.name, []).append(piece)
        if piece.rounded and not source.duplicates:
            prices.setdefault((piece.label.name, piece.step_s), []).append(piece)
    replaced = read_s = estimated_s = 0
    for revisions in channels.values():
        slot_s = gcd(*(piece.step_s for piece in revisions))
        slots = _slots(revisions, slot_s)
        replaced += _keep_newest(revisions, slots)
        read, estimated = _count_slots(revisions, slots)
        read_s, estimated_s = read_s + read * slot_s, estimated_s + estimated * slot_s
    if replaced:
        notes.append(basis("revised", "The newest revision replaced {n:,} readings.", n=replaced))
    if estimated_s:
        note = basis(
            "estimated",
            "{share:.1%} of the readings are the provider’s estimates or substitutes.",
            share=estimated_s / read_s,
        )
        notes.append(note)
    if sum(map(_keep_finest, prices.values())):
        notes.append(routine("rounded", "Of prices that differ by rounding, the finer were kept."))


def _slots(pieces: list[Piece], slot_s: int) -> list[Ints]:
    """For each piece of a NEM12 channel, a row for each reading, of the slots that it covers.

    Pieces may differ in their intervals, so the channel's days are cut into numbered slots of one
    length. A NEM12 piece always holds whole days, each in order from midnight.
    """
    midnights = [piece.starts_s[:: DAY_S // piece.step_s] for piece in pieces]
    days = np.unique(np.concatenate(midnights))
    numbers = np.arange(len(days) * (DAY_S // slot_s)).reshape(len(days), -1)
    return [
        numbers[np.searchsorted(days, own_days)].reshape(len(piece.values), -1)
        for piece, own_days in zip(pieces, midnights, strict=True)
    ]


def _keep_newest(pieces: list[Piece], slots: list[Ints]) -> int:
    """Withdraw each reading that shares a slot with one updated later, and count them."""
    newest, count = np.zeros(max(at.max() for at in slots) + 1, np.int64), 0
    for piece, at in zip(pieces, slots, strict=True):
        updated = np.where(np.isnan(piece.values), 0, piece.updated)
        np.maximum.at(newest, at.ravel(), updated.repeat(at.shape[1]))
    for piece, at in zip(pieces, slots, strict=True):
        stale = (piece.updated > 0) & (piece.updated < newest[at].max(axis=1))  # 0 is unknown
        count += int(np.count_nonzero(stale & ~np.isnan(piece.values)))
        piece.values[stale] = np.nan
    return count


def _count_slots(pieces: list[Piece], slots: list[Ints]) -> tuple[int, int]:
    """How many slots have a reading, and how many of those have an estimated one."""
    has_reading, has_estimate = np.zeros((2, max(at.max() for at in slots) + 1), np.bool_)
    for piece, at in zip(pieces, slots, strict=True):
        known = ~np.isnan(piece.values)
        has_reading[at[known]] = True
        has_estimate[at[known & piece.estimated]] = True
    return int(has_reading.sum()), int(has_estimate.sum())


def _keep_finest(pieces: list[Piece]) -> int:
    """Withdraw each price that is only a rounding of another for its time, and count them."""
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
