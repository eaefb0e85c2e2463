"""The largest number that each scenario key takes.

A key's name ends in its unit, and the bound goes by that ending, so a new key is bounded at once.
Each bound is far above real use, and small enough that sums stay finite and times stay dates.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

LARGEST = 1e12
LARGEST_WHOLE = 1_000_000
SMALLEST = 1e-30  # less is taken as 0, since dividing by it could overflow

# The longest ending that fits a name applies.
_LARGEST_BY_ENDING: dict[str, float] = {
    "kw": 1e8,
    "kva": 1e12,  # a limit may be written as a huge number, to mean none
    "limit_kw": 1e12,
    "limit_s": 1e9,
    "kwh": 1e10,
    "life_kwh": 1e15,
    "watts": 1e6,
    "per_kwh": 1e5,
    "per_mwh": 1e7,
    "per_mw_hour": 1e7,
    "per_mw_half_hour": 1e7,
    "per_mw_year": 1e10,
    "per_kw2_hour": 1e3,
    "per_hour": 1e9,
    "cost": 1e9,
    "minutes": 144_000,
    "hours": 10_000,
    "rest_hours": 168,  # the reserve planner keeps a state for each interval of these two
    "contract_minutes": 10_080,
    "horizon": 1e6,
    "days": 100_000,
    "years": 1_000,
    "c": 100,
    "v": 1_000,
    "kv": 1_000,
    "pu": 2,
    "m": 1_000,
    "m2": 10_000,
    "per_k": 10_000,
    "cop": 100,
    "litres": 1e6,
    "litres_per_day": 1e6,
    "per_shower": 1e6,
    "kwh_per_home": 1e10,
    "cents_per_day": 1e9,
    "cap_changes": 1e7,
    "multiple": 1_000,
    "factor": 100,
    "variation": 100,
    "bus": 1e12,
    "seed": 2**128,
}


# The (key name, number) pairs that are exempt from bounds while a stored scenario is read.
_STORED_NUMBERS: ContextVar[frozenset[tuple[str, float]]] = ContextVar(
    "stored", default=frozenset()
)


@contextmanager
def allowing_stored_numbers(stored: Mapping[str, Any]) -> Iterator[None]:
    """Let a stored scenario keep its own numbers, which may be older than their bounds."""
    token = _STORED_NUMBERS.set(frozenset(_numbers(stored, ())))
    try:
        yield
    finally:
        _STORED_NUMBERS.reset(token)


def _numbers(value: Any, names: tuple[str, ...]) -> Iterator[tuple[str, float]]:
    """Each number with each key above it. A study's dotted keys count by their parts."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _numbers(item, (*names, *str(key).split(".")))
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _numbers(item, names)
    elif type(value) in (int, float):
        yield from ((name, value) for name in names)


def largest(name: str, whole: bool) -> float:
    """The greatest size of a key's numbers, on either side of 0."""
    words = name.split("_")
    endings = ("_".join(words[start:]) for start in range(len(words)))
    bounds = (_LARGEST_BY_ENDING[ending] for ending in endings if ending in _LARGEST_BY_ENDING)
    return next(bounds, LARGEST_WHOLE if whole else LARGEST)


def check_bounds(name: str, value: Any) -> None:
    """Refuse a number that is out of bounds, alone or in a list or mapping."""
    if isinstance(value, Mapping | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            check_bounds(name, item)
    elif type(value) in (int, float) and (name, value) not in _STORED_NUMBERS.get():
        most = largest(name, whole=type(value) is int)
        if abs(value) > most:
            bound = f"at most {written(most)}" if value > 0 else f"at least {written(-most)}"
            raise ValueError(f"must be {bound}")


def state_bounds(name: str, key: dict[str, Any]) -> None:
    """Write the bounds into a key's JSON Schema, where it has none that are tighter."""
    for form in number_forms(key):
        most = largest(name, whole=form["type"] == "integer")
        # Pydantic writes `le`, not `maximum`, for a bound added to an annotated type.
        for pydantic_name, standard in _JSON_NAMES.items():
            if pydantic_name in form:
                form[standard] = form.pop(pydantic_name)
        top, bottom = form.pop("maximum", most), form.pop("minimum", -most)
        if form.get("exclusiveMaximum", 2 * most) > min(top, most):
            form["maximum"] = min(top, most)
        if form.get("exclusiveMinimum", -2 * most) < max(bottom, -most):
            form["minimum"] = max(bottom, -most)


_JSON_NAMES = {"le": "maximum", "ge": "minimum", "lt": "exclusiveMaximum", "gt": "exclusiveMinimum"}


def number_forms(key: Any) -> Iterator[dict[str, Any]]:
    """The parts of a key's JSON Schema that take any number in a range."""
    if not isinstance(key, dict) or "enum" in key or "const" in key:
        return
    if key.get("type") in ("number", "integer"):
        yield key
    items = [key.get("items"), key.get("additionalProperties"), *key.get("prefixItems", [])]
    for form in [*key.get("anyOf", []), *items]:
        yield from number_forms(form)


def written(bound: float) -> str:
    """1,000,000 in full, and 1e+12 in short."""
    return f"{int(bound):,}" if bound == int(bound) and abs(bound) < 1e9 else f"{bound:g}"
