"""What the panels could give: as metered, or through pvlib."""

from dataclasses import replace

import numpy as np

from markets.calendar import Calendar
from scenarios.faults import Fault, InputError
from scenarios.numerics.arrays import Floats
from scenarios.readers.align import Reading, is_net, meter_on
from scenarios.schema.pv import Orientation, PvSpec
from scenarios.schema.source import Source
from sim.inputs.sun import Sun, sun_over
from sim.inputs.weather import Weather

POWER_PER_C = -0.0037  # crystalline silicon; assumed
INVERTER_EFFICIENCY = 0.96  # PVWatts' nominal figure


def metered_pv(spec: PvSpec, calendar: Calendar, load: Source | None = None) -> Reading:
    """Each meter's output, scaled from `measured_kw` to `capacity_kw` if both are set."""
    reading = meter_on(spec, calendar.starts, calendar.step_s, "pv", load)
    if (scale := spec.file_scale) == 1:
        return reading
    if is_net(spec, "pv"):
        message = (
            "site.pv.measured_kw cannot scale a meter's exports, which lack what was used on site. "
            "Give the inverter's record of generation and load, or set it to null."
        )
        raise InputError(Fault(message, key="site.pv.measured_kw"))
    note = (
        f"Metered PV is scaled from {spec.measured_kw:g} kW to {spec.capacity_kw:g} kW, with the "
        "same orientation, shade, age and clipping."
    )
    series = {name: kwh * scale for name, kwh in reading.series.items()}
    return replace(reading, series=series, notes=(*reading.notes, note))


def pv_kwh(spec: PvSpec, weather: Weather, calendar: Calendar) -> Floats:
    """The AC energy available in each step from new panels, before any curtailment."""
    sun = sun_over(weather.location, calendar)
    kw_per_kw = np.zeros(calendar.steps)
    for facing in spec.orientations:
        kw_per_kw += facing.share * _ac_kw_per_kw(facing, spec.losses, weather, sun)
    return kw_per_kw * spec.capacity_kw * calendar.step_hours


def _ac_kw_per_kw(facing: Orientation, losses: float, weather: Weather, sun: Sun) -> Floats:
    """PVWatts, for panels close to a roof with an inverter of their own DC rating."""
    from pvlib import inverter, pvsystem, temperature

    light, reflected = _plane_w_per_m2(facing, weather, sun)
    mount = temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"]["close_mount_glass_glass"]
    cell_c = temperature.sapm_cell(light, weather.air_c, weather.wind_m_per_s, **mount)
    dc = pvsystem.pvwatts_dc(light - reflected, cell_c, 1.0, POWER_PER_C) * (1 - losses)
    return np.asarray(inverter.pvwatts(dc, 1 / INVERTER_EFFICIENCY, INVERTER_EFFICIENCY))


def _plane_w_per_m2(facing: Orientation, weather: Weather, sun: Sun) -> tuple[Floats, Floats]:
    """The light on the panels under Perez's sky, and the part that their glass reflects."""
    from pvlib import iam, irradiance

    angles = facing.tilt_deg, facing.azimuth_deg, sun.zenith_deg, sun.azimuth_deg
    light = irradiance.get_total_irradiance(
        *angles,
        # An hour's mean beam may be laid on a step that falls before sunrise.
        dni=np.where(sun.zenith_deg < 90, weather.dni_w_per_m2, 0.0),
        ghi=weather.ghi_w_per_m2,
        dhi=np.maximum(weather.dhi_w_per_m2, 1e-9),  # Perez divides by it
        dni_extra=irradiance.get_extra_radiation(sun.day_of_year),
        model="perez",
    )
    return light["poa_global"], light["poa_direct"] * (1 - iam.physical(irradiance.aoi(*angles)))
