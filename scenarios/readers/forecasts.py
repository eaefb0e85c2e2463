"""Published forecasts of the energy price, each with the time at which it was issued.

They come from AEMO's half-hourly PREDISPATCH or five-minute P5MIN files, or from a plain table of
issue time, time and price. A bidder may see a forecast only after its issue time, so where that
time is in doubt, the later one is taken.
"""

import re
from collections.abc import Iterator
from datetime import tzinfo
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers import clock
from scenarios.readers.cells.opening import open_sheets
from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.stamps import DAY_S, Stamps
from scenarios.readers.cells.table import Table, listed, table_under
from scenarios.readers.cells.units import PRICE, conversion, key, split_unit
from scenarios.readers.files import digest, paths
from scenarios.readers.formats.prices import mms_blocks, without_interventions
from scenarios.readers.formats.timed import AEST, Convention, intervals_in, times_in
from scenarios.readers.limits import refuse
from scenarios.readers.records import table_with
from scenarios.schema.source import Source

_ISSUED = ("issue time", "issued", "issued at", "published", "published at", "run time")
_START = ("time", "start", "interval", "interval start", "datetime", "for time", "timestamp")
_TIME = (*_START, "end", "interval end", "interval ending")
# The LEGACY report has no LASTCHANGED. Its PREDISPATCHSEQNO is the run's nominal time, which is
# taken in its place. AEMO's file names show that a run is out about 28 minutes before that.
_AEMO_ISSUED = ("lastchanged", "predispatchseqno")
# The column of each interval's end, and its seconds: in PREDISPATCH, P5MIN and the LEGACY report.
_AEMO_STEP_S = {"datetime": 1800, "interval_datetime": 300, "periodid": 1800}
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
    parts, regions, market = [], set(), clock.fixed(utc_offset_hours * 3600)
    for path, _ in files:
        for sheet in open_sheets(path, source, _may_be_needed):
            for table, region in map(Table.one_region, _tables(sheet)):
                regions.add(region)
                if table is not None:
                    is_plain = table.find(*_AEMO_ISSUED) is None
                    rows = _of_plain_table(table, market) if is_plain else _of_aemo(table)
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


def _tables(sheet: Sheet) -> Iterator[Table]:
    """The one table of a plain file, or each of an MMS file's tables of forecast prices."""
    blocks = [block for block in mms_blocks(sheet) if len(block[1])]
    if not blocks:
        table = table_with(sheet, (*_AEMO_ISSUED, *_ISSUED, *_TIME))
        issued = table.find(*_AEMO_ISSUED, *_ISSUED)
        if issued is None:
            refuse(
                "this is no table of forecasts. Use AEMO's PREDISPATCH or P5MIN prices, or give it "
                "the header `issue time,time,price ($/MWh)`.",
                sheet.name,
            )
        yield table.without_footer(issued)
        return
    priced = [block for block in blocks if _has_forecast_prices(set(map(key, sheet.row(block[0]))))]
    if not priced:
        refuse("this MMS file has no forecast prices. Use PREDISPATCH or P5MIN.", sheet.name)
    yield from (table_under(sheet, *block) for block in priced)


def _has_forecast_prices(header: set[str]) -> bool:
    return {"regionid", "rrp"} <= header and not header.isdisjoint(_AEMO_ISSUED)


def _of_aemo(table: Table) -> Published:
    """The settings `timezone` and `stamps` are for plain tables, and do not move AEMO's times."""
    table, convention = without_interventions(table), Convention(day_first=True)
    name = next((name for name in _AEMO_STEP_S if table.find(name) is not None), "DATETIME")
    issued, end = (
        times_in(table, [column], convention)._replace(zone=AEST)
        for column in (table.need(*_AEMO_ISSUED), table.need(name))
    )
    end_s = _instants_s(end, AEST)
    prices = _checked(table, table.numbers(table.need("rrp")))
    return Published(_instants_s(issued, AEST), end_s - _AEMO_STEP_S[name], end_s, prices)


def _of_plain_table(table: Table, market: tzinfo) -> Published:
    prices, column = _checked(table, _plain_prices(table)), table.need(*_ISSUED)
    # A table cut from AEMO's keeps its DATETIME, which is the interval's end.
    is_from_aemo = None not in (table.find("regionid"), table.find("rrp"), table.find("datetime"))
    time = table.need("datetime") if is_from_aemo else table.need(*_TIME)
    times = intervals_in(table, [time], Convention(ends=is_from_aemo or None))
    issued = times_in(table, [column], Convention(times.zone))
    _refuse_one_zone(table, (issued, times), market)
    if not (issued.wall_s % DAY_S).any() and not any(":" in cell for cell in table.texts(column)):
        message = "an issue time needs its time of day, or it would be seen from midnight. Add it."
        refuse(message, table.place(0))
    times_s = _instants_s(times, market)
    step_s = int(np.gcd.reduce(np.diff(np.unique(times_s))))
    if not step_s:
        refuse("every row is for one time, so the interval is not known.", table.header_place)
    table.refuse_rows(times_s % 300 != 0, "the times must fall on whole five minutes.")
    start_s = times_s - step_s if times.ends else times_s
    return Published(_instants_s(issued, market), start_s, start_s + step_s, prices)


def _refuse_one_zone(table: Table, columns: tuple[Stamps, Stamps], market: tzinfo) -> None:
    """If one column is off the market's clock and the other names none, either may be meant."""
    zoned = [each for each in columns if each.zone or each.offsets_s is not None]
    if len(zoned) == 1:
        on_market_s = clock.instants(zoned[0].wall_s, market)[0]
        table.refuse_rows(
            _instants_s(zoned[0], market) != on_market_s,
            "only one of this row's two times gives its zone, so the forecast could be seen "
            "early. Give both their zones, or set `timezone` for the one that has none.",
        )


def _plain_prices(table: Table) -> Floats:
    named = [split_unit(header) for header in table.header]
    columns = [at for at, (name, _) in enumerate(named) if {"price", "rrp"} & set(name.split("_"))]
    if len(columns) != 1:
        refuse(f"exactly one of {listed(table.header)} must be named price.", table.header_place)
    unit, factor = conversion(table.sheet.source.unit or named[columns[0]][1] or "", 3600)
    if unit != PRICE:
        refuse("the price has no unit. Set `unit` to $/MWh, $/kWh or c/kWh.", table.header_place)
    return table.numbers(columns[0]) * factor


def _checked(table: Table, prices: Floats) -> Floats:
    possible = np.abs(prices) <= _LARGEST_PER_MWH
    table.refuse_rows(~possible, "this price is missing or impossible. Mend it, or remove the row.")
    return prices


def _instants_s(times: Stamps, market: tzinfo) -> Ints:
    """In an hour that the clocks repeat, the later, so that nothing is seen early."""
    if times.offsets_s is not None:
        return times.stated_s
    return np.maximum(*clock.instants(times.wall_s, times.zone or market))
