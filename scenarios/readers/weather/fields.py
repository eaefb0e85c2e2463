"""The series of a weather file, and those that a run takes from it.

Sunshine is global horizontal (GHI), direct normal (DNI) or diffuse horizontal (DHI) irradiance.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from scenarios.readers.cells.table import listed
from scenarios.readers.limits import refuse
from scenarios.readers.series import Label, Location, Series


class Field(NamedTuple):
    """A series, and bounds beyond any that the weather has reached."""

    label: Label
    least: float
    most: float


GHI = Field(Label("ghi", "W/m²"), -50, 2000)
DNI = Field(Label("dni", "W/m²"), -50, 2000)
DHI = Field(Label("dhi", "W/m²"), -50, 2000)
AIR = Field(Label("air_c", "°C"), -95, 70)
WIND = Field(Label("wind_m_per_s", "m/s"), 0, 120)
LOW_WIND = WIND._replace(label=WIND.label._replace(meter="2 m"))
IN_PLANE = Field(Label("in_plane", "W/m²"), -50, 2000)
OUTPUT = Field(Label("pv", "W", "P", "pv"), 0, 1e10)

NAMES = tuple(field.label.name for field in (GHI, DNI, DHI, AIR, WIND))
SETTINGS = {"fill", "timezone", "decimal", "duplicates", "sheet", "day_first"}  # those that apply
_FROM_2_M_TO_10_M = (10 / 2) ** (1 / 7)  # the one-seventh power law of wind shear


def needed(
    found: dict[str, Series], names: Collection[str], location: Location | None, place: str
) -> tuple[dict[str, Series], Location]:
    """The series that a model needs, with the wind at 10 m, and where they were taken."""
    if location is None:
        refuse(
            "weather must be an EPW, TMY3, NSRDB or PVGIS file, with the latitude and longitude "
            "that stand at its top. For a record of output, use `file` in place of `weather`.",
            place,
        )
    lacking = [name for name in names if name not in found]
    if GHI.label.name in lacking and IN_PLANE.label.name in found:
        has_output = OUTPUT.label.name in found
        other = ", or name it as `file` to use its own PV output" if has_output else ""
        refuse(
            "this file gives the sunshine on one plane, and does not say that the plane is level, "
            f"so other panels cannot be modelled. Fetch it with a slope of 0 or as a TMY{other}.",
            place,
        )
    if lacking:
        cure = "Fetch it again with those columns"
        refuse(f"this weather has {listed(found)}, but no {listed(lacking)}. {cure}.", place)
    return {name: _at_10_m(found[name]) for name in names}, location


def _at_10_m(series: Series) -> Series:
    if series.label != LOW_WIND.label:
        return series
    return replace(series, values=series.values * _FROM_2_M_TO_10_M)
