"""The unit that a header states, in any spelling, and its conversion to ours.

Ours are kWh in each interval for energy, $/MWh for its price, and $/MW/h for the price of a
frequency service. The unit "other" is one that is stated and is none of these.
"""

import re
from functools import lru_cache
from itertools import product

ENERGY, PRICE, SERVICE = "kWh", "$/MWh", "$/MW/h"

# For each unit, ours and the factor to it. Power is also multiplied by the interval's hours.
_FACTORS = {
    "kWh": (ENERGY, 1.0),
    "Wh": (ENERGY, 1e-3),
    "MWh": (ENERGY, 1e3),
    "kW": (ENERGY, 1.0),
    "W": (ENERGY, 1e-3),
    "MW": (ENERGY, 1e3),
    "$/MWh": (PRICE, 1.0),
    "$/kWh": (PRICE, 1e3),
    "c/kWh": (PRICE, 10.0),
    "kvarh": ("kvarh", 1.0),
    "varh": ("kvarh", 1e-3),
    "Mvarh": ("kvarh", 1e3),
}
_MONEY = r"(?:(?:au?d? ?)?\$|aud|dollars?)"
_PER = r" ?(?:/|per) ?"
_MASS = r"(?:k?g|t|tonnes?|lbs?|\w*co2[- ]?e?q?)"
_SPELLINGS = {
    "emissions": rf"{_MASS}{_PER}[km]wh",  # first, or its kWh would be taken for energy
    SERVICE: rf"{_MONEY}?{_PER}mw(?:{_PER}| )h(?:r|our)?",
    "c/kWh": rf"(?:c|¢|cents?|ct)(?:{_PER}| )kwh",
    "$/kWh": rf"{_MONEY}?{_PER}kwh|{_MONEY} kwh",
    PRICE: rf"{_MONEY}?{_PER}mwh|{_MONEY} mwh",
    # Any other ratio or money, such as W/m² or $/MW, is known not to be ours.
    "other": rf"(?:[km]?wh?|{_MONEY}|c|cents?){_PER}\w+|{_MONEY}|%|°c|k?var?|k?vah|[km]wp|[gt]wh?",
    **{unit: unit.lower() for unit in ("kWh", "MWh", "Wh", "kW", "MW", "kvarh", "varh", "Mvarh")},
    "W": r"(?<=[ (\[])w(?=[)\]]|$)|^w$|watts?",
}
_RESPELLINGS = (
    (r"\b(?:kilo ?watts?|k w)(?=h?\b)", "kw"),
    (r"\b(?:mega ?watts?|m w)(?=h?\b)", "mw"),
    (r"\bwatts?(?=[- ]?hours?\b)", "w"),
    (r"(?<!per )(?<!/)\b([km]?w)[-·.* ]?(?:h|hrs?|hours?)\b", r"\1h"),
    (r"([km]w)[-· ]?hours?\b", r"\1h"),
    (rf"(?<=wh){_PER}(?:interval|period|half.?hour|\d+ ?min\w*)", ""),
)
_PATTERNS = {unit: re.compile(rf"(?<![a-z])(?:{s})(?![a-z])") for unit, s in _SPELLINGS.items()}


@lru_cache(maxsize=65_536)
def key(header: str) -> str:
    """A header without its case, spaces and punctuation, for comparing names."""
    return re.sub(r"[\W_]+", "", header.lower())


def words(header: str) -> str:
    """A header as lower-case words, so that `LoadKW` and `load_kw` are alike."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[kKM]W)", " ", header.replace("kW", " kw"))
    return " ".join(spaced.lower().replace("_", " ").replace("₂", "2").split())


@lru_cache(maxsize=65_536)
def split_unit(header: str) -> tuple[str, str | None]:
    """A header's other words, joined as in `spot_price`, and the unit that it states."""
    text, found = words(header), None
    for pattern, symbol in _RESPELLINGS:
        text = re.sub(pattern, symbol, text)
    # A unit in brackets outranks one in the name, as in "10 kWh battery (kW)".
    bracket = max(text.rfind("("), text.rfind("["), 0)
    for start, (unit, search) in product((bracket, 0), _PATTERNS.items()):
        match = search.search(text, start)
        if match:
            text, found = f"{text[: match.start()]} {text[match.end() :]}", unit
            break
    if found in _FACTORS and _FACTORS[found][0] == ENERGY and re.search(r"price|rrp|tariff", text):
        found = PRICE if found == "MWh" else None  # price_kwh may be in cents or in dollars
    if found == PRICE and re.search(r"[€£]|\b(eur|gbp|usd|nzd)\b", text):
        found = None  # another currency is taken only if the user says so
    return "_".join(re.findall(r"[^\W_]+", text)), "other" if found == "emissions" else found


def conversion(unit: str, step_s: int) -> tuple[str, float]:
    """Our unit for a quantity, and what to multiply it by."""
    ours, factor = _FACTORS.get(unit, (unit, 1.0))
    return ours, factor * step_s / 3600 if unit in ("kW", "W", "MW") else factor
