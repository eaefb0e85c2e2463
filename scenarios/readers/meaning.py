"""The vocabulary of headers: what the words of a header, or of a key cell, say about a series.

A name is read as up to four things. In `Smith off-peak usage forecast (kWh)`:

- its kind, `usage`, is what it measures: load, import, controlled (load), net, export, pv, wind,
  generation or total. The kind "other" is known to be none of these, and "" does not say;
- its register, `off-peak`, sets it apart from the other series of its meter;
- its qualifier, `forecast`, sets it apart from a plain reading of the same kind;
- its subject, `smith`, is the words left over, which name a home or a meter.

All the words are English, and all are in the tables below. The first pattern that matches wins.
"""

import re
from functools import lru_cache

from scenarios.readers.cells.units import split_unit, words

CONSUMED = {"load", "import", "controlled"}
NET_LOAD = {"import", "net"}  # only what crossed a revenue meter
GENERATED = {"pv", "wind", "generation", "export"}

TOTAL = re.compile(r"\b(total|sum)\b")
TIME_OF_USE = re.compile(r"\b((super )?off.?peak|shoulder|peak)\b")
RUNNING = re.compile(r"cumul|lifetime|\brunning\b|\bto date\b")
_NOT_ENERGY = re.compile(
    r"\b(soc|temp|temperature|volts?|voltage|amps?|speed|prices?|costs?|charges|quality|factor|pf"
    r"|ratio|percent(age)?|pct|share|fraction|freq(uency)?|hz|multiplier|duration|length|flag"
    r"|status|co2|carbon|emissions?|intensity|irradiance|humidity|(self.?)?sufficiency|autarky"
    r"|capacity|count|latitude|longitude|reactive|apparent|renewables|savings?|credits?|rrp|gas"
    r"|(dry|wet) ?bulb|dew ?point)\b|current$"
)
HOME = re.compile(
    r"\b(nmi|home|house(hold)?|customer|cust|site|premises?|property|dwelling|address|building"
    r"|flat|apartment|apt|lot|unit|tenant|resident|participant|member|client|user|account|icp)s?"
    r"(?![a-z])"
)
DEVICE = re.compile(r"\b(meter|device|serial|inverter|msn)")

_STREET = re.compile(r"\w+ (st|street|rd|road|ave|avenue|lane|drive|cres|crescent|court)\b")
_CONTROLLED = r"\bcl ?\d?\b|controlled( ?load)?( ?\d\b)?|dedicated( circuit)?"
_REGISTER = re.compile(
    rf"{_CONTROLLED}|{TIME_OF_USE.pattern}|\b([eb]\d|gc|anytime|tariff ?\d\d|phase ?[abc123])\b"
    r"|\bgeneral"
)
_KINDS = {
    "other": r"batter|powerwall|stor(age|ed)|remaining|discharg|self.?(consum|use)|direct(ly)?\b"
    r"|\b(solar|pv)\b.*(consum|\bused?\b|to (home|house|load))|from (solar|pv)|\b[qk]\d\b",
    "export": r"export|feed.?in|fed in|to (the )?grid|\b(sold|sent|returned|fit|b\d)\b",
    "controlled": _CONTROLLED,
    "import": r"import|from (the )?grid|grid (consum|us|suppl|draw)|purchas|\b(bought|e\d)\b",
    "net": r"\b(grid|net|nett|mains)\b",
    "load": r"load|usage|consum|demand|\b(gc|used?|general|anytime)\b|off.?peak|shoulder|\bpeak\b",
    "wind": r"\bwind\b|turbine",
    "pv": r"\bpv|solar|photovolt|\bgg\b",
    "generation": r"generat|produc(tion|ed)|yield|\b(gen|output)\b",
    "total": TOTAL.pattern,
}
# These set a column apart from the plain reading beside it.
_QUALIFIERS = {
    "other": r"\b(max|min)(imum)?\b(?<!\d min)|peak (demand|power|kw\b)|forecast|predict|expected"
    r"|budget|target|baseline|previous|last (year|week)|\blimit|\bloss|curtail",
    "part": r"\b(ev|vehicle|car|charger|pool|spa|pump|hot water|hws|heat(er|ing)|cooling|hvac"
    r"|air.?con\w*|light(s|ing)|kitchen|oven|fridge|laundry|appliances?|standby|backup|essential"
    r"|circuit|other)\b",
}
# Words that say nothing about a series.
_FILLER = re.compile(
    r"energy|power|electricity|value|amount|reading|read|quantity|qty|real|active|interval|avg"
    r"|average|mean|metered|actual|system|feed|fed|in|to|from|the|of|cumulative|lifetime|running"
)
# Words that tell one measurement from another, and so do not tell homes apart.
_MEASUREMENT = re.compile(
    r"\b(ac|dc|gross|raw|adjusted|scaled|estimated?|billed|billable|profile|register|channel"
    r"|stream|phase|rate|tariff|delta|daily|today|day|night|out|delivered|received|forward|reverse"
    r"|supply|supplied|balance|surplus|column|index|code|number|(ch|ct|l|t|r) ?\d|p(ac|dc|pv\d?)"
    r"|all|combined|aggregate|median|corrected|[12] 8 \d)\b"  # 1.8.0 is a register's OBIS code
    rf"|{_QUALIFIERS['part']}"
)


@lru_cache(maxsize=65_536)
def kind_of(name: str) -> str:
    """Such as load, import, pv or export; `other` if it is none, and "" if it does not say."""
    return "other" if is_not_energy(name) else _first(_KINDS, _without_street(name))


def direction_of(name: str) -> str:
    """`in` for energy that is consumed, `out` for energy that is generated, or else nothing."""
    kind = kind_of(name)
    return "in" if kind in CONSUMED else "out" if kind in GENERATED else ""


def is_not_energy(name: str) -> bool:
    return bool(_NOT_ENERGY.search(_spaced(_without_street(name))))


def _without_street(name: str) -> str:
    """A name without its street's, since Price Rd and Solar St are only places."""
    return _STREET.sub("", words(name))


@lru_cache(maxsize=65_536)
def qualifier_of(name: str) -> str:
    """`part` for one appliance or circuit, and `other` for a forecast, a maximum and the like."""
    return _first(_QUALIFIERS, _without_street(name))


def _first(patterns: dict[str, str], text: str) -> str:
    return next((kind for kind, pattern in patterns.items() if re.search(pattern, text)), "")


def _spaced(name: str) -> str:
    return split_unit(name)[0].replace("_", " ")


def register_of(name: str) -> str:
    """The words that name one of a meter's registers, such as E1 or off-peak."""
    return " ".join(match[0] for match in _REGISTER.finditer(_spaced(name)))


def subject_of(header: str) -> str:
    """The home that a header names: `smith` in `Smith load (kW)`, and "" in `Home usage`."""
    text = re.sub(r"\b(pv|solar|load)(?=\d)", r"\1 ", _REGISTER.sub(" ", _spaced(header)))
    left = [w for w in text.split() if not _FILLER.fullmatch(w) and not _first(_KINDS, w)]
    bare = len(left) == 1 and (HOME.fullmatch(left[0]) or DEVICE.fullmatch(left[0]))
    return "" if bare else " ".join(left)


def is_measurement(subject: str) -> bool:
    return bool(_MEASUREMENT.search(words(subject)))


def is_site_name(subject: str) -> bool:
    """Whether a name is plainly one of several homes, as `house 3`, `B` and `10006414` are."""
    coded = re.fullmatch(r"[a-z]|[a-z]{0,4} ?\d\w*|\d+\w? .*", subject)
    if re.fullmatch(r"p(oe)? ?(10|50|75|90|99)", subject):
        return False  # P50 or POE90 may be a probability of exceedance
    is_named = coded or HOME.search(subject) or DEVICE.search(subject)
    return bool(is_named) and not is_measurement(subject)
