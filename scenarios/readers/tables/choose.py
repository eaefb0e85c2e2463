"""Keeps those of a table's series that `column` asks for and whose unit is known.

A unit is never guessed: a series with none takes the `unit` setting, or is left out with a note.
Prices get their final names here, and the energy price is named `energy`. A label's unit is ""
where the table gives none, and "other" where it gives one that is not energy, power or a price.
"""

import re
from collections import Counter

import numpy as np

from scenarios.notes import basis
from scenarios.readers.cells.table import Table, listed
from scenarios.readers.cells.units import ENERGY, PRICE, SERVICE, conversion, split_unit
from scenarios.readers.limits import refuse
from scenarios.readers.meaning import is_not_energy
from scenarios.readers.names import asked_for, column_setting, is_channel, wanted
from scenarios.readers.series import Parsed
from scenarios.readers.tables.labels import TableSeries
from scenarios.schema.source import Source

_SERVICE = re.compile(r"raise|lower|lfas|fcas|reserve|rocof|regulation|contingency")
_DEAREST_USUAL_PER_KWH = 1.5  # dollars; a price that is usually above it is in cents


def choose(found: list[TableSeries], table: Table, parsed: Parsed) -> list[TableSeries]:
    source, place = table.sheet.source, table.header_place
    names = Counter(each.label.name for each in found)
    for twice in [name for name, count in names.items() if count > 1]:
        refuse(f"two columns are named {twice}. Rename one.", place)
    if source.unit and parsed.takes_unit:
        found = _in_unit(found, source.unit, source, place)
    # `column` may name the energy price by its header, or as `energy` where that is plain.
    pairs = zip(found, _name_prices(found), strict=True)
    asked = [old for old, new in pairs if wanted(old.label, source) or wanted(new.label, source)]
    known = [each for each in asked if each.label.unit not in ("", "other")]
    unknown = [each for each in asked if each.label.unit in ("", "other")]
    left = _listed(unknown)
    if unknown and (not known or any(_is_named(each, source) for each in unknown)):
        cure = "Set `unit`, such as kWh, kW or $/MWh"
        if source.unit:
            cure = f"Name the column that is in {source.unit} with `column`"
        refuse(f"no unit is known for {left}. {cure}.", place)
    if unknown:
        table.note(basis("no-unit", "Left out, with no known `unit`: {left}.", left=left))
    parsed.names += names
    parsed.unitless += [each.label for each in unknown if not each.label.unit]
    _refuse_cents_as_dollars([] if source.unit else known, table)
    named = _name_prices(known)
    final = {each.label.name for each in named}
    if len(final) < len(named) or {"energy", "price"} <= final:
        choices = " or ".join(column_setting([each.label.name]) for each in _prices(known))
        refuse(f"more than one column could be the price. Set {choices}.", place)
    return named


def _listed(columns: list[TableSeries]) -> str:
    return listed(each.label.name for each in columns)


def _is_named(each: TableSeries, source: Source) -> bool:
    return any(is_channel(each.label, name) for name in asked_for(source))


def _in_unit(found: list[TableSeries], unit: str, source: Source, place: str) -> list[TableSeries]:
    """The user's unit goes to each column that states none and could be such a quantity."""
    asked = [each for each in found if wanted(each.label, source)]
    if asked and all(each.unit_stated and each.label.unit != unit for each in asked):
        refuse(
            f"`unit` is {unit}, but the file gives another for {_listed(asked)}. "
            "Remove `unit`, or correct the header.",
            place,
        )
    energy = conversion(unit, 1)[0] == ENERGY

    def takes_it(each: TableSeries) -> bool:
        label = each.label
        if each.unit_stated:
            return False
        if len(found) == 1 or _is_named(each, source):
            return True
        if label.unit:  # a service's price keeps its unit beside the energy price
            return conversion(label.unit, 1)[0] == conversion(unit, 1)[0]
        if energy:
            return not is_not_energy(label.name)
        return label.kind not in ("load", "pv", "generation", "wind")

    return [each.relabelled(unit=unit) if takes_it(each) else each for each in found]


def _refuse_cents_as_dollars(columns: list[TableSeries], table: Table) -> None:
    for each in columns:
        if each.label.unit == "$/kWh" and not each.unit_stated:
            values = table.numbers(each.column)
            usual = np.median(np.abs(np.r_[values[~np.isnan(values)], 0]))
            if usual > _DEAREST_USUAL_PER_KWH:
                refuse(
                    f"{_listed([each])} is usually about {usual:g}, and does not say of what. Set "
                    "`unit: c/kWh` if that is cents, or `unit: $/kWh` if it is dollars.",
                    table.header_place,
                )


def _prices(columns: list[TableSeries]) -> list[TableSeries]:
    return [each for each in columns if conversion(each.label.unit, 1)[0] in (PRICE, SERVICE)]


def _name_prices(columns: list[TableSeries]) -> list[TableSeries]:
    """Prices are named in the style of `raise_6s`, and the energy price is `energy`."""
    names = {each: split_unit(each.label.name)[0] for each in _prices(columns)}
    prices = [c for c in names if c.label.unit != SERVICE and not _SERVICE.search(names[c])]
    prices = [c for c in prices if not re.search("forecast|predict", names[c])] or prices
    plain = [c for c in prices if re.fullmatch(r"(energy|spot|rrp)?_?(price)?", names[c])]
    energy = prices if len(prices) == 1 else plain
    if len(energy) == 1:
        names[energy[0]] = "energy"
    renamed = {c: c.relabelled(name=names[c] or c.label.name, meter=c.label.name) for c in names}
    return [renamed.get(each, each) for each in columns]
