"""Suggest the name that a user probably meant by one that is misspelt."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

# A typing error never turns one of these into the other, though they are spelt much alike.
_OPPOSITES = (
    ("import", "export"),
    ("imports", "exports"),
    ("min", "max"),
    ("minimum", "maximum"),
    ("min", "maximum"),
    ("minimum", "max"),
    ("raise", "lower"),
    ("up", "down"),
    ("charge", "discharge"),
    ("charging", "discharge"),
    ("discharging", "charge"),
    ("buy", "sell"),
    ("purchases", "sales"),
    ("start", "stop"),
    ("start", "end"),
    ("first", "last"),
    ("from", "to"),
    ("floor", "cap"),
    ("heating", "cooling"),
    ("inside", "outside"),
    ("initial", "final"),
    ("weekdays", "weekends"),
)
_SIDES = {side for pair in _OPPOSITES for side in pair}


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that is spelt most like a word, and does not mean its opposite."""
    names = list(choices)
    near = get_close_matches(word.lower(), names, n=len(names) or 1, cutoff=cutoff)
    return next((name for name in near if not _opposed(word, name)), None)


def _opposed(word: str, name: str) -> bool:
    ours, theirs = _sides(word), _sides(name)
    only_ours, only_theirs = ours - theirs, theirs - ours
    return any(only_ours & set(pair) and only_theirs & set(pair) for pair in _OPPOSITES)


def _sides(name: str) -> set[str]:
    """The words of a name that have an opposite, even if misspelt or run into the next."""
    sides: set[str] = set()
    for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name):
        near = get_close_matches(word.lower(), _SIDES, n=1, cutoff=0.75)
        sides.update(near or (side for side in _SIDES if word.lower().startswith(side)))
    return sides
