"""The manifest's assumed and dated settings, and its departures from a preset, in words."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from outputs.wording.figures import case_names, setting_text

Manifest = Mapping[str, Any]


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
    """A section of sections, such as a market's services, is told by their names."""
    is_deep = isinstance(value, dict) and all(isinstance(each, dict) for each in value.values())
    return ", ".join(value) if is_deep else value_text(value)


def dated(manifest: Manifest) -> list[Listing]:
    return [_line(manifest, each, f"as of {each['as_of']}") for each in manifest.get("dated", ())]


def _line(manifest: Manifest, entry: Mapping[str, Any], remark: str) -> Listing:
    text = f"{value_text(entry['value']) or 'none'} ({remark}), from {entry['place']}"
    if numbers := entry.get("cases"):
        names = case_names(manifest)
        listed = _some([f"“{names[number]}”" for number in numbers])
        text += f", in case{'s' * (len(numbers) > 1)} {listed}"
    return Listing(entry["key"], text)


def in_brief(manifest: Manifest, placed: bool = False) -> Iterator[str]:
    """A line of each kind. A long list gives the file and line of its keys only if `placed`."""
    if assumed := manifest["assumed"]:
        yield f"Assumed, with no source: {_by_section(assumed) if assumed[3:] else _some(assumed)}."
    if entries := manifest.get("dated"):
        dates = sorted({entry["as_of"] for entry in entries})
        keys = {entry["key"]: entry["place"] for entry in entries}
        listed = _placed(keys) if placed or len(keys) <= 3 else _by_section(list(keys))
        yield f"Dated {' to '.join(dict.fromkeys([dates[0], dates[-1]]))}: {listed}."
    presets: dict[str, dict[str, str]] = defaultdict(dict)
    for entry in manifest.get("departures", ()):
        presets[entry["preset"]][entry["key"].removeprefix("market.rules.")] = entry["place"]
    for preset, keys in presets.items():
        listed = _placed(keys) if placed or len(keys) <= 3 else _some(list(keys))
        yield f"Not as in the preset {preset}: {listed}."


def _placed(places: Mapping[str, str]) -> str:
    return _some([f"{key} ({place})" for key, place in places.items()])


def _by_section(keys: Sequence[str]) -> str:
    sections = Counter(".".join(key.split(".")[:2]) for key in keys)
    names = [name for name, _ in sections.most_common()]
    return f"{len(keys):,} settings, in {', '.join(names[:3])}{' and elsewhere' * bool(names[3:])}"


def _some(words: Sequence[str]) -> str:
    return ", ".join(words[:3]) + (f" and {len(words) - 3:,} more" if words[3:] else "")


def value_text(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join(map(value_text, value))
    if isinstance(value, dict):
        return ", ".join(
            f"{key} {value_text(each)}" for key, each in value.items() if each not in (None, [])
        )
    return "" if value is None else setting_text(value)
