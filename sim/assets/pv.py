"""PV output: from a meter's record, from a typical day, or modelled from the weather.

The model is PVWatts, through pvlib. The Perez sky gives the irradiance on each plane of panels,
less what the glass reflects. The Sandia model gives the cells' temperature, which derates the DC
power. The scenario's losses and the inverter's efficiency curve then give the AC power.
"""

from dataclasses import replace

import numpy as np

from markets.calendar import Calendar
from markets.draws.typical import irradiance_factors
from scenarios.faults import Fault, InputError
from scenarios.notes import basis
from scenarios.numerics.arrays import Floats
from scenarios.readers.align import Reading, is_net, meter_on
from scenarios.schema.pv import Orientation, PvSpec
from scenarios.schema.scenario import Scenario
from scenarios.schema.source import Source
from scenarios.schema.study import Draw
from sim.assets.renewable import Renewable
from sim.inputs.inputs import Inputs
from sim.inputs.preparer import Preparer
from sim.inputs.sun import Sun, sun_over
from sim.inputs.typical import IRRADIANCE, SiteDay
from sim.inputs.weather import Weather
from sim.kernel.asset import KernelStatement, register
from sim.kernel.record import Record

POWER_PER_C = -0.0037  # crystalline silicon; assumed
INVERTER_EFFICIENCY = 0.96  # PVWatts' nominal figure

_UNSCALED = basis(
    "pv-not-scaled",
    "Metered PV is used as it is: capacity_kw does not scale it without measured_kw.",
    key="site.pv.capacity_kw",
)
_TYPICAL = basis(
    "pv-typical-day",
    "PV is its rating times the typical day's irradiance, with no losses or orientation.",
    key="site.typical_day",
)


@register
class Pv(Renewable):
    """A site with none has panels of no size, so that every result has their columns."""

    key, order = "site.pv", 10

    @classmethod
    def prepare(cls, preparer: Preparer, inputs: Inputs) -> Inputs:
        by_meter, spec = pv_by_meter(preparer), preparer.scenario.site.pv
        if spec and spec.file and spec.capacity_kw and not spec.measured_kw:
            preparer.sources.notes.append(_UNSCALED)
        return replace(inputs, nominal_pv_kwh=np.asarray(sum(by_meter.values())))

    @classmethod
    def input_draws(cls, scenario: Scenario) -> set[Draw]:
        return {"weather"}

    def statement(self, record: Record) -> KernelStatement:
        return self.generated("pv", self.inputs.pv_kwh)


def pv_by_meter(preparer: Preparer) -> dict[str, Floats]:
    """The output of `site.pv` in kWh, as one series unless its file has several meters."""
    site, calendar = preparer.scenario.site, preparer.calendar
    spec = site.pv
    if spec is None:
        return {"pv": np.zeros(calendar.steps)}
    if spec.file:
        return preparer.series_of(metered_pv(spec, calendar, site.homes))
    if not spec.weather and preparer.site_day:
        return {"pv": _typical_kw(spec, preparer, preparer.site_day) * calendar.step_hours}
    return {"pv": pv_kwh(spec, preparer.weather, calendar)}


def _typical_kw(spec: PvSpec, preparer: Preparer, day: SiteDay) -> Floats:
    typical_kw = drawn_kw = spec.capacity_kw * day.column(IRRADIANCE, "site.pv") / 1000
    if day.spec.sunshine == "weibull":
        rng = preparer.stream("weather", "typical sunshine")
        drawn_kw = typical_kw * irradiance_factors(rng, (preparer.calendar.steps,))
        drawn_kw = np.minimum(drawn_kw, np.maximum(typical_kw, spec.capacity_kw))
    preparer.typical.add("pv", typical_kw, drawn_kw)
    preparer.sources.notes.append(_TYPICAL)
    return drawn_kw


def metered_pv(spec: PvSpec, calendar: Calendar, load: Source | None = None) -> Reading:
    """Each meter's output, scaled from `measured_kw` to `capacity_kw` if both are set."""
    reading = meter_on(spec, calendar.starts, calendar.step_s, "pv", load)
    scale = spec.file_scale
    if scale == 1:
        return reading
    if is_net(spec, "pv"):
        message = (
            "site.pv.measured_kw cannot scale a meter's exports, which lack what was used on site. "
            "Give the inverter's record of generation and load, or set it to null."
        )
        raise InputError(Fault(message, key="site.pv.measured_kw"))
    note = basis(
        "pv-scaled",
        "Metered PV is scaled from {measured_kw:g} kW to {capacity_kw:g} kW, with the same "
        "orientation, shade, age and clipping.",
        key="site.pv.measured_kw",
        measured_kw=spec.measured_kw or 0.0,
        capacity_kw=spec.capacity_kw,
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

    equator_deg = 180.0 if weather.location.latitude > 0 else 0.0
    azimuth_deg = equator_deg if facing.azimuth_deg is None else facing.azimuth_deg
    angles = facing.tilt_deg, azimuth_deg, sun.zenith_deg, sun.azimuth_deg
    light = irradiance.get_total_irradiance(
        *angles,
        # An hour's mean beam may be spread over a step that falls before sunrise.
        dni=np.where(sun.zenith_deg < 90, weather.dni_w_per_m2, 0.0),
        ghi=weather.ghi_w_per_m2,
        dhi=np.maximum(weather.dhi_w_per_m2, 1e-9),  # Perez divides by it
        dni_extra=irradiance.get_extra_radiation(sun.day_of_year),
        model="perez",
    )
    return light["poa_global"], light["poa_direct"] * (1 - iam.physical(irradiance.aoi(*angles)))
