"""Which battery model a scenario gets, and how compiled code calls any of them."""

from typing import Any

from numba.extending import overload

from agents.physics import Battery
from scenarios.schema.battery import BatterySpec
from sim.battery.constant import ConstantBattery, constant_battery
from sim.battery.flow import flow_battery


def make_battery(spec: BatterySpec | None, health: float = 1.0) -> Battery:
    """A site with no battery has one of no size. `health` is the share of capacity left."""
    if spec is None:
        return ConstantBattery()
    return flow_battery(spec, health) if spec.model == "flow" else constant_battery(spec, health)


def firm_kw(battery: Battery, soc_kwh: float, hours: float) -> float:
    """The power that counts for capacity: by the nameplate (Behi 2020), or as the stack allows."""
    if isinstance(battery, ConstantBattery):
        battery = battery._replace(discharge_efficiency=1.0)
    return battery.discharge_limit_kw(soc_kwh, hours)


def step(self: Battery, soc_kwh: float, power_kw: float, hours: float) -> tuple[float, float]:
    """The model's own method. numba cannot call a named tuple's methods, but can call this."""
    return self.step(soc_kwh, power_kw, hours)


@overload(step, strict=False)  # type: ignore[untyped-decorator]
def _compiled_step(self: Any, soc_kwh: Any, power_kw: Any, hours: Any) -> Any:
    return self.instance_class.step
