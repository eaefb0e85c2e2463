"""Published forecasts of the price: AEMO's PREDISPATCH and P5MIN, or a plain table."""

import re
from collections.abc import Iterator
from datetime import tzinfo
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers import clock
from scenarios.readers.cells.sheet import Sheet, flags
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.cells.stored import open_sheet
from scenarios.readers.cells.table import Table, header_with, listed, table_under
from scenarios.readers.cells.units import PRICE, conversion, key, split_unit
from scenarios.readers.files import Unpacker, contents, digest, paths
from scenarios.readers.formats.timed import AEST, Habits, one_region, stamps_in
from scenarios.readers.limits import refuse
from scenarios.schema.source import Source, zone_named

_ISSUED = ("issue time", "issued", "issued at", "published", "published at", "run time")
_TIME = ("time", "start", "interval", "interval start", "datetime", "for time")
_AEMO = {
    "datetime": Habits(AEST, True, True, 1800),
    "interval_datetime": Habits(AEST, True, True, 300),
}
_LARGEST_PER_MWH = 1e6


class Published(NamedTuple):
    """A row for each forecast of an interval, in order of issue. Times are seconds from 1970."""

    issued_s: Ints
    start_s: Ints
    end_s: Ints
    price_per_mwh: Floats
    region: str = ""  # where the files name one


def read_forecasts(source: Source, utc_offset_hours: float) -> tuple[Published, dict[str, str]]:
    """The forecasts, and each file's hash. Stamps with no zone are on the market's clock."""
    hashes = {str(path): digest(path) for path in paths(source)}
    return _read(tuple(hashes.items()), source, utc_offset_hours), hashes


@lru_cache(maxsize=2)
def _read(files: tuple[tuple[str, str], ...], source: Source, utc_offset_hours: float) -> Published:
    parts, regions = [], set()
    for path, _ in files:
        for member in Unpacker().members(contents(Path(path)), path):
            for whole in _tables(open_sheet(*member, wanted=_may_be_needed), source):
                table, region = one_region(whole, source)
                regions.add(region)
                if table is not None:
                    rows = _rows(table, source, clock.fixed(utc_offset_hours * 3600))
                    parts.append(rows._replace(region=region))
    regions.discard("")
    if not parts or (source.region is None and len(regions) > 1):
        refuse(f"set `region` to one of {listed(sorted(regions))}.", files[0][0])
    *columns, named = zip(*parts, strict=True)
    issued_s, start_s, end_s, prices = map(np.concatenate, columns)
    order = np.argsort(issued_s, kind="stable")
    return Published(issued_s[order], start_s[order], end_s[order], prices[order], max(named))


def _may_be_needed(column: str) -> bool:
    """Most of AEMO's columns are the prices of services, and of other runs."""
    return not re.fullmatch(
        r"(raise|lower)\w+|rrp\d|eep\d?|predispatch\w+|runno|periodid", key(column)
    )


def _tables(sheet: Sheet, source: Source) -> Iterator[Table]:
    """An MMS file has an I row above each table's D rows, and may hold many tables."""
    kinds = pc.ascii_upper(sheet.column(0, np.arange(len(sheet))))
    headers, data = (np.flatnonzero(flags(pc.equal(kinds, kind))) for kind in "ID")
    if not (len(headers) and len(data)):
        found = (header_with(sheet, name) for name in ("lastchanged", *_ISSUED))
        if (at := next((at for at in found if at is not None), None)) is None:
            refuse(
                "this is no table of forecasts. Use AEMO's PREDISPATCH or P5MIN prices, or give it "
                "the header `issue time,time,price ($/MWh)`.",
                sheet.name,
            )
        yield table_under(sheet, at, source.decimal)
        return
    blocks = zip(headers.tolist(), np.split(data, np.searchsorted(data, headers))[1:], strict=True)
    wanted = {"regionid", "rrp", "lastchanged"}
    priced = [(at, rows) for at, rows in blocks if wanted <= set(map(key, sheet.row(at)))]
    if not priced:
        refuse("this MMS file has no forecast prices. Use PREDISPATCH or P5MIN.", sheet.name)
    yield from (table_under(sheet, at, source.decimal, rows) for at, rows in priced)


def _rows(table: Table, source: Source, market: tzinfo) -> Published:
    if table.find("lastchanged") is None:
        issued, time, habits = table.need(*_ISSUED), table.need(*_TIME), Habits()
        prices = _plain_prices(table, source)
    else:
        source = source.model_copy(update={"timezone": None, "stamps": None})  # a plain table's
        if (column := table.find("intervention")) is not None:
            table = table.where(table.numbers(column) == 0)
        issued, time = table.need("lastchanged"), table.need(*_AEMO)
        habits = _AEMO["datetime" if table.find("datetime") == time else "interval_datetime"]
        prices = table.numbers(table.need("rrp"))
    for at in np.flatnonzero(~(np.abs(prices) <= _LARGEST_PER_MWH))[:1]:
        refuse("this price is missing or impossible. Mend it, or remove the row.", table.place(at))
    zone = zone_named(source.timezone) if source.timezone else habits.zone or market
    issued_s, time_s = (_instants(table, column, source, habits, zone) for column in (issued, time))
    if _are_dates(table, issued, source, habits):
        message = "an issue time needs its time of day, or it would be seen from midnight. Add it."
        refuse(message, table.place(0))
    if not (step_s := habits.step_s or int(np.gcd.reduce(np.diff(np.unique(time_s))))):
        refuse("every row is for one time, so the interval is not known.", table.header_place)
    if step_s % 300 or (time_s % 300).any():
        refuse("the times must fall on whole five minutes.", table.header_place)
    ends = source.stamps == "end" if source.stamps else habits.ends
    return Published(issued_s, time_s - ends * step_s, time_s + (not ends) * step_s, prices)


def _plain_prices(table: Table, source: Source) -> Floats:
    named = [split_unit(header) for header in table.header]
    columns = [at for at, (name, _) in enumerate(named) if {"price", "rrp"} & set(name.split("_"))]
    if len(columns) != 1:
        refuse(
            f"one of {listed(table.header)} must be named price, and only one.", table.header_place
        )
    unit, factor = conversion(source.unit or named[columns[0]][1] or "", 3600)
    if unit != PRICE:
        refuse("the price has no unit. Set `unit` to $/MWh, $/kWh or c/kWh.", table.header_place)
    return table.numbers(columns[0]) * factor


def _are_dates(table: Table, column: int, source: Source, habits: Habits) -> bool:
    if flags(pc.match_substring(table.text(column), ":")).any():
        return False
    return not (stamps_in(table, [column], source, habits).wall_s % DAY_S).any()


def _instants(table: Table, column: int, source: Source, habits: Habits, zone: tzinfo) -> Ints:
    """In an hour that the clocks repeat, the later, so that nothing is seen early."""
    stamps = stamps_in(table, [column], source, habits)
    if stamps.offsets_s is not None:
        return stamps.wall_s - stamps.offsets_s
    return np.maximum(*clock.instants(stamps.wall_s, zone))
