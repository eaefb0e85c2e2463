"""Dividing the pool's schedule and its service calls among the homes, within each one's limits.

A bidder sees one battery, but each home has its own rating, state of charge (SOC), export limit and
contract. In each step `find_own` works out what each battery would do for its home alone, and
`share_schedule` divides the power that was bid. If services are offered, `find_room` says how much
can back them, and `share_call` divides each call. `run_batteries` then moves every SOC.

Power is divided in proportion to the energy that each battery has left, or to its empty space when
charging, which keeps the homes alike in SOC and wear. What does not fit a home goes to the others
in proportion to their remaining room. To *raise* is to discharge more, and to *lower* is to charge
more. `packed` is a `HomeBatteries` and `parts` a `Shares`, each as a plain tuple.

The *plant* controls the homes that are *online*. It may not take a battery below its *reserve*, nor
take more beyond the home's own need than its yearly *allowance*. A `tally` is a battery's SOC, and
then the step's kWh charged, discharged, asked for but not given, and not taken.
"""

from typing import Any, NamedTuple

import numpy as np

from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import shared
from scenarios.plant.battery import sustained_kw
from scenarios.plant.storage import Storage
from sim.assets.battery.enablement import headroom_kw, reserved_kw, stored_energy
from sim.assets.battery.following import follow, follow_signal
from sim.assets.fleet.homes import HomeBatteries, battery_at, home_loop, net_load_kwh, with_floor


class Shares(NamedTuple):
    """A value for each home, in the present step."""

    own_kw: Floats  # what its battery would do for the home alone
    floor_kwh: Floats  # the lowest SOC that its reserve and its allowance leave the plant
    raise_room_kw: Floats
    lower_room_kw: Floats
    raise_kw: Floats  # its part of the calls
    lower_kw: Floats
    room_kw: Floats  # these two are what `_fill` reads
    weight: Floats


def no_shares(count: int) -> Shares:
    return Shares(*np.zeros((len(Shares._fields), count)))


@home_loop
def find_own(packed: Any, parts: Any, hours: float) -> tuple[float, float]:
    """Begin the step. Gives what the batteries would do for their homes, and the net load."""
    homes, shares = HomeBatteries(*packed), Shares(*parts)
    all_own_kwh = all_needed_kwh = 0.0
    for home in range(len(homes.soc_kwh)):
        battery = battery_at(homes, home)
        soc_kwh, empty_kwh = homes.soc_kwh[home], battery.min_soc_kwh
        needed_kwh, efficiency = net_load_kwh(homes, home), battery.discharge_efficiency
        _, own_kwh = battery.step(soc_kwh, needed_kwh / hours, hours)
        allowed_kwh = max(needed_kwh, 0.0) + homes.allowance_kwh[home]
        spare_kwh = min(allowed_kwh / efficiency, soc_kwh - homes.reserve_kwh[home])
        shares.floor_kwh[home] = max(soc_kwh - max(spare_kwh, own_kwh / efficiency, 0.0), empty_kwh)
        shares.own_kw[home] = own_kwh / hours
        homes.charge_kwh[home] = homes.discharge_kwh[home] = 0.0
        all_own_kwh, all_needed_kwh = all_own_kwh + own_kwh, all_needed_kwh + needed_kwh
    return all_own_kwh / hours, all_needed_kwh / hours


@home_loop
def share_schedule(
    packed: Any, parts: Any, asked_kw: float, follows: bool, takes: bool, hours: float
) -> float:
    """Set each battery's power for the step, and give their sum.

    They start from serving their homes if the pool `follows` its load, and otherwise from rest.
    What is still asked goes first where it crosses no meter, and then wherever there is room,
    though no battery discharges beyond its home's need unless the pool `takes`.
    """
    homes, shares = HomeBatteries(*packed), Shares(*parts)
    left_kw = asked_kw
    for home in range(len(homes.soc_kwh)):
        homes.running_kw[home] = shares.own_kw[home] if follows or not homes.online[home] else 0.0
        left_kw -= homes.running_kw[home]
    raises, sign = left_kw > 0, 1.0 if left_kw > 0 else -1.0
    for beyond_own in (False, True):
        if sign * left_kw < 1e-9 or (beyond_own and raises and not takes):
            break
        for home in range(len(homes.soc_kwh)):
            most_kw = max(sign * shares.own_kw[home], 0.0)
            if beyond_own:
                most_kw = _sustained_kw(homes, shares, home, raises, hours)
                if raises:
                    most_kw = min(most_kw, max(_export_room_kw(homes, home, hours), 0.0))
            _offer(homes, shares, home, raises, most_kw - sign * homes.running_kw[home])
        left_kw -= sign * _fill(
            shares.room_kw, shares.weight, sign * left_kw, sign, homes.running_kw
        )
    return asked_kw - left_kw


@home_loop
def find_room(
    packed: Any, parts: Any, hours: float, sustain_hours: tuple[float, float]
) -> tuple[float, float, float, float, float]:
    """What the online homes can raise and lower, their energy and space, and their schedule.

    A home counts only for the power that it can hold for `sustain_hours`: raising, then lowering.
    Zero hours ask for no stored energy.
    """
    homes, shares = HomeBatteries(*packed), Shares(*parts)
    raise_kw = lower_kw = stored_kwh = space_kwh = schedule_kw = 0.0
    for home in range(len(homes.soc_kwh)):
        battery = _pools_part(homes, shares, home)
        if not (homes.online[home] and battery.power_kw):
            shares.raise_room_kw[home] = shares.lower_room_kw[home] = 0.0
            continue
        soc_kwh, running_kw = homes.soc_kwh[home], homes.running_kw[home]
        limits_kw = _export_room_kw(homes, home, hours), np.inf
        up_kw, down_kw = headroom_kw(battery.power_kw, running_kw, limits_kw, runs=True)
        shares.raise_room_kw[home], shares.lower_room_kw[home] = up_kw, down_kw
        if sustain_hours[0]:
            store = stored_energy(battery, soc_kwh, running_kw, True, hours)
            up_kw, _ = reserved_kw(battery, store, True, up_kw, sustain_hours[0])
        if sustain_hours[1]:
            store = stored_energy(battery, soc_kwh, running_kw, False, hours)
            down_kw, _ = reserved_kw(battery, store, False, down_kw, sustain_hours[1])
        raise_kw += up_kw
        lower_kw += down_kw
        schedule_kw += running_kw
        stored_kwh += soc_kwh - battery.min_soc_kwh
        space_kwh += battery.energy_kwh - soc_kwh
    return raise_kw, lower_kw, stored_kwh, space_kwh, schedule_kw


@home_loop
def share_call(packed: Any, parts: Any, called_kw: float, raises: bool, hours: float) -> None:
    """A call goes first to the homes that can hold it for `hours`, and then to any with room."""
    homes, shares = HomeBatteries(*packed), Shares(*parts)
    sign = 1.0 if raises else -1.0
    parts_kw = shares.raise_kw if raises else shares.lower_kw
    rooms_kw = shares.raise_room_kw if raises else shares.lower_room_kw
    for home in range(len(parts_kw)):
        parts_kw[home] = 0.0
    for held in (True, False):
        if called_kw < 1e-9:
            break
        for home in range(len(parts_kw)):
            room_kw = rooms_kw[home] - parts_kw[home]
            if held:
                most_kw = _sustained_kw(homes, shares, home, raises, hours)
                room_kw = min(room_kw, most_kw - sign * homes.running_kw[home])
            _offer(homes, shares, home, raises, room_kw)
        called_kw -= _fill(shares.room_kw, shares.weight, called_kw, 1.0, parts_kw)


@home_loop
def run_batteries(
    packed: Any, parts: Any, steady: tuple[float, float], signal: Any, time_s: int, end_s: int
) -> tuple[float, float, float]:
    """Advance every SOC to `end_s`. Gives their sum, and the kWh not given and not taken.

    `steady` is the share of the raise call, and of the lower, that does not follow the `signal`.
    """
    homes, shares = HomeBatteries(*packed), Shares(*parts)
    (levels, sample_s), soc_kwh, not_given_kwh, not_taken_kwh = signal, 0.0, 0.0, 0.0
    for home in range(len(homes.soc_kwh)):
        battery = _pools_part(homes, shares, home)
        tally = homes.soc_kwh[home], homes.charge_kwh[home], homes.discharge_kwh[home], 0.0, 0.0
        up_kw, down_kw = shares.raise_kw[home], shares.lower_kw[home]
        asked_kw = homes.running_kw[home], up_kw * steady[0], down_kw * steady[1]
        moving_kw = up_kw - asked_kw[1], down_kw - asked_kw[2]
        if moving_kw[0] or moving_kw[1]:
            tally = follow_signal(
                battery, tally, *asked_kw, moving_kw, levels, sample_s, time_s, end_s
            )
        else:
            tally = follow(battery, tally, *asked_kw, end_s - time_s)
        homes.soc_kwh[home], homes.charge_kwh[home], homes.discharge_kwh[home] = tally[:3]
        soc_kwh += tally[0]
        not_given_kwh, not_taken_kwh = not_given_kwh + tally[3], not_taken_kwh + tally[4]
    return soc_kwh, not_given_kwh, not_taken_kwh


@shared
def _pools_part(homes: HomeBatteries, shares: Shares, home: int) -> Storage:
    """A home's battery, without the energy that the plant may not take."""
    return with_floor(battery_at(homes, home), shares.floor_kwh[home])


@shared
def _export_room_kw(homes: HomeBatteries, home: int, hours: float) -> float:
    """The discharge at which its meter reaches the export limit."""
    return float(homes.export_limit_kw[home] + net_load_kwh(homes, home) / hours)


@shared
def _sustained_kw(
    homes: HomeBatteries, shares: Shares, home: int, raises: bool, hours: float
) -> float:
    battery = _pools_part(homes, shares, home)
    return sustained_kw(battery, homes.soc_kwh[home], raises, hours)


@shared
def _offer(homes: HomeBatteries, shares: Shares, home: int, raises: bool, room_kw: float) -> None:
    """Set a home's room and its weight, for `_fill`."""
    soc_kwh, room_kw = homes.soc_kwh[home], max(room_kw, 0.0) * homes.online[home]
    battery = _pools_part(homes, shares, home)
    left_kwh = soc_kwh - battery.min_soc_kwh if raises else battery.energy_kwh - soc_kwh
    shares.room_kw[home], shares.weight[home] = room_kw, max(left_kwh, 0.0) if room_kw else 0.0


@home_loop
def _fill(room_kw: Floats, weight: Floats, asked_kw: float, sign: float, into_kw: Floats) -> float:
    """Divide up to `asked_kw` among the homes, adding it to `into_kw`. Gives how much was placed.

    It goes by weight, and whatever then overflows a home's room goes by the room that is left.
    """
    all_room_kw = all_weight = placed_kw = 0.0
    for home in range(len(room_kw)):
        all_room_kw, all_weight = all_room_kw + room_kw[home], all_weight + weight[home]
    asked_kw = min(asked_kw, all_room_kw)
    per_weight = asked_kw / all_weight if all_weight > 1e-12 else 0.0
    for home in range(len(room_kw)):
        placed_kw += min(room_kw[home], per_weight * weight[home])
    left_kw = all_room_kw - placed_kw
    of_rest = min(max(asked_kw - placed_kw, 0.0) / left_kw, 1.0) if left_kw > 0 else 0.0
    for home in range(len(room_kw)):
        first_kw = min(room_kw[home], per_weight * weight[home])
        into_kw[home] += sign * (first_kw + of_rest * (room_kw[home] - first_kw))
    return asked_kw
