"""Residents' comfort constraints: when the demand-response game may move each appliance.

A window is the hours of the day into which a start may be moved. An opt-out is a period in which
nothing may be moved, in or out. The scenario sets both, for all homes or for some. This module
turns them into masks over the run's steps, and checks the names that they use.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from scenarios.faults import Fault, Faults
from scenarios.loading.explain import did_you_mean
from scenarios.numerics.arrays import Bools, Ints
from scenarios.schema.appliances import FLEXIBLE_LOAD, HEAT_PUMP
from scenarios.schema.base import DailyHours
from scenarios.schema.game import GameSpec, OptOutSpec
from sim.assets.homes.appliances import read_appliances
from sim.assets.homes.days import Days
from sim.assets.homes.jobs import Machine

KEY = "site.homes.gamification"


class Comfort(NamedTuple):
    """The masks. Homes and machines with the same windows and opt-outs share one row, a rule."""

    rule: Ints  # homes x machines: the row of the masks that applies
    may_enter: Bools  # rules x steps: a start may be moved here
    may_leave: Bools  # rules x steps: a start may be moved from here


def comfort_of(game: GameSpec, machines: Sequence[Machine], homes: int, days: Days) -> Comfort:
    rules: dict[tuple[tuple[DailyHours, ...], tuple[OptOutSpec, ...]], int] = {}
    rule = np.empty((homes, len(machines)), int)
    for home, index in np.ndindex(rule.shape):
        constraints = (
            _windows(game, home + 1, machines[index]),
            _opt_outs(game, home + 1, machines[index]),
        )
        rule[home, index] = rules.setdefault(constraints, len(rules))
    may_enter = np.zeros((len(rules), days.calendar.steps), bool)
    may_leave = np.ones_like(may_enter)
    for index, (windows, opt_outs) in enumerate(rules):
        for window in windows:
            may_enter[index] |= window.holds(days.minute_of_day)
        for opt_out in opt_outs:
            may_leave[index] &= ~_steps_opted_out(opt_out, days)
    return Comfort(rule, may_enter & may_leave, may_leave)


def _windows(game: GameSpec, number: int, machine: Machine) -> tuple[DailyHours, ...]:
    """The home's own windows, or else the scenario's, or else the appliance's."""
    windows = game.windows.get(machine.name, machine.windows)
    for own in game.own_windows:
        if number in own.homes:
            windows = own.windows.get(machine.name, windows)
    return windows


def _opt_outs(game: GameSpec, number: int, machine: Machine) -> tuple[OptOutSpec, ...]:
    return tuple(
        opt_out
        for opt_out in game.opt_outs
        if (opt_out.homes is None or number in opt_out.homes)
        and (opt_out.appliances is None or machine.name in opt_out.appliances)
    )


def _steps_opted_out(opt_out: OptOutSpec, days: Days) -> Bools:
    """The steps of which an opt-out covers any part."""
    dates = days.dates[days.of_step]
    touched = np.ones(days.calendar.steps, bool)
    if opt_out.first_date:
        touched &= dates >= np.datetime64(opt_out.first_date)
    if opt_out.last_date:
        touched &= dates <= np.datetime64(opt_out.last_date)
    if opt_out.hours:
        hours, minute = opt_out.hours, days.minute_of_day
        begins_inside = (hours.start_minute - minute) % 1440 * 60 < days.calendar.step_s
        touched &= hours.holds(minute) | begins_inside
    return touched


def check_names(game: GameSpec, appliances_file: str | None, homes: int) -> None:
    """Refuse an unknown home or appliance, whose constraint would silently be ignored."""
    if not (game.windows or game.own_windows or game.opt_outs):
        return
    appliances = read_appliances(appliances_file)[0].appliances
    movable = [name for name, appliance in appliances.items() if appliance.managed is not None]
    movable += [HEAT_PUMP, FLEXIBLE_LOAD]
    faults = Faults()
    for key, numbers, names in _named(game):
        for number in (number for number in numbers if number > homes):
            message = f"{key} names home {number}, but the homes run from 1 to {homes}. Remove it."
            faults.append(Fault(message, key=key))
        for name in (name for name in names if name not in movable):
            message = f"{key} names {name}, which the game cannot move."
            faults.append(Fault(f"{message} {did_you_mean(name, movable)}", key=key))
    faults.raise_any()


def _named(game: GameSpec) -> Iterator[tuple[str, Sequence[int], Sequence[str]]]:
    """Each setting's key, with the home numbers and appliance names that it uses."""
    yield f"{KEY}.windows", (), list(game.windows)
    for own in game.own_windows:
        yield f"{KEY}.own_windows", own.homes, list(own.windows)
    for opt_out in game.opt_outs:
        yield f"{KEY}.opt_outs", opt_out.homes or (), opt_out.appliances or ()
