"""The price files of the Australian Energy Market Operator (AEMO), for the WEM and the NEM.

Some are plain tables. Others have the layout of AEMO's Market Management System (MMS), in which
each row begins with C (a comment), I (a table's header) or D (its data). Only prices that were paid
are read here; `forecasts` reads AEMO's forecasts.
"""

from datetime import date
from typing import NamedTuple

import numpy as np
import pyarrow.compute as pc

from scenarios.notes import routine
from scenarios.numerics.arrays import Ints
from scenarios.readers.cells.sheet import Sheet, flags
from scenarios.readers.cells.stamps import DAY_S
from scenarios.readers.cells.table import Table, header_with, table_under
from scenarios.readers.cells.units import PRICE, SERVICE, key
from scenarios.readers.formats.timed import AEST, AWST, Convention, add, intervals_in
from scenarios.readers.limits import refuse
from scenarios.readers.series import Label, Parsed


class PriceLayout(NamedTuple):
    name: str
    time: str  # the header of the column of times
    energy: str  # and that of the energy price
    convention: Convention
    services: tuple[tuple[str, str], ...] = ()  # our name and the file's


_WAYS = ("raise", "lower")
_WEM_NAMES = [f"{kind}_{way}" for kind in ("regulation", "contingency") for way in _WAYS]
_WEM_SERVICES = tuple((name, f"{name} clearing price") for name in (*_WEM_NAMES, "rocof"))
_NEM_SPEEDS = {"1s": "1sec", "6s": "6sec", "60s": "60sec", "5min": "5min"}
_NEM_SERVICES = (
    *((f"regulation_{way}", f"{way}regrrp") for way in _WAYS),
    *((f"{way}_{ours}", f"{way}{its}rrp") for way in _WAYS for ours, its in _NEM_SPEEDS.items()),
)
_WEM = Convention(AWST, ends=False, day_first=True, step_s=1800)
_NEM = Convention(AEST, ends=True, day_first=True, step_s=300)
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
_SETTLED, _FORECAST = {"trade", "actual", ""}, {"pd", "predispatch", "p5min", "forecast"}
_ONLY_FORECASTS = (
    "these are AEMO's forecasts, not prices that were paid. Use DISPATCHPRICE, or the price and "
    "demand file of a month that has passed."
)


def read_prices(sheet: Sheet) -> Parsed | None:
    """One of AEMO's plain tables."""
    for run in "predispatchseqno", "run_datetime":
        at = header_with(sheet, run, "rrp")
        if at is not None:
            refuse(_ONLY_FORECASTS, sheet.place(at))
    for layout in _LAYOUTS:
        for energy in layout.energy, f"{layout.energy} ($/MWh)":
            at = header_with(sheet, layout.time, energy)
            if at is not None:
                parsed, table = Parsed(layout.name), table_under(sheet, at)
                table = table.without_footer(table.need(layout.time))
                _add_prices(parsed, table, layout)
                return parsed
    return None


def mms_blocks(sheet: Sheet) -> list[tuple[int, Ints]]:
    """Each I row of an MMS file, with the D rows under it."""
    kinds = pc.ascii_upper(sheet.column(0, np.arange(len(sheet))))
    headers, data = (np.flatnonzero(flags(pc.equal(kinds, kind))) for kind in "ID")
    blocks = np.split(data, np.searchsorted(data, headers))[1:]
    return list(zip(headers.tolist(), blocks, strict=True))


def read_mms(sheet: Sheet) -> Parsed | None:
    """The dispatch prices in an MMS file, or else its trading prices."""
    at = header_with(sheet, "I", "settlementdate")
    if at is None or sheet.head[at][0].upper() != "I" or len(sheet.head[at]) <= 4:
        return None
    found: dict[str, list[tuple[int, Ints]]] = {}
    for block in mms_blocks(sheet):
        names = [key(cell) for cell in sheet.row(block[0])]
        if names[1:3] in (["dispatch", "price"], ["trading", "price"]) or names[1:2] == ["dregion"]:
            found.setdefault(names[1], []).append(block)
    if not found:
        refuse("this MMS file has no table of prices. Use DISPATCHPRICE.", sheet.place(at))
    best = next(table for table in ("dispatch", "dregion", "trading") if table in found)
    layout = _TRADING if best == "trading" else _DISPATCH
    parsed = Parsed(layout.name)
    for block in found[best]:
        _add_prices(parsed, table_under(sheet, *block), layout)
    return parsed


def _add_prices(parsed: Parsed, whole: Table, layout: PriceLayout) -> None:
    table, region = whole.one_region()
    parsed.regions.append(region)
    if table is None:
        return
    table = _settled(without_interventions(table))
    services = {Label(name, SERVICE): table.find(header) for name, header in layout.services}
    prices = {label: table.numbers(at) for label, at in services.items() if at is not None}
    columns = {Label("energy", PRICE): table.numbers(table.need(layout.energy))}
    columns |= {label: values for label, values in prices.items() if not np.isnan(values).all()}
    times = intervals_in(table, [table.need(layout.time)], layout.convention)
    # The price and demand file, known by its PERIODTYPE, has trading intervals as TRADINGPRICE has.
    has_period_type = layout.convention == _NEM and table.find("periodtype") is not None
    half_hours = (layout == _TRADING or has_period_type) & (times.wall_s <= _FIVE_MINUTES_FROM_S)
    first = len(parsed.pieces)
    for part, step_s in (half_hours, 1800), (~half_hours, times.step_s):
        rows = np.flatnonzero(part)
        if len(rows):
            taken = {label: values[rows] for label, values in columns.items()}
            add(parsed, table.where(rows), times.of_rows(rows)._replace(step_s=step_s), taken)
    # AEMO's files give one price to different decimals, so `join` keeps the finest.
    parsed.pieces[first:] = [piece._replace(rounded=True) for piece in parsed.pieces[first:]]


def without_interventions(table: Table) -> Table:
    """When AEMO intervenes it solves each interval twice, and only run 0 sets the price."""
    column = table.find("intervention")
    if column is None:
        return table
    priced = table.numbers(column) == 0
    if not priced.any():
        refuse("no row has INTERVENTION 0, the run that sets the price.", table.header_place)
    if not priced.all():
        table.note(routine("interventions", "Intervention runs set no price, and were left out."))
    return table.where(priced)


def _settled(table: Table) -> Table:
    column = table.find("periodtype")
    if column is None:
        return table
    for kind in table.texts(column):
        if key(kind) not in _SETTLED | _FORECAST:
            message = f"PERIODTYPE is {kind[:20]!r}. It must be TRADE, or PD for a forecast."
            table.refuse_rows(flags(pc.equal(table.text(column), kind)), message)
    is_forecast = table.marked(column, lambda kind: kind in _FORECAST)
    return table.without_forecasts(is_forecast, _ONLY_FORECASTS, table.header_place)
