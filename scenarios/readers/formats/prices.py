"""AEMO's price files, for the WEM and the NEM."""

from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from scenarios.arrays import Ints
from scenarios.readers.cells.sheet import Sheet, flags
from scenarios.readers.cells.table import Table, header_with, table_under
from scenarios.readers.cells.units import PRICE, SERVICE, key
from scenarios.readers.formats.shape import without_footer
from scenarios.readers.formats.timed import AEST, AWST, Habits, add, one_region, stamps_in
from scenarios.readers.limits import refuse
from scenarios.readers.series import Label, Parsed
from scenarios.schema.source import Source


class Layout(NamedTuple):
    name: str
    time: str
    energy: str
    habits: Habits
    services: tuple[tuple[str, str], ...] = ()  # our name and the file's


_WAYS = ("raise", "lower")
_WEM_SERVICES = (
    *(
        (f"{kind}_{way}", f"{kind} {way} clearing price")
        for kind in ("regulation", "contingency")
        for way in _WAYS
    ),
    ("rocof", "rocof clearing price"),
)
_NEM_SPEEDS = {"1s": "1sec", "6s": "6sec", "60s": "60sec", "5min": "5min"}
_NEM_SERVICES = (
    *((f"regulation_{way}", f"{way}regrrp") for way in _WAYS),
    *((f"{way}_{ours}", f"{way}{its}rrp") for way in _WAYS for ours, its in _NEM_SPEEDS.items()),
)
_WEM, _NEM = Habits(AWST, False, True, 1800), Habits(AEST, True, True, 300)
_LAYOUTS = (
    Layout("wem-balancing", "trading interval", "final price ($/MWh)", _WEM),
    Layout("wem-stem", "trading interval", "clearing price ($/MWh)", _WEM),
    Layout("wem-reference-trading-price", "trading interval", "reference trading price", _WEM),
    Layout(
        "wem-market-clearing-prices",
        "dispatch interval",
        "energy clearing price",
        _WEM._replace(step_s=300),
        _WEM_SERVICES,
    ),
    Layout("nem-price-and-demand", "settlementdate", "rrp", _NEM, _NEM_SERVICES),
)
_MMS = _LAYOUTS[-1]._replace(name="nem-dispatchprice")


def read_prices(sheet: Sheet, source: Source) -> Parsed | None:
    for layout in _LAYOUTS:
        for energy in layout.energy, f"{layout.energy} ($/MWh)":
            if (at := header_with(sheet, layout.time, energy)) is not None:
                parsed = Parsed(layout.name)
                table = table_under(sheet, at, source.decimal)
                table = without_footer(table, table.need(layout.time), parsed.notes)
                _add_prices(parsed, table, layout, source)
                return parsed
    return None


def read_mms(sheet: Sheet, source: Source) -> Parsed | None:
    """AEMO's layout of C (comment), I (header) and D (data) rows, which may hold many tables."""
    if not any(
        len(row) > 4 and row[0].upper() == "I" and "settlementdate" in keys
        for row, keys in zip(sheet.head, sheet.head_keys, strict=True)
    ):
        return None
    kinds = pc.ascii_upper(sheet.column(0, np.arange(len(sheet))))
    headers, data = (np.flatnonzero(flags(pc.equal(kinds, kind))) for kind in "ID")
    found: dict[str, list[tuple[int, Ints]]] = {}
    blocks = np.split(data, np.searchsorted(data, headers))[1:]
    for at, rows in zip(headers.tolist(), blocks, strict=True):
        names = [key(cell) for cell in sheet.row(at)]
        if names[1:3] in (["dispatch", "price"], ["trading", "price"]) or names[1:2] == ["dregion"]:
            found.setdefault(names[1], []).append((at, rows))
    if not found:
        refuse("this MMS file has no table of prices. Use DISPATCHPRICE.", sheet.place(headers[0]))
    parsed = Parsed(_MMS.name)
    for at, rows in found[min(found)]:
        _add_prices(parsed, table_under(sheet, at, source.decimal, rows), _MMS, source)
    return parsed


def _add_prices(parsed: Parsed, whole: Table, layout: Layout, source: Source) -> None:
    table, region = one_region(whole, source)
    parsed.regions.append(region)
    if table is None:
        return
    if (column := table.find("intervention")) is not None:
        if not (priced := table.numbers(column) == 0).all():
            parsed.notes.append("Rows of intervention runs were left out; they set no price.")
        if not priced.any():
            refuse("no row has INTERVENTION 0, the run that sets the price.", table.header_place)
        table = table.where(priced)
    energy = table.need(layout.energy, f"{layout.energy} ($/MWh)")
    columns = {Label("energy", PRICE): table.numbers(energy)}
    for name, header in layout.services:
        column = table.find(header, f"{header} ($/MW/h)", f"{header} ($/MWh)")
        if column is not None and not np.isnan(values := table.numbers(column)).all():
            columns[Label(name, SERVICE)] = values
    times = stamps_in(table, [table.need(layout.time)], source, layout.habits)
    add(parsed, table, times, columns, source, layout.habits)
