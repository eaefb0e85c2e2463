"""Three of the manifest's lists, in words.

Assumed settings have no source. Dated figures were true as of some date. Departures are market
rules that differ from their preset. The report lists every one, and the terminal gives a line of
each.

The manifest is a results folder's record of how it was made. Its `assumed` is a list of dotted
scenario keys. An entry of `dated` or `departures` has a `key`, its `value`, the `place` (file and
line) that set it, and the numbers of its `cases` if it holds in only some.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from outputs.wording.figures import case_names, setting_text

Manifest = Mapping[str, Any]
_MOST_LISTED = 3


class Listing(NamedTuple):
    key: str
    text: str

    def __str__(self) -> str:
        return f"{self.key}: {self.text}"


def departures(manifest: Manifest) -> list[Listing]:
    return [
        _line(manifest, each, f"{each['preset']} has {_outline(each['preset_value']) or 'none'}")
        for each in manifest.get("departures", ())
    ]


def _outline(value: Any) -> str:
    """A section of sections, such as a market's services, is given by their names."""
    is_deep = isinstance(value, dict) and all(isinstance(each, dict) for each in value.values())
    return ", ".join(value) if is_deep else value_text(value)


def dated(manifest: Manifest) -> list[Listing]:
    return [_line(manifest, each, f"as of {each['as_of']}") for each in manifest.get("dated", ())]


def _line(manifest: Manifest, entry: Mapping[str, Any], remark: str) -> Listing:
    text = f"{value_text(entry['value']) or 'none'} ({remark}), from {entry['place']}"
    cases = entry.get("cases")
    if cases:
        names = case_names(manifest)
        listed = _first_few([f"“{names[case]}”" for case in cases])
        text += f", in case {listed}" if len(cases) == 1 else f", in cases {listed}"
    return Listing(entry["key"], text)


def in_brief(manifest: Manifest, with_places: bool = False) -> Iterator[str]:
    """A line for each list. A long one gives the file and line of its keys only `with_places`."""
    assumed, entries = manifest["assumed"], manifest.get("dated")
    if assumed:
        listed = _by_section(assumed) if len(assumed) > _MOST_LISTED else _first_few(assumed)
        yield f"Assumed, with no source: {listed}."
    if entries:
        dates = sorted({entry["as_of"] for entry in entries})
        keys = {entry["key"]: entry["place"] for entry in entries}
        listed = (
            _keys_with_places(keys)
            if with_places or len(keys) <= _MOST_LISTED
            else _by_section(list(keys))
        )
        yield f"Dated {' to '.join(dict.fromkeys([dates[0], dates[-1]]))}: {listed}."
    presets: dict[str, dict[str, str]] = defaultdict(dict)
    for entry in manifest.get("departures", ()):
        presets[entry["preset"]][entry["key"].removeprefix("market.rules.")] = entry["place"]
    for preset, keys in presets.items():
        listed = (
            _keys_with_places(keys)
            if with_places or len(keys) <= _MOST_LISTED
            else _first_few(list(keys))
        )
        yield f"Not as in the preset {preset}: {listed}."


def _keys_with_places(places: Mapping[str, str]) -> str:
    return _first_few([f"{key} ({place})" for key, place in places.items()])


def _by_section(keys: Sequence[str]) -> str:
    """A count of the keys, and the sections that hold most of them."""
    sections = Counter(".".join(key.split(".")[:2]) for key in keys)
    names = [name for name, _ in sections.most_common()]
    rest = " and elsewhere" if len(names) > _MOST_LISTED else ""
    return f"{len(keys):,} settings, in {', '.join(names[:_MOST_LISTED])}{rest}"


def _first_few(words: Sequence[str]) -> str:
    listed, rest = ", ".join(words[:_MOST_LISTED]), len(words) - _MOST_LISTED
    return f"{listed} and {rest:,} more" if rest > 0 else listed


def value_text(value: Any) -> str:
    """A setting on one line, however deeply it is nested."""
    if isinstance(value, list):
        return "; ".join(map(value_text, value))
    if isinstance(value, dict):
        return ", ".join(
            f"{key} {value_text(each)}" for key, each in value.items() if each not in (None, [])
        )
    return "" if value is None else setting_text(value)
