"""Which battery model a scenario gets."""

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
