"""A fleet's inputs. Each group's load and PV are prepared as a site's are, on its own draws.

A group is a set of like homes. To reuse the site's readers, it is given a copy of the scenario
whose `site` is just its own homes and PV. A `Preparer` reads and draws one meter's inputs.
"""

from functools import partial

import numpy as np

from scenarios.faults import Faults
from scenarios.numerics.arrays import Floats
from scenarios.schema.fleet import simulated_count
from scenarios.schema.site import SiteSpec
from sim.assets.fleet.members import GroupReader, under_group_key
from sim.assets.homes.inputs import prepare_homes
from sim.assets.pv import inverter_warnings, pv_by_meter
from sim.inputs.fleet import Members
from sim.inputs.preparer import Preparer
from sim.inputs.zone import local_zone


def prepare_fleet(plant: Preparer, price_per_mwh: Floats) -> dict[str, Members]:
    scenario, faults, fleet = plant.scenario, Faults(), {}
    for number, (name, spec) in enumerate(scenario.fleet.items()):
        key = f"fleet.{name}"
        homes = spec.homes.model_copy(
            update={"count": simulated_count(spec.homes), "tariff": spec.tariff}
        )
        as_site = SiteSpec.model_construct(homes=homes, pv=spec.pv)
        alone = scenario.model_copy(update={"site": as_site})
        group = Preparer(alone, plant.calendar, plant.run, meter=key)
        with faults.gather(key), under_group_key(key, group.sources, plant.sources):
            group.record_tariffs({f"{key}.tariff": spec.tariff, f"{key}.network": spec.network})
            pv = pv_by_meter(group)
            pv_kwh, hours = np.array(list(pv.values())), plant.calendar.step_hours
            if spec.pv:
                group.sources.notes.extend(inverter_warnings(spec.pv, pv_kwh, hours))
                pv_kwh = spec.pv.clipped_kwh(pv_kwh, hours)
            # Homes that play the demand-response game are sent to the hours with spare PV.
            total_pv_kwh = pv_kwh.mean(axis=0) * (homes.count or len(pv))
            estate = prepare_homes(group, homes, price_per_mwh, total_pv_kwh, number)
            streams = partial(group.stream, "homes")
            zone = local_zone(group.zone, plant.calendar)
            reader = GroupReader(key, spec, plant.calendar, streams, group.sources, zone)
            fleet[name] = reader.members(estate, pv)
    faults.raise_any()
    return fleet
