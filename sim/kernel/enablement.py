"""How much of each offer the market takes. Nothing is sold twice."""

from agents.physics import Battery
from markets.compiled import shared

# The power that costs no stored energy, and the SOC that the rest must come from.
Store = tuple[float, float]


@shared
def headroom_kw(rating_kw: float, schedule_kw: float, export_room_kw: float) -> tuple[float, float]:
    """The power that the schedule and the export limit leave for raising, and for lowering."""
    raise_kw = (rating_kw if rating_kw < export_room_kw else export_room_kw) - schedule_kw
    return raise_kw if raise_kw > 0.0 else 0.0, rating_kw + schedule_kw


@shared
def cleared_kw(
    offer_kw: float, offer_price: float, clearing_price: float, minimum_kw: float, room_kw: float
) -> float:
    if offer_kw < minimum_kw or offer_price > clearing_price:
        return 0.0
    return offer_kw if offer_kw < room_kw else room_kw


@shared
def stored_energy(
    battery: Battery, soc_kwh: float, schedule_kw: float, raises: bool, step_hours: float
) -> Store:
    """The energy, or the space for it, that the schedule leaves the services in one direction."""
    along_kw = schedule_kw if raises else -schedule_kw
    if along_kw > 0:
        return 0.0, battery.step(soc_kwh, schedule_kw, step_hours)[0]
    if along_kw < 0:
        # Pausing a schedule that runs the other way takes no stored energy, if it can run at all.
        return min(-along_kw, _limit_kw(battery, soc_kwh, not raises, step_hours)), soc_kwh
    return 0.0, soc_kwh


@shared
def reserved_kw(
    battery: Battery, store: Store, raises: bool, wanted_kw: float, sustain_hours: float
) -> tuple[float, Store]:
    """How much of `wanted_kw` the store can sustain, and what is left once that is set aside."""
    spare_kw, soc_kwh = store
    free_kw = min(wanted_kw, spare_kw)
    drawn_kw = min(wanted_kw - free_kw, _limit_kw(battery, soc_kwh, raises, sustain_hours))
    soc_kwh, _ = battery.step(soc_kwh, drawn_kw if raises else -drawn_kw, sustain_hours)
    return free_kw + drawn_kw, (spare_kw - free_kw, soc_kwh)


@shared
def _limit_kw(battery: Battery, soc_kwh: float, raises: bool, hours: float) -> float:
    if raises:
        return battery.discharge_limit_kw(soc_kwh, hours)
    return battery.charge_limit_kw(soc_kwh, hours)
