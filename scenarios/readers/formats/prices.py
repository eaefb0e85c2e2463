"""AEMO's price files, for the WEM and the NEM."""

from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from scenarios.numerics.arrays import Ints
from scenarios.readers.cells.sheet import Sheet, distinct, flags
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.cells.table import Table, header_with, table_under
from scenarios.readers.cells.units import PRICE, SERVICE, key
from scenarios.readers.formats.shape import without_footer
from scenarios.readers.formats.timed import AEST, AWST, Habits, add, one_region, some, stamps_in
from scenarios.readers.limits import refuse
from scenarios.readers.series import Label, Parsed
from scenarios.schema.source import Source


class PriceLayout(NamedTuple):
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
    PriceLayout("wem-balancing", "trading interval", "final price ($/MWh)", _WEM),
    PriceLayout("wem-stem", "trading interval", "clearing price ($/MWh)", _WEM),
    PriceLayout("wem-reference-trading-price", "trading interval", "reference trading price", _WEM),
    PriceLayout(
        "wem-market-clearing-prices",
        "dispatch interval",
        "energy clearing price",
        _WEM._replace(step_s=300),
        _WEM_SERVICES,
    ),
    PriceLayout("nem-price-and-demand", "settlementdate", "rrp", _NEM, _NEM_SERVICES),
)
_DISPATCH = _LAYOUTS[-1]._replace(name="nem-dispatchprice")
_TRADING = _LAYOUTS[-1]._replace(name="nem-tradingprice")

# Until then, the NEM's trading intervals were half hours.
_FIVE_MINUTES_FROM_S = (date(2021, 10, 1) - date(1970, 1, 1)).days * DAY_S
_SETTLED, _FORECAST = {"TRADE", "ACTUAL", ""}, {"PD", "PREDISPATCH", "P5MIN", "FORECAST"}
_ONLY_FORECASTS = (
    "these are AEMO's forecasts, not prices that were paid. Use DISPATCHPRICE, or the price and "
    "demand file of a month that has passed."
)


def read_prices(sheet: Sheet, source: Source) -> Parsed | None:
    for run in "predispatchseqno", "run_datetime":
        if (at := header_with(sheet, run, "rrp")) is not None:
            refuse(_ONLY_FORECASTS, sheet.place(at))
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
    layout = _TRADING if min(found) == "trading" else _DISPATCH
    parsed = Parsed(layout.name)
    for at, rows in found[min(found)]:
        _add_prices(parsed, table_under(sheet, at, source.decimal, rows), layout, source)
    return parsed


def _add_prices(parsed: Parsed, whole: Table, layout: PriceLayout, source: Source) -> None:
    table, region = one_region(whole, source)
    parsed.regions.append(region)
    if table is None:
        return
    table = _without_forecasts(_without_interventions(table, parsed.notes), parsed.notes)
    energy = table.need(layout.energy, f"{layout.energy} ($/MWh)")
    columns = {Label("energy", PRICE): table.numbers(energy)}
    for name, header in layout.services:
        column = table.find(header, f"{header} ($/MW/h)", f"{header} ($/MWh)")
        if column is not None and not np.isnan(values := table.numbers(column)).all():
            columns[Label(name, SERVICE)] = values
    times = stamps_in(table, [table.need(layout.time)], source, layout.habits)
    traded = layout == _TRADING or (layout.habits == _NEM and table.find("periodtype") is not None)
    half_hours = traded & (times.wall_s <= _FIVE_MINUTES_FROM_S)
    first = len(parsed.pieces)
    for part, habits in (half_hours, _NEM._replace(step_s=1800)), (~half_hours, layout.habits):
        if len(rows := np.flatnonzero(part)):
            taken = {label: values[rows] for label, values in columns.items()}
            add(parsed, table.where(rows), some(times, rows), taken, source, habits)
    parsed.pieces[first:] = [piece._replace(rounded=True) for piece in parsed.pieces[first:]]


def _without_interventions(table: Table, notes: list[str]) -> Table:
    if (column := table.find("intervention")) is None:
        return table
    if not (priced := table.numbers(column) == 0).all():
        notes.append("Rows of intervention runs were left out; they set no price.")
    if not priced.any():
        refuse("no row has INTERVENTION 0, the run that sets the price.", table.header_place)
    return table.where(priced)


def _without_forecasts(table: Table, notes: list[str]) -> Table:
    if (column := table.find("periodtype")) is None:
        return table
    kinds, which = distinct(pc.ascii_upper(table.text(column)))
    for at, kind in enumerate(kinds):
        if kind not in _SETTLED | _FORECAST:
            cure = "It must be TRADE for a price, or PD for a forecast"
            refuse(
                f"PERIODTYPE is {kind[:20]!r}. {cure}.", table.place(int(np.argmax(which == at)))
            )
    settled = np.array([kind in _SETTLED for kind in kinds])[which]
    if not settled.any():
        refuse(_ONLY_FORECASTS, table.header_place)
    if not settled.all():
        notes.append(f"Rows of AEMO's forecasts were left out: {(~settled).sum():,}.")
    return table.where(settled)
