"""A scheduled battery's ramp: its power moves in a straight line from one target to the next.

The simulator and the planners share these functions. They take the battery's efficiencies as
constant. Power is at the AC terminals, discharge positive, and SOC is the state of charge.

A line from a power of q one way to a power of p the other way crosses zero after the share
q / (q + p) of its h hours. So it moves h × q² / (q + p) / 2 the first way, then
h × p² / (q + p) / 2 the second, and each part has its own losses.
"""

from math import sqrt

from scenarios.numerics.compiled import shared
from scenarios.plant.storage import Storage


@shared
def discharged_kwh(from_kw: float, to_kw: float, hours: float) -> float:
    """The energy under the part of a line that is above zero. Negate both ends for the charge."""
    high_kw, low_kw = (from_kw, to_kw) if from_kw > to_kw else (to_kw, from_kw)
    if low_kw >= 0.0:
        return (high_kw + low_kw) / 2 * hours
    return high_kw**2 / (high_kw - low_kw) / 2 * hours if high_kw > 0.0 else 0.0


@shared
def ramp_soc_kwh(
    battery: Storage, soc_kwh: float, from_kw: float, to_kw: float, hours: float
) -> float:
    """The SOC at the end of a ramp. A battery that fills or empties on the way stops there."""
    drawn_kwh = discharged_kwh(from_kw, to_kw, hours) / battery.discharge_efficiency
    stored_kwh = discharged_kwh(-from_kw, -to_kw, hours) * battery.charge_efficiency
    if from_kw > to_kw:  # any discharge comes first
        return min(max(soc_kwh - drawn_kwh, battery.min_soc_kwh) + stored_kwh, battery.energy_kwh)
    return max(min(soc_kwh + stored_kwh, battery.energy_kwh) - drawn_kwh, battery.min_soc_kwh)


@shared
def reachable_kw(
    battery: Storage, soc_kwh: float, from_kw: float, wanted_kw: float, hours: float
) -> float:
    """A target, cut towards zero until the SOC allows the ramp to it and a ramp back to zero."""
    round_trip = battery.charge_efficiency * battery.discharge_efficiency
    usable_kwh = battery.energy_kwh - battery.min_soc_kwh
    if wanted_kw > 0.0:
        per_kwh = battery.discharge_efficiency / hours
        left_kw = (soc_kwh - battery.min_soc_kwh) * per_kwh
        return min(wanted_kw, _most_kw(from_kw, left_kw, usable_kwh * per_kwh, round_trip))
    per_kwh = 1 / battery.charge_efficiency / hours
    left_kw = (battery.energy_kwh - soc_kwh) * per_kwh
    return max(wanted_kw, -_most_kw(-from_kw, left_kw, usable_kwh * per_kwh, 1 / round_trip))


@shared
def _most_kw(from_kw: float, left_kw: float, whole_kw: float, regained: float) -> float:
    """The largest target one way, with powers counted positive that way.

    `left_kw` would use up the energy, or the space, that is left in one step, and `whole_kw` that
    of the whole battery. A kWh moved the other way first adds `regained` kWh to what is left.

    The ramps to a target p and back to zero use as much as a step at from_kw / 2 + p, if neither
    crosses zero. If the first does, what it regains counts only until the battery is at its limit,
    so the whole battery gives a second bound.
    """
    if from_kw >= 0.0:
        return max(left_kw - from_kw / 2, 0.0)
    return min(_root_kw(-from_kw, left_kw, regained), _root_kw(-from_kw, whole_kw, 0.0))


@shared
def _root_kw(q: float, left_kw: float, regained: float) -> float:
    """The p at which (p² - regained × q²) / (q + p) / 2 + p / 2 equals `left_kw`.

    The first term is the net use of a ramp from q the other way to p, and the second that of the
    ramp back to zero.
    """
    b = 2 * left_kw - q
    return (b + sqrt(b**2 + 8 * q * max(regained * q + 2 * left_kw, 0.0))) / 4
