"""The plant's size, and the units in which the report speaks of a plant of that size."""

from typing import NamedTuple

import pandas as pd

from outputs.wording import figures, prose
from outputs.wording.figures import Figure
from scenarios.display import counted
from scenarios.schema.scenario import Scenario

_MEGAWATTS_FROM_KW = 1000
_MILLIONS_FROM_KW = 5000  # a smaller battery earns well under $1M a year


class Scale(NamedTuple):
    """Units for a plant. Tables always hold kW, kWh and dollars, which `unit_kw` divides."""

    power_unit: str
    unit_kw: float
    in_millions: bool = False

    @classmethod
    def of_power(cls, power_kw: float, in_millions: bool = False) -> "Scale":
        if power_kw >= _MEGAWATTS_FROM_KW:
            return cls("MW", 1000.0, in_millions)
        return cls("kW", 1.0, in_millions)

    @property
    def energy_unit(self) -> str:
        return f"{self.power_unit}h"

    def power(self, kw: float) -> str:
        return f"{_number(kw / self.unit_kw)} {self.power_unit}"

    def energy(self, kwh: float) -> str:
        return f"{_number(kwh / self.unit_kw)} {self.energy_unit}"

    def money(self, dollars: float) -> str:
        """For a large battery, millions: to $10,000, or to $1,000 in a sum under a million."""
        if not self.in_millions:
            return figures.money(dollars)
        millions = f"{dollars / 1e6:z,.{2 if abs(dollars) >= 1e6 else 3}f}"
        return f"-${millions[1:]}M" if millions.startswith("-") else f"${millions}M"

    def mean_text(self, runs: pd.DataFrame, figure: Figure) -> str:
        """A summary figure's mean over some runs, in these units."""
        mean = prose.mean(runs, figure.column)
        if mean is not None and runs[figure.column].notna().all():
            if figure.unit == "$":
                return self.money(mean)
            if figure.unit.startswith("kWh") and self.unit_kw > 1:
                return self.energy(mean) + figure.unit.removeprefix("kWh")
        return figures.mean_text(runs, figure)


class Size(NamedTuple):
    """The totals of the site and any fleet."""

    battery_kw: float
    battery_kwh: float  # as it is quoted: usable energy, where the scenario gives that
    pv_kw: float
    wind_kw: float
    homes: float


def size_of(scenario: Scenario, runs: pd.DataFrame) -> Size:
    """`runs` are the scenario's rows of the summary, which alone know the size of a fleet."""
    site = scenario.site.sizes
    totals = {
        name: site[name] + (prose.mean(runs, f"fleet_{name}") or 0.0)
        for name in ("battery_kw", "battery_kwh", "pv_kw", "wind_kw")
    }
    return Size(**totals, homes=prose.mean(runs, "home_count") or 0.0)


def scale_of(scenario: Scenario, size: Size) -> Scale:
    largest_kw = max(size.battery_kw, size.pv_kw, size.wind_kw)
    return Scale.of_power(largest_kw, scenario.site.sizes["battery_kw"] >= _MILLIONS_FROM_KW)


def described(scenario: Scenario, size: Size) -> list[str]:
    """A phrase for each part of the plant, such as "100 MW / 200 MWh battery (2 hours)"."""
    parts = []
    if size.battery_kw and size.battery_kwh:
        scale, hours = Scale.of_power(size.battery_kw), _number(size.battery_kwh / size.battery_kw)
        rating = f"{scale.power(size.battery_kw)} / {scale.energy(size.battery_kwh)}"
        noun = "of batteries" if scenario.fleet else "battery"
        parts.append(f"{rating} {noun} ({hours} {'hour' if hours == '1' else 'hours'})")
    for kw, source in (size.pv_kw, "PV"), (size.wind_kw, "wind"):
        if kw:
            parts.append(f"{Scale.of_power(kw).power(kw)} of {source}")
    site = scenario.site
    counts = {
        "home": round(size.homes) if size.homes > 1 else 0,  # a single load may be a business
        "generator": len(site.generators),
        "interruptible load": len(site.interruptible_loads),
        "tie line": len(site.tie_lines),
    }
    parts += [counted(count, noun) for noun, count in counts.items() if count]
    return [*parts, *map(figures.label, site.assets)]


def _number(value: float) -> str:
    """About three significant figures, with no trailing zeros."""
    decimals = 0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2 if abs(value) >= 1 else 3
    return f"{round(value, decimals):z,.10g}"
