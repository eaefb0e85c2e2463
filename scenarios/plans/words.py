"""Signs that a plan's descriptions say something that its fields do not.

A pattern here decides only whether a note quotes the words. It never changes a price.
"""

import re
from collections.abc import Collection
from textwrap import shorten

from scenarios.faults import visible
from scenarios.plans.standard import PlanPart

LONGEST_QUOTE = 400  # characters

HOURS = re.compile(r"(?i)\d\s*[ap]\.?m\b|\b\d\d?:\d\d\b|\bnoon\b")
ANY_TIME = re.compile(r"(?i)\bany ?time\b|\ball (times?|hours)\b")
WEEKDAYS = re.compile(r"(?i)(business|work(ing)?|week) ?days?|\bmon(day)?\W+(to\W+)?fri")
HOLIDAYS = re.compile(r"(?i)holiday|(business|work(ing)?) ?(week)?days?")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MONTH = re.compile(rf"\b({'|'.join(_MONTHS)})(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\b")
SEASON = re.compile(rf"(?i:summer|winter|(high|low).season)|(?!May){_MONTH.pattern}")
ALL_YEAR = re.compile(r"(?i)all.year|\bjan(uary)?\W+(to\W+)?dec")
TWELVE_MONTHS = re.compile(r"(?i)\b(12|twelve).months?\b|\brolling\b")
KVA = re.compile(r"(?i)\bkva\b")
STANDARD_TIME = re.compile(r"\bA?EST\b")
LOCAL_TIME = re.compile(r"(?i)\bAEDT\b|\blocal\b|daylight")
DAYLIGHT_SAVING = re.compile(r"(?i)\bA[EC]DT\b|\blocal time|daylight")
EXPORT_LIMIT = re.compile(r"(?i)first \d[\d.]* ?kwh|daily export|thereafter|additional export")
AVERAGED = re.compile(r"(?i)averaged across|daily average")
SYSTEM_SIZE = re.compile(r"(?i)\d ?kw\b")
ESTIMATE = re.compile(r"(?i)\bestimate")
RATE = re.compile(r"(?i)(\$?)(\d+(?:\.\d+)?) ?(?:c|cents?)? ?(?:/|per) ?(?:kwh|day)\b")
RECURS = re.compile(r"(?i)(\bper |\ba |/)(day|week|month|year|annum)\b")
IF_APPLICABLE = re.compile(r"(?i)\b(if|where) applicable")
WHOLESALE = re.compile(
    r"(?i)charged at the (same )?wholesale|spot price|prices change every \d|rates are not fixed"
)
_CLOCK_TIME = re.compile(r"(?i)\b(\d\d?)(?:[:.](\d\d))?\s*([ap])\.?m\b|\b(\d\d?):(\d\d)\b")


def says(pattern: re.Pattern[str], *parts: PlanPart) -> bool:
    """Whether the name or the description of any of the parts has the pattern."""
    return any(pattern.search(_text(part)) for part in parts)


def months_named(part: PlanPart) -> set[int]:
    """January is 1. "All year" names all twelve, and "June to August" only those two."""
    if says(ALL_YEAR, part):
        return set(range(1, 13))
    return {_MONTHS.index(name) + 1 for name in _MONTH.findall(_text(part))}


def names_other_time(part: PlanPart, known_minutes: Collection[int]) -> bool:
    """Whether its words name a time of day that is not among these minutes from midnight."""
    for hour_of_12, minute, half, hour_of_24, minute_of_24 in _CLOCK_TIME.findall(_text(part)):
        if half:
            hour = int(hour_of_12) % 12 + (12 if half.lower() == "p" else 0)
            named = 60 * hour + int(minute or 0)
        else:
            named = 60 * int(hour_of_24) + int(minute_of_24)
        # Words, like fields, may end a period at 19:59 or start one at 20:01.
        if round(named / 5) * 5 % 1440 not in known_minutes:
            return True
    return False


def _text(part: PlanPart) -> str:
    return f"{part.display_name}. {part.description}"


def quoted(*parts: PlanPart) -> str:
    """The parts' names and descriptions, each once."""
    texts = dict.fromkeys(text for part in parts for text in (part.display_name, part.description))
    return quoted_text(" | ".join(filter(None, texts)))


def quoted_text(text: str) -> str:
    return f"“{visible(shorten(text, LONGEST_QUOTE, placeholder='…'))}”"
