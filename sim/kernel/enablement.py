"""How much of each offer the market takes. Nothing is sold twice."""

from agents.physics import Battery
from markets.compiled import shared


@shared
def headroom_kw(rating_kw: float, schedule_kw: float, export_room_kw: float) -> tuple[float, float]:
    """The power that the schedule and the export limit leave for raising, and for lowering."""
    return max(min(rating_kw, export_room_kw) - schedule_kw, 0.0), rating_kw + schedule_kw


@shared
def cleared_kw(
    offer_kw: float, offer_price: float, clearing_price: float, minimum_kw: float, room_kw: float
) -> float:
    if offer_kw < minimum_kw or offer_price > clearing_price:
        return 0.0
    return offer_kw if offer_kw < room_kw else room_kw


class StoredEnergy:
    """The energy, or the space for it, that the services in one direction share."""

    def __init__(
        self, battery: Battery, soc_kwh: float, schedule_kw: float, raises: bool, step_hours: float
    ) -> None:
        self._battery, self._sign = battery, 1.0 if raises else -1.0
        self._limit_kw = battery.discharge_limit_kw if raises else battery.charge_limit_kw
        along_kw = self._sign * schedule_kw
        # Pausing a schedule that runs the other way takes no stored energy, if it can run at all.
        against = battery.charge_limit_kw if raises else battery.discharge_limit_kw
        self._free_kw = min(-along_kw, against(soc_kwh, step_hours)) if along_kw < 0 else 0.0
        self._soc_kwh = (
            battery.step(soc_kwh, schedule_kw, step_hours)[0] if along_kw > 0 else soc_kwh
        )

    def reserve_kw(self, wanted_kw: float, sustain_hours: float) -> float:
        """Set aside what it takes to sustain `wanted_kw`, and say how much of that there is."""
        free_kw = min(wanted_kw, self._free_kw)
        drawn_kw = min(wanted_kw - free_kw, self._limit_kw(self._soc_kwh, sustain_hours))
        self._free_kw -= free_kw
        self._soc_kwh, _ = self._battery.step(self._soc_kwh, self._sign * drawn_kw, sustain_hours)
        return free_kw + drawn_kw
