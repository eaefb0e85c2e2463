"""The size of each home's battery, PV and export limit, in one group of a fleet.

A column of the group's `sizes.file` (`members.table`) overrides the group's own setting. With no
such column, a battery's power and energy are the group's times the home's random factor, and the
export limit is the group's as it stands. PV was already scaled, by file or by factor, when the
members were read.
"""

from typing import NamedTuple

import numpy as np

from scenarios.faults import Fault, InputError
from scenarios.numerics.arrays import Floats
from scenarios.schema.fleet import GroupSpec
from sim.inputs.fleet import Members


class Equipment(NamedTuple):
    """A value for each home, when new."""

    battery_kw: Floats
    battery_kwh: Floats  # as the scenario quotes it: usable or nominal
    energy_ratio: Floats  # `battery_kwh`, as a multiple of that of the group's `battery`
    pv_kw: Floats
    export_limit_kw: Floats


def equipment(name: str, spec: GroupSpec, members: Members) -> Equipment:
    battery, table, factor = spec.battery, members.table, members.battery_scale
    if "battery_kwh" in table and battery and not battery.quoted_kwh:
        key = f"fleet.{name}.battery"
        message = f"{key} has no energy for sizes.file to scale. Give it some."
        raise InputError(Fault(message, key=key))
    power_kw, quoted_kwh = (battery.power_kw, battery.quoted_kwh) if battery else (0.0, 0.0)
    limit_kw = np.inf if spec.export_limit_kw is None else spec.export_limit_kw
    battery_kwh = (
        table.get("battery_kwh", quoted_kwh * factor) if battery else np.zeros(len(factor))
    )
    return Equipment(
        battery_kw=np.where(battery_kwh > 0, table.get("battery_kw", power_kw * factor), 0.0),
        battery_kwh=battery_kwh,
        energy_ratio=battery_kwh / (quoted_kwh or 1.0),
        pv_kw=members.profiles.pv_scale * (spec.pv.capacity_kw if spec.pv else 0.0),
        export_limit_kw=table.get("export_limit_kw", np.full(len(factor), limit_kw)),
    )
