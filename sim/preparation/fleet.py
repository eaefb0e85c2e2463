"""A fleet's inputs."""

import numpy as np

from scenarios.faults import Faults
from scenarios.numerics.arrays import Floats
from scenarios.schema.fleet import lived_count
from scenarios.schema.site import SiteSpec
from sim.assets.fleet.members import GroupReader, under_group_key
from sim.inputs.fleet import Members
from sim.preparation.site import SitePreparer


def prepare_fleet(plant: SitePreparer, price_per_mwh: Floats) -> dict[str, Members]:
    """Each group's load and PV are prepared as a site's would be, with draws of their own."""
    scenario, faults, fleet = plant.scenario, Faults(), {}
    for number, (name, spec) in enumerate(scenario.fleet.items()):
        key = f"fleet.{name}"
        homes = spec.homes.model_copy(
            update={"count": lived_count(spec.homes), "tariff": spec.tariff}
        )
        alone = scenario.model_copy(
            update={"site": SiteSpec.model_construct(homes=homes, pv=spec.pv)}
        )
        group = SitePreparer(alone, plant.calendar, plant.run, place=number)
        with faults.gather(key), under_group_key(key, group.sources, plant.sources):
            group.lay_tariffs({f"{key}.tariff": spec.tariff, f"{key}.network": spec.network})
            pv = group.pv_series()
            lived_kwh = np.mean(list(pv.values()), axis=0) * (homes.count or len(pv))
            estate = group.homes(price_per_mwh, lived_kwh)
            assert estate
            reader = GroupReader(key, spec, plant.calendar, group.homes_stream, group.sources)
            fleet[name] = reader.members(estate, pv)
    faults.raise_any()
    return fleet
