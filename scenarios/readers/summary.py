"""What `vppsim inspect` shows of a source: its format, span, series, totals, gaps and notes."""

from typing import Any

import numpy as np

from scenarios.loading.explain import validated
from scenarios.loading.layers import Layer, Places
from scenarios.loading.yamlfile import parse_value
from scenarios.notes import labelled
from scenarios.readers import clock, gaps
from scenarios.readers.limits import refuse
from scenarios.readers.plausibility import value_warnings
from scenarios.readers.read import read
from scenarios.readers.series import Series
from scenarios.readers.weather.noon import solar_noon_notes
from scenarios.schema.source import Source

_GAPS_SHOWN = 5


def source_from(files: list[str], settings: list[str]) -> Source:
    """Files and `key=value` settings from the command line."""
    pairs = [(key.strip(), text) for key, _, text in (each.partition("=") for each in settings)]
    for key, text in pairs:
        if key == "file" or not text.strip():
            refuse("write it as key=value, such as unit=kW, and name files apart.", f"--set {key}")
    values = {key: parse_value(text, f"--set {key}") for key, text in pairs}
    places: Places = {(key,): f"--set {key}" for key in values}
    return validated(Source, Layer(values | {"file": files}, places))


def summary(source: Source) -> dict[str, Any]:
    """Gaps are reported, not refused, since they are what a user comes to find."""
    data = read(source)
    found = list(data.series.values())
    steps_s = sorted({series.step_s for series in found})
    noted = [*data.notes, *value_warnings(found)]
    if data.location and "ghi" in data.series:
        noted += solar_noon_notes(data.series["ghi"], data.location)
    notes = [*map(labelled, noted), *_gaps(found, source)]
    if "signal" in data.series and found[0].start_s < 366 * 86_400:
        notes.append("A signal has no dates; its seconds are shown as from 1970.")
    if len(steps_s) > 1:
        notes.append(f"The series have intervals of {', '.join(map(clock.duration, steps_s))}.")
    return {
        "format": data.format,
        "interval_minutes": steps_s[0] / 60 if steps_s[0] % 60 else steps_s[0] // 60,
        "start": clock.moment(min(each.start_s for each in found), data.zone).isoformat(),
        "end": clock.moment(max(each.end_s for each in found), data.zone).isoformat(),
        "series": {name: _figures(series, source) for name, series in data.series.items()},
        "notes": notes,
    }


def _figures(series: Series, source: Source) -> dict[str, Any]:
    empty = np.isnan(series.values)
    values = series.values[~empty]
    if source.fill:
        values = gaps.filled(series, np.flatnonzero(empty), source.fill)
    return {
        "unit": series.label.unit,
        "count": len(values),
        "mean": _tidy(values.mean()) if len(values) else None,
        "total": _tidy(values.sum()),
        "min": _tidy(values.min()) if len(values) else None,
        "max": _tidy(values.max()) if len(values) else None,
    }


def _tidy(value: float) -> float:
    return float(f"{value:.13g}")


def _gaps(found: list[Series], source: Source) -> list[str]:
    missing = [(each, np.flatnonzero(np.isnan(each.values))) for each in found]
    missing = [pair for pair in missing if len(pair[1])]
    if not missing:
        return []
    total = f"Missing values: {sum(len(at) for _, at in missing):,}, in {len(missing)} series"
    cure = "A run that needs them stops unless `fill` is set"
    notes = [f"{total}, filled by `fill: {source.fill}`." if source.fill else f"{total}. {cure}."]
    for text, place in (gaps.describe(*pair) for pair in missing[:_GAPS_SHOWN]):
        notes.append(f"{place}: {text}.")
    return notes
