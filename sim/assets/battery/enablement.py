"""Enablement: how much of each cleared service offer a battery can back in one step.

In each direction, the schedule leaves some headroom within the rating and the meter's limits.
Products take that in turn, so no power is sold twice. Where the market checks stored energy, each
also sets aside the state of charge (SOC) to sustain it for its product's required time.

The *schedule* is the power that was bid for energy, discharge positive. To *raise* is to discharge
more, and to *lower* is to charge more. A pair of rooms or of stores is (raise, lower). Contingency
products form one *group*, since the same power backs them all; any other is a group of its own.
"""

from collections.abc import Sequence

from scenarios.numerics.compiled import shared
from scenarios.plant.battery import Battery, sustained_kw
from sim.kernel.services import Service, backing_groups

# The power that costs no stored energy, and the SOC that the rest must come from.
Store = tuple[float, float]


class Backing:
    """The part of each service that the battery backs in the open step."""

    def __init__(
        self,
        battery: Battery,
        services: Sequence[Service],
        accredited_kw: Sequence[float],
        checks_energy: bool,
        step_hours: float,
    ) -> None:
        self.battery, self._accredited_kw = battery, accredited_kw
        self._checks_energy, self._hours = checks_energy, step_hours
        self.backed_kw = [0.0] * len(services)
        self._sides = [(raises, backing_groups(services, raises)) for raises in (True, False)]
        self._regulation = [service for service in services if service.kind == "regulation"]

    def enable(
        self,
        step: int,
        soc_kwh: float,
        rooms_kw: tuple[float, float],
        schedule_kw: float,
        stores: tuple[Store, Store] | None = None,
    ) -> None:
        """Groups take the room in turn. Within one, each product is checked on its own.

        A schedule that is not one steady power gives its own `stores`, for raising and lowering.
        """
        battery, backed_kw, accredited_kw = self.battery, self.backed_kw, self._accredited_kw
        for raises, groups in self._sides:
            room_kw = rooms_kw[not raises]
            store = stores[not raises] if stores else None
            for group in groups:
                taken_kw, left = 0.0, store
                for service in group:
                    power_kw = service.wanted_kw if service.wanted_kw < room_kw else room_kw
                    if power_kw > accredited_kw[service.row]:
                        power_kw = accredited_kw[service.row]
                    if power_kw and self._checks_energy:
                        store = store or stored_energy(
                            battery, soc_kwh, schedule_kw, raises, self._hours
                        )
                        hours = service.sustain_hours
                        if group is groups[-1]:  # what it leaves is wanted by no other
                            held_kw = store[0] + sustained_kw(battery, store[1], raises, hours)
                            power_kw = power_kw if power_kw < held_kw else held_kw
                        else:
                            power_kw, rest = reserved_kw(battery, store, raises, power_kw, hours)
                            left = _scarcer(left or rest, rest, raises)
                    backed_kw[service.row] = power_kw
                    if power_kw:
                        service.enable(step, power_kw)
                        taken_kw = power_kw if power_kw > taken_kw else taken_kw
                room_kw, store = room_kw - taken_kw if taken_kw < room_kw else 0.0, left

    def regulation_kw(self) -> tuple[float, float]:
        """What is backed for raise regulation, and for lower."""
        return self.called_kw(self._regulation)

    def called_kw(self, called: Sequence[Service]) -> tuple[float, float]:
        """Up and down. Contingency products share the same power, so a call draws it once."""
        up_kw = down_kw = contingency_up_kw = contingency_down_kw = 0.0
        for service in called:
            power_kw = self.backed_kw[service.row]
            if service.kind != "contingency":
                if service.raises:
                    up_kw += power_kw
                else:
                    down_kw += power_kw
            elif service.raises:
                contingency_up_kw = max(contingency_up_kw, power_kw)
            else:
                contingency_down_kw = max(contingency_down_kw, power_kw)
        return up_kw + contingency_up_kw, down_kw + contingency_down_kw


def _scarcer(one: Store, other: Store, raises: bool) -> Store:
    """The lesser of what two products leave, where the same energy backs both."""
    return min(one[0], other[0]), (min if raises else max)(one[1], other[1])


@shared
def headroom_kw(
    rating_kw: float, schedule_kw: float, limits_kw: tuple[float, float], runs: bool
) -> tuple[float, float]:
    """The power that the schedule leaves for raising, and for lowering.

    `limits_kw` are the discharge and the charge at which the meter's limits are reached. Pausing
    the schedule serves the other way too, but only if it `runs`.
    """
    out_kw, in_kw = limits_kw
    raise_kw = rating_kw if rating_kw < out_kw else out_kw
    raise_kw -= schedule_kw if runs or schedule_kw > 0.0 else 0.0
    lower_kw = rating_kw if rating_kw < in_kw else in_kw
    lower_kw += schedule_kw if runs or schedule_kw < 0.0 else 0.0
    return raise_kw if raise_kw > 0.0 else 0.0, lower_kw if lower_kw > 0.0 else 0.0


@shared
def stored_energy(
    battery: Battery, soc_kwh: float, schedule_kw: float, raises: bool, step_hours: float
) -> Store:
    """The energy, or the space for it, that the schedule leaves the services in one direction."""
    along_kw = schedule_kw if raises else -schedule_kw
    if along_kw > 0:
        return 0.0, battery.step(soc_kwh, schedule_kw, step_hours)[0]
    return -along_kw, soc_kwh  # pausing a schedule that runs the other way takes no stored energy


@shared
def reserved_kw(
    battery: Battery, store: Store, raises: bool, wanted_kw: float, sustain_hours: float
) -> tuple[float, Store]:
    """How much of `wanted_kw` the store can sustain, and what is left once that is set aside."""
    spare_kw, soc_kwh = store
    free_kw = min(wanted_kw, spare_kw)
    drawn_kw = min(wanted_kw - free_kw, sustained_kw(battery, soc_kwh, raises, sustain_hours))
    soc_kwh, _ = battery.step(soc_kwh, drawn_kw if raises else -drawn_kw, sustain_hours)
    return free_kw + drawn_kw, (spare_kw - free_kw, soc_kwh)
