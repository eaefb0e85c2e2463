"""What is known of each vendor's export. The layouts themselves are data, in vendors.yaml.

To read a new vendor's file, add its layout there. `Layout` explains each key.
"""

import re
from functools import cache
from pathlib import Path
from typing import Literal

from ruamel.yaml import YAML

from scenarios.readers.cells.sheet import Sheet
from scenarios.readers.cells.table import Table, spellings
from scenarios.readers.cells.units import key
from scenarios.readers.formats.timed import Convention
from scenarios.schema.base import Spec
from scenarios.schema.source import Unit, zone_named

Kind = Literal["load", "import", "net", "pv", "generation", "export", "other"]


class Layout(Spec):
    """Headers match in any case, with or without a unit. What is left out is inferred."""

    name: str = ""
    header: tuple[str, ...] = ()
    """The columns that together mark this vendor's file."""
    fixed_format: bool = False
    """Whether it is a published table with a row for each day, whose unit no setting changes."""
    title: str = ""
    """A pattern that must stand above the header, where the header alone is too common."""
    time: tuple[str, ...] = ()
    """The column of each interval's start, or the columns of its date and its time."""
    timezone: str | None = None
    day_first: bool | None = None
    only: dict[str, str] = {}  # noqa: RUF012
    """The rows to read, by the cell in a column."""
    meter: tuple[str, ...] = ()
    """The columns that tell homes apart."""
    registers: tuple[str, ...] = ()
    """The columns that tell a home's registers apart."""
    revenue: bool = False
    """Whether this is a revenue meter, whose consumption is import and whose solar is export."""
    unit: Unit | None = None
    """The unit of values whose headers give none."""
    values: dict[str, Kind | None] = {}  # noqa: RUF012
    """The columns to read, and what each is; null where the register says."""
    on_request: dict[str, Unit] = {}  # noqa: RUF012
    """Columns that are read only if `column` names them, and their units."""
    shared_names: bool = False
    """Whether two registers may have one name, so that the rows for one time are added up."""
    note: str = ""

    @property
    def format(self) -> str:
        if self.fixed_format:
            return self.name
        return f"table ({self.name})" if self.name else "table"

    @property
    def convention(self) -> Convention:
        zone = zone_named(self.timezone) if self.timezone else None
        return Convention(zone, False if self.time else None, self.day_first)

    def lists(self, header: str) -> bool:
        """Whether this is one of the vendor's columns of values. If it lists none, all are."""
        return any(_fits(header, name) for name in self.values) if self.values else bool(self.name)

    def kind_of(self, header: str) -> str | None:
        return next((kind for name, kind in self.values.items() if _fits(header, name)), None)

    def unit_of(self, header: str) -> str:
        requested = (unit for name, unit in self.on_request.items() if _fits(header, name))
        return (self.unit or "") if self.lists(header) else next(requested, "")


@cache
def layouts() -> tuple[Layout, ...]:
    described = YAML(typ="safe", pure=True).load(Path(__file__).with_name("vendors.yaml"))
    return tuple(Layout(name=name, **keys) for name, keys in described.items())


def _fits(header: str, name: str) -> bool:
    return key(name) in spellings(header)


def columns_named(table: Table, *names: str) -> list[int]:
    return [at for name in names for at, header in enumerate(table.header) if _fits(header, name)]


def recognise(sheet: Sheet, *, day_rows: bool = False) -> tuple[Layout, int | None]:
    """The vendor's layout and the row of its header, if the sheet is any vendor's."""
    for at, row in enumerate(sheet.head):
        cells = [cell for cell in row[:100] if cell[:1].isalpha()]
        for layout in (each for each in layouts() if day_rows or not each.fixed_format):
            if all(any(_fits(cell, name) for cell in cells) for name in layout.header):
                above = " ".join(cell for each in sheet.head[:at] for cell in each)
                if re.search(layout.title, above, re.IGNORECASE):
                    return layout, at
    return Layout(), None
