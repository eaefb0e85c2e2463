"""Which battery model a scenario gets."""

from scenarios.plant.battery import Battery
from scenarios.plant.storage import Storage
from scenarios.schema.battery import BatterySpec
from sim.assets.battery.flow import flow_battery


def make_battery(spec: BatterySpec | None, health: float = 1.0) -> Battery:
    """A site with no battery has one of no size. `health` is the share of capacity left."""
    if spec is None:
        return Storage()
    return flow_battery(spec, health) if spec.model == "flow" else Storage.from_spec(spec, health)
