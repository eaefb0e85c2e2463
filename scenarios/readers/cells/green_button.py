"""Green Button's XML (the ESPI standard, NAESB REQ.21), flattened into a table.

The file is an Atom feed whose entries are joined by links. A UsagePoint (a meter) has
MeterReadings. Each of those has one ReadingType, which gives its unit and direction, and
IntervalBlocks, which hold its readings. The table is then read as the layout `green-button-xml` in
`tables/vendors.yaml`. A reading's number in the table stands for its line.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta, timezone
from xml.etree.ElementTree import Element, ParseError, fromstring

from scenarios.readers.cells.sheet import Sheet, from_rows
from scenarios.readers.limits import refuse

_HEADER = ["UsagePoint", "FlowDirection", "Start", "IntervalReading (Wh)"]
_FLOWS = {"1": "import", "19": "export", "4": "net"}
# The codes for electricity, in Wh, in each interval. "" is a code that the file leaves out.
_INTERVAL_ENERGY = {
    "commodity": ("", "0", "1", "2"),
    "uom": ("72",),
    "accumulationBehaviour": ("", "0", "4"),
}


def green_button_sheet(text: str, name: str) -> Sheet:
    if "<!DOCTYPE" in text:  # only a DOCTYPE can declare entities, so none is ever expanded
        refuse("XML with a DOCTYPE is not read. Download the data again, or as CSV.", name)
    try:
        rows = list(_rows(fromstring(text.lstrip()), name))
    except (ParseError, ValueError, OverflowError, OSError) as error:
        refuse(f"this XML is damaged ({error}). Download it again, or as CSV.", name)
    if not rows:
        refuse("this XML has no Green Button readings of electricity in Wh. Use CSV.", name)
    return from_rows(name, enumerate([_HEADER, *rows]), "")


def _rows(feed: Element, name: str) -> Iterator[list[str]]:
    zone = timezone(timedelta(seconds=int(_text(feed, "tzOffset") or 0)))
    points, readings, types, blocks = (
        [entry for entry in feed.iterfind("{*}entry") if entry.find(f"*/{{*}}{tag}") is not None]
        for tag in ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock")
    )
    for block in blocks:
        reading = _linked(block, readings, name)
        reading_type = _linked(reading, types, name)
        if any(_text(reading_type, tag) not in codes for tag, codes in _INTERVAL_ENERGY.items()):
            continue
        meter = f"meter {points.index(_linked(reading, points, name)) + 1}"
        code = _text(reading_type, "flowDirection") or "1"
        flow = _FLOWS.get(code, f"flow {code}")
        power = int(_text(reading_type, "powerOfTenMultiplier") or 0)
        for each in block.iterfind(".//{*}IntervalReading"):
            start = datetime.fromtimestamp(int(_text(each, "start")), zone)
            value = _text(each, "value")
            yield [meter, flow, start.isoformat(), f"{value}e{power}" if value else ""]


def _text(element: Element, tag: str) -> str:
    return element.findtext(f".//{{*}}{tag}", "").strip()


def _linked(entry: Element, candidates: list[Element], name: str) -> Element:
    """The candidate that the entry links to or from, or the only one where there is no choice."""
    found = [each for each in candidates if _links_to(entry, each) or _links_to(each, entry)]
    found = found or candidates
    if len(found) != 1:
        refuse("this file's links do not show what its readings are. Download it as CSV.", name)
    return found[0]


def _links_to(entry: Element, other: Element) -> bool:
    related = {link.get("href") for link in entry.iterfind("{*}link[@rel='related']")}
    own = (link for link in other.iterfind("{*}link") if link.get("rel") in ("self", "up"))
    return any(link.get("href") in related for link in own)
