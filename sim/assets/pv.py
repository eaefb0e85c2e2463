"""PV output: from a meter's record, from a typical day, or modelled from the weather.

The model is PVWatts, through pvlib. The Perez sky gives the irradiance on each plane of panels,
less what the glass reflects. The Sandia model gives the cells' temperature, which derates the DC
power. The scenario's losses and the inverter's efficiency curve then give the AC power. A
single-axis tracker turns the plane to the sun, and turns back where rows would shade each other.

Output is first found *unclipped*, as if the inverter had no limit. Ageing scales that, and only
then is it clipped at `inverter_kw`. So panels that outsize their inverter lose less as they age.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from markets.calendar import Calendar
from markets.draws.typical import irradiance_factors
from scenarios.faults import Fault, InputError
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats
from scenarios.readers.align import Reading, is_net, meter_on
from scenarios.schema.pv import PvSpec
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
TRACKER_MAX_ANGLE_DEG = 60.0  # assumed
TRACKER_GROUND_COVER = 0.35  # a row's width over the distance between rows; assumed
_USUAL_DC_TO_AC = 1.5  # the most that panels usually outsize their inverter; assumed
_METERED_CLIPPED_SHARE = 0.01  # a file that loses more than this came from a larger inverter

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


class _Plane(NamedTuple):
    """The way that some panels face: one angle if they are fixed, or one for each step."""

    share: float
    tilt_deg: Floats | float
    azimuth_deg: Floats | float


@register
class Pv(Renewable):
    """A site with none has panels of no size, so that every result has their columns."""

    key, order = "site.pv", 10

    @classmethod
    def prepare(cls, preparer: Preparer, inputs: Inputs) -> Inputs:
        by_meter, spec = pv_by_meter(preparer), preparer.scenario.site.pv
        if spec and spec.file and spec.capacity_kw and not spec.measured_kw:
            preparer.sources.notes.append(_UNSCALED)
        unclipped_kwh = np.asarray(sum(by_meter.values()))
        if spec is None or spec.inverter_kw is None:
            return replace(inputs, nominal_pv_kwh=unclipped_kwh)
        hours = preparer.calendar.step_hours
        preparer.sources.notes.extend(inverter_warnings(spec, unclipped_kwh, hours))
        kwh = spec.clipped_kwh(unclipped_kwh, hours)
        return replace(inputs, nominal_pv_kwh=kwh, pv_lost_to_clipping_kwh=unclipped_kwh - kwh)

    @classmethod
    def input_draws(cls, scenario: Scenario) -> set[Draw]:
        return {"weather"}

    def statement(self, record: Record) -> KernelStatement:
        return self.generated("pv", self.inputs.pv_kwh)


def pv_by_meter(preparer: Preparer) -> dict[str, Floats]:
    """The unclipped output of `site.pv` in kWh: one series, unless its file has several meters."""
    site, calendar = preparer.scenario.site, preparer.calendar
    spec = site.pv
    if spec is None:
        return {"pv": np.zeros(calendar.steps)}
    if spec.file:
        return preparer.series_of(metered_pv(spec, calendar, site.homes))
    if not spec.weather and preparer.site_day:
        return {"pv": _typical_kw(spec, preparer, preparer.site_day) * calendar.step_hours}
    return {"pv": pv_kwh(spec, preparer.weather, calendar)}


def inverter_warnings(spec: PvSpec, unclipped_kwh: Floats, step_hours: float) -> Iterator[Note]:
    """Warn where `inverter_kw` looks left over from a smaller array."""
    if spec.inverter_kw is None:
        return
    if spec.file and not spec.measured_kw:
        total_kwh = unclipped_kwh.sum()
        lost_kwh = total_kwh - spec.clipped_kwh(unclipped_kwh, step_hours).sum()
        if total_kwh > 0 and lost_kwh > _METERED_CLIPPED_SHARE * total_kwh:
            yield warning(
                "metered-pv-clipped",
                "site.pv.inverter_kw cuts {share:.1%} from the metered PV, which has already been "
                "through an inverter. To use the file as it is, set that key to null.",
                key="site.pv.inverter_kw",
                share=float(lost_kwh / total_kwh),
            )
    elif spec.capacity_kw > _USUAL_DC_TO_AC * spec.inverter_kw:
        yield warning(
            "inverter-small",
            "The panels are {ratio:.1f} times the size of their {inverter_kw:g} kW inverter, which "
            "clips their output. If it should grow with them, raise site.pv.inverter_kw.",
            key="site.pv.inverter_kw",
            ratio=spec.capacity_kw / spec.inverter_kw,
            inverter_kw=spec.inverter_kw,
        )


def _typical_kw(spec: PvSpec, preparer: Preparer, day: SiteDay) -> Floats:
    if spec.tracking != "fixed":
        message = (
            "site.pv.tracking needs the sun's position, which site.typical_day does not give. "
            "Set site.pv.weather, or set tracking to null."
        )
        raise InputError(Fault(message, key="site.pv.tracking"))
    typical_kw = drawn_kw = spec.capacity_kw * day.column(IRRADIANCE, "site.pv") / 1000
    if day.spec.sunshine == "weibull":
        rng = preparer.stream("weather", "typical sunshine")
        drawn_kw = typical_kw * irradiance_factors(rng, (preparer.calendar.steps,))
        drawn_kw = np.minimum(drawn_kw, np.maximum(typical_kw, spec.capacity_kw))
    most_kw = spec.inverter_kw or np.inf
    preparer.typical.add("pv", np.minimum(typical_kw, most_kw), np.minimum(drawn_kw, most_kw))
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
    """The AC energy in each step from new panels, before clipping and any curtailment."""
    sun = sun_over(weather.location, calendar)
    planes = _planes(spec, weather, sun)
    dc_by_plane = [(plane.share, _dc_kw_per_kw(plane, spec, weather, sun)) for plane in planes]
    if spec.inverter_kw is None:  # each plane has an inverter of its own DC rating
        kw_per_kw = sum(share * _unclipped_ac_kw(dc, 1.0).clip(max=1) for share, dc in dc_by_plane)
        return np.asarray(kw_per_kw * spec.capacity_kw * calendar.step_hours)
    dc_kw = np.asarray(spec.capacity_kw * sum(share * dc for share, dc in dc_by_plane))
    return _unclipped_ac_kw(dc_kw, spec.inverter_kw) * calendar.step_hours


def _planes(spec: PvSpec, weather: Weather, sun: Sun) -> Iterator[_Plane]:
    from pvlib import tracking

    if spec.tracking == "single-axis":
        turned = tracking.singleaxis(
            sun.zenith_deg,
            sun.azimuth_deg,
            max_angle=TRACKER_MAX_ANGLE_DEG,
            backtrack=True,
            gcr=TRACKER_GROUND_COVER,
        )
        # pvlib gives no angle at night, when the panels lie flat.
        yield _Plane(1.0, *np.nan_to_num([turned["surface_tilt"], turned["surface_azimuth"]]))
        return
    equator_deg = 180.0 if weather.location.latitude > 0 else 0.0
    for facing in spec.orientations:
        azimuth_deg = equator_deg if facing.azimuth_deg is None else facing.azimuth_deg
        yield _Plane(facing.share, facing.tilt_deg, azimuth_deg)


def _dc_kw_per_kw(plane: _Plane, spec: PvSpec, weather: Weather, sun: Sun) -> Floats:
    """Fixed panels lie close to a roof. Trackers stand in the open, and so run cooler."""
    from pvlib import pvsystem, temperature

    light, reflected = _plane_w_per_m2(plane, weather, sun)
    mounting = "close_mount_glass_glass" if spec.tracking == "fixed" else "open_rack_glass_glass"
    mount = temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"][mounting]
    cell_c = temperature.sapm_cell(light, weather.air_c, weather.wind_m_per_s, **mount)
    dc = pvsystem.pvwatts_dc(light - reflected, cell_c, 1.0, POWER_PER_C)
    return np.asarray(dc * (1 - spec.losses))


def _unclipped_ac_kw(dc_kw: Floats, inverter_kw: float) -> Floats:
    """PVWatts' efficiency curve, carried on past the rating at the nominal efficiency."""
    from pvlib import inverter

    rated_dc_kw = inverter_kw / INVERTER_EFFICIENCY
    ac_kw = inverter.pvwatts(np.minimum(dc_kw, rated_dc_kw), rated_dc_kw, INVERTER_EFFICIENCY)
    return np.asarray(ac_kw + np.maximum(dc_kw - rated_dc_kw, 0.0) * INVERTER_EFFICIENCY)


def _plane_w_per_m2(plane: _Plane, weather: Weather, sun: Sun) -> tuple[Floats, Floats]:
    """The light on the panels under Perez's sky, and the part that their glass reflects."""
    from pvlib import iam, irradiance

    angles = plane.tilt_deg, plane.azimuth_deg, sun.zenith_deg, sun.azimuth_deg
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
