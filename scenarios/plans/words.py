"""Signs that a plan's descriptions say something that its fields do not.

A pattern here decides only whether a note quotes the words. It never changes a price.
"""

import re
from textwrap import shorten

from scenarios.faults import visible
from scenarios.plans.standard import PlanPart

LONGEST_QUOTE = 400  # characters

HOURS = re.compile(r"(?i)\d\s*[ap]\.?m\b|\b\d\d?:\d\d\b|\bnoon\b")
ANY_TIME = re.compile(r"(?i)\bany ?time\b|\ball (times?|hours)\b")
WEEKDAYS = re.compile(r"(?i)(business|work(ing)?|week) ?days?|\bmon(day)?\W+(to\W+)?fri")
HOLIDAYS = re.compile(r"(?i)holiday|(business|work(ing)?) ?(week)?days?")
SEASON = re.compile(
    r"(?i:summer|winter|(high|low).season)|\b(Jan|Feb|Mar|Apr|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
    r"(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?\b"
)
ALL_YEAR = re.compile(r"(?i)all.year|\bjan(uary)?\W+(to\W+)?dec")
TWELVE_MONTHS = re.compile(r"(?i)\b(12|twelve).months?\b|\brolling\b")
KVA = re.compile(r"(?i)\bkva\b")
STANDARD_TIME = re.compile(r"\bA?EST\b")
LOCAL_TIME = re.compile(r"(?i)\bAEDT\b|\blocal\b|daylight")
EXPORT_LIMIT = re.compile(r"(?i)first \d[\d.]* ?kwh|daily export|thereafter|additional export")
AVERAGED = re.compile(r"(?i)averaged across|daily average")
SYSTEM_SIZE = re.compile(r"(?i)\d ?kw\b")
ESTIMATE = re.compile(r"(?i)\bestimate")
RATE = re.compile(r"(?i)(\$?)(\d+(?:\.\d+)?) ?(?:c|cents?)? ?(?:/|per) ?(?:kwh|day)\b")
WHOLESALE = re.compile(r"(?i)charged at the (same )?wholesale|spot price")


def says(pattern: re.Pattern[str], *parts: PlanPart) -> bool:
    """Whether the name or the description of any of the parts has the pattern."""
    return any(pattern.search(f"{part.display_name}. {part.description}") for part in parts)


def quoted(*parts: PlanPart) -> str:
    """The parts' names and descriptions, each once."""
    texts = dict.fromkeys(text for part in parts for text in (part.display_name, part.description))
    return quoted_text(" | ".join(filter(None, texts)))


def quoted_text(text: str) -> str:
    return f"“{visible(shorten(text, LONGEST_QUOTE, placeholder='…'))}”"
