"""Where a publisher gives one time twice, decides which value stands.

NEM12 may give a day again with a later UpdateDateTime, and the later record stands. AEMO issues one
price to two decimals and to five, and the finer stands. Other conflicts are left for `series.join`.
"""

from math import gcd

import numpy as np

from scenarios.notes import Note, basis, routine
from scenarios.numerics.arrays import Floats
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
    stale, read_s, estimated_s = sum(map(_keep_newest, channels.values()), np.zeros(3))
    if stale:
        notes.append(basis("revised", "The newest revision replaced {n:,.0f} readings.", n=stale))
    if estimated_s:
        notes.append(
            basis(
                "estimated",
                "{share:.1%} of the readings are the provider’s estimates or substitutes.",
                share=estimated_s / read_s,
            )
        )
    if sum(map(_keep_finest, prices.values())):
        notes.append(routine("rounded", "Of prices that differ by rounding, the finer were kept."))


def _keep_newest(pieces: list[Piece]) -> Floats:
    """Withdraw each of a channel's readings that overlaps one with a later UpdateDateTime.

    Returns how many were withdrawn, the seconds that have a reading, and those that are estimated.
    """
    # Pieces may differ in their intervals, so each is cut into slots of one length.
    step_s = gcd(*(piece.step_s for piece in pieces))
    per_day, midnights = DAY_S // step_s, [p.starts_s[:: DAY_S // p.step_s] for p in pieces]
    days = np.unique(np.concatenate(midnights))
    newest, count = np.zeros(len(days) * per_day, np.int64), 0
    estimated, slots = np.full(len(newest), np.nan), []
    for piece, starts_s in zip(pieces, midnights, strict=True):
        flat = (np.searchsorted(days, starts_s)[:, None] * per_day + np.arange(per_day)).ravel()
        slots.append(flat.reshape(len(piece.values), -1))  # a row for each reading
        updated = np.where(np.isnan(piece.values), 0, piece.updated)
        np.maximum.at(newest, flat, updated.repeat(piece.step_s // step_s))
    for piece, at in zip(pieces, slots, strict=True):
        stale = (piece.updated > 0) & (piece.updated < newest[at].max(axis=1))
        count += int(np.count_nonzero(stale & ~np.isnan(piece.values)))
        piece.values[stale] = np.nan
        known = ~np.isnan(piece.values)
        estimated[at[known]] = piece.estimated[known, None]
    return np.array([count, np.isfinite(estimated).sum() * step_s, np.nansum(estimated) * step_s])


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
