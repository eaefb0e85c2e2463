"""Wind turbines: output from a meter's record, from a weather file, or from a typical day.

From weather, the speed at 10 m is raised to the hub by the power law,
v_hub = v_10 × (hub height / 10) ^ shear exponent. The power curve is interpolated at that speed.

`prepare` works out the whole run's output beforehand, and `statement` reports it afterwards. A
typical day is a table of one day's expected output, which each run scatters at random.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scenarios.faults import Fault, InputError
from scenarios.notes import basis
from scenarios.numerics.arrays import Floats
from scenarios.readers.align import meter_on, weather_on
from scenarios.schema.scenario import Scenario
from scenarios.schema.study import Draw
from scenarios.schema.wind import WindSpec
from sim.assets.renewable import Renewable
from sim.inputs.inputs import Inputs
from sim.inputs.preparer import Preparer
from sim.kernel.asset import KernelAsset, KernelStatement, register
from sim.kernel.meter import Meter
from sim.kernel.record import Record

_MEASURED_AT_M = 10.0
_OVERSHOOT = 1.05  # a meter may read a little above the rating
_FROM_WEATHER = basis(
    "wind-from-weather",
    "The wind output comes from a weather station's wind at 10 m, through a power curve. That is a "
    "rough guide to a site's yield: give site.wind.file where there is a record.",
    key="site.wind.weather",
)


@register
class Wind(Renewable):
    key, order = "site.wind", 20

    @classmethod
    def prepare(cls, preparer: Preparer, inputs: Inputs) -> Inputs:
        spec = preparer.scenario.site.wind
        if spec is None:
            return inputs
        kwh = _output_kw(spec, preparer) * preparer.calendar.step_hours
        return replace(inputs, other_renewables_kwh={**inputs.other_renewables_kwh, "wind": kwh})

    @classmethod
    def input_draws(cls, scenario: Scenario) -> set[Draw]:
        spec = scenario.site.wind
        return {"weather"} if spec and not (spec.file or spec.weather) else set()

    @classmethod
    def build(cls, meter: Meter, health: float, earlier: Sequence[KernelAsset]) -> list["Wind"]:
        return [cls(meter)] if meter.inputs.scenario.site.wind else []

    def statement(self, record: Record) -> KernelStatement:
        return self.generated("wind", self.inputs.other_renewables_kwh["wind"])


def _output_kw(spec: WindSpec, preparer: Preparer) -> Floats:
    starts, step_s = preparer.calendar.starts, preparer.calendar.step_s
    if spec.weather:
        # Only the wind is read, so that a gap in the file's sunshine does not matter.
        reading, _ = weather_on(spec.weather, starts, step_s, spec, ["wind_m_per_s"])
        speed_m_per_s = preparer.series_of(reading)["wind_m_per_s"]
        preparer.sources.notes.append(_FROM_WEATHER)
        return curve_kw(spec, speed_m_per_s)
    if spec.file:
        meters_kwh = preparer.series_of(meter_on(spec, starts, step_s, "wind"))
        return _scaled_kw(spec, np.asarray(sum(meters_kwh.values())) / preparer.calendar.step_hours)
    day = preparer.site_day
    assert day  # the schema needs one of the three
    typical_kw = _scaled_kw(spec, day.column("wind_kw", "site.wind"))
    drawn_kw = typical_kw * day.normal_factors(day.spec.wind_sd, "weather", "wind")
    drawn_kw = np.minimum(drawn_kw, spec.capacity_kw)
    preparer.typical.add("wind", typical_kw, drawn_kw)
    return drawn_kw


def curve_kw(spec: WindSpec, wind_m_per_s: Floats) -> Floats:
    """The output at each wind speed, measured at 10 m."""
    hub_m_per_s = wind_m_per_s * (spec.hub_height_m / _MEASURED_AT_M) ** spec.shear_exponent
    speeds, shares = np.transpose(spec.power_curve)
    share: Floats = np.interp(hub_m_per_s, speeds, shares, 0, 0)
    return share * spec.capacity_kw * (1 - spec.losses)


def _scaled_kw(spec: WindSpec, profile_kw: Floats) -> Floats:
    """A record of output, scaled to turbines of this rating."""
    rating_kw = spec.profile_capacity_kw or spec.capacity_kw
    if profile_kw.max() > rating_kw * _OVERSHOOT:
        message = (
            f"site.wind reaches {profile_kw.max():,.0f} kW, from turbines of {rating_kw:,.0f} kW. "
            "Check the unit, or set profile_capacity_kw to the rating behind the data."
        )
        raise InputError(Fault(message, key="site.wind"))
    return profile_kw * (spec.capacity_kw / rating_kw if rating_kw else 1.0)
