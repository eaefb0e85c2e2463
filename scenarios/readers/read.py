"""Reads all of a source's files, and joins what they hold into named series.

Each sheet is offered to the readers of named formats in turn, and last to the reader of plain
tables. The result does not depend on the run, so it is cached by the hashes and the settings.
"""

from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import lru_cache
from pathlib import Path

from scenarios.notes import Note, basis
from scenarios.readers.cells.opening import open_sheets
from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.table import listed
from scenarios.readers.files import digest, paths
from scenarios.readers.formats.nem12 import read_nem12
from scenarios.readers.formats.prices import read_mms, read_prices
from scenarios.readers.formats.signal import read_regulation
from scenarios.readers.formats.synergy import read_synergy
from scenarios.readers.join import join
from scenarios.readers.limits import refuse
from scenarios.readers.names import asked_for, matches, wanted
from scenarios.readers.running import differenced
from scenarios.readers.series import Label, Location, Parsed, Series
from scenarios.readers.tables.day_rows import read_day_rows
from scenarios.readers.tables.plain import read_plain
from scenarios.readers.weather.epw import read_epw
from scenarios.readers.weather.nrel import read_nsrdb, read_tmy3
from scenarios.readers.weather.pvgis import read_pvgis
from scenarios.schema.source import Source

_WEATHER_READERS = (read_epw, read_tmy3, read_nsrdb, read_pvgis)
_READERS = (read_nem12, read_mms, read_prices, read_synergy, read_day_rows, read_regulation)


@dataclass(frozen=True)
class Data:
    """All that a source's files hold."""

    format: str
    series: dict[str, Series]
    zone: tzinfo | None
    notes: tuple[Note, ...]
    hashes: dict[str, str]  # each file's SHA-256, by its path
    location: Location | None  # of weather
    unitless: tuple[Label, ...] = ()  # the series that were left out since they have no unit
    region: str = ""  # where the files name one

    @property
    def place(self) -> str:
        return next(iter(self.hashes))

    @property
    def title(self) -> str:
        """The files, as a note names them."""
        name, more = Path(self.place).name, len(self.hashes) - 1
        return f"{name} and {more} more" if more else name


def read(source: Source) -> Data:
    """The files are hashed each time, and parsed again only if they or the settings changed."""
    hashes = tuple((path, digest(path)) for path in paths(source))
    settings = {name: getattr(source, name) for name in Source.model_fields}
    return _read(hashes, Source(**settings | {"file": None, "fill": None, "repeat": False}))


@lru_cache(maxsize=8)
def _read(hashes: tuple[tuple[Path, str], ...], source: Source) -> Data:
    sheets = [_parse(sheet) for path, _ in hashes for sheet in open_sheets(path, source)]
    place = str(hashes[0][0])
    regions = {region for each in sheets for region in each.regions if region}
    if source.region is None and len(regions) > 1:
        refuse(f"set `region` to one of {listed(sorted(regions))}.", place)
    _check_columns(sheets, source, place)
    sheets = [each for each in sheets if each.pieces]
    if not sheets:
        why = f" for `region` {source.region}, only for {listed(sorted(regions))}"
        refuse(f"there is no data here{why if regions else ''}.", place)
    if len({each.zone is None for each in sheets}) > 1:
        bare = next(each for each in sheets if each.zone is None).pieces[0].file
        refuse("this file gives no zone, though others do. Set `timezone`.", bare)
    zone, notes = sheets[0].zone, [note for each in sheets for note in each.notes]
    pieces = [piece for each in sheets for piece in each.pieces if wanted(piece.label, source)]
    joined = join(pieces, zone, source.duplicates, notes)
    series = {each.label.name: differenced(each, source, notes) for each in joined}
    return Data(
        format=", ".join(dict.fromkeys(each.format for each in sheets)),
        series=series,
        zone=zone,
        notes=tuple(dict.fromkeys(notes)),
        hashes={str(path): digest for path, digest in hashes},
        location=sheets[0].location,
        unitless=tuple(label for each in sheets for label in each.unitless),
        region=next((region for each in sheets for region in each.regions), ""),
    )


def _parse(sheet: Sheet) -> Parsed:
    named = (reader(sheet) for reader in (*_WEATHER_READERS, *_READERS))
    parsed = next(filter(None, named), None) or read_plain(sheet)
    if sheet.source.unit and not parsed.takes_unit:
        sheet.notes.append(basis("unit-unused", "This format fixes its units: `unit` was unused."))
    return replace(parsed, notes=sheet.notes)


def _check_columns(sheets: list[Parsed], source: Source, place: str) -> None:
    """Each name in `column` must pick some series."""
    labels = list(dict.fromkeys(piece.label for each in sheets for piece in each.pieces))
    names = [name for each in sheets for name in each.names]
    there = listed([label.name for label in labels] + names)
    for name in asked_for(source):
        if there and not any(matches(label, name) for label in labels):
            refuse(f"`column` names {name}, which is not among {there}.", place)
