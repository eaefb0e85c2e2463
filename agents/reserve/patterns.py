"""A heuristic for the reserve planner's yes-or-no choices, by dynamic programming on one day.

A `Pattern` says in which intervals reserve is offered, the battery backs it, and the plant sells
rather than buys. With those fixed, the rest of the problem is linear (`sizing.py`). A *contract* is
an unbroken run of intervals with an offer. It has a minimum length, and a minimum rest after it.

The day is scheduled in two cases at once: with every call of reserve made, and with none. So the
state is the stored energy in each case, on a coarse grid of levels, and a phase that counts how
long the contract has been off or on. A move is a change of level in each case, and its reward is
the best income from trade and reserve that those battery powers allow. A contract may begin only
when both cases are at the same level (Nguyen 2021, eq. 24; doi:10.3390/app11209717).

A backward pass finds the value of each state, and a forward pass reads off the pattern. The grid
makes the quantities rough, so only the pattern is kept.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.reserve.problem import SERIES, Day
from scenarios.numerics.arrays import Bools, Floats
from scenarios.numerics.compiled import compiled

_FINEST_HOURS = 0.5  # shorter intervals are merged, or the battery could not cross a grid step
_WIDEST_HOURS = 12  # the grid spans at most this long at full power, since a day uses no more
_STARTS = 5  # levels tried where the day's start is free


class Pattern(NamedTuple):
    contracted: Bools
    backed: Bools  # the battery holds reserve, so a call does not charge it
    selling: Bools  # by case and interval

    @classmethod
    def idle(cls, day: Day) -> "Pattern":
        """No contract, and selling wherever output exceeds load."""
        never = np.zeros(day.count, bool)
        return cls(never, never, np.tile(day.renewable_kw > day.load_kw, (2, 1)))


def propose(day: Day, cushion_kw: Floats, headroom_kw: Floats) -> list[Pattern]:
    """The best pattern from each starting level.

    Against forecast errors, a contract interval keeps `cushion_kw` of sales that it could give
    up, and `headroom_kw` of power.
    """
    merged = max(
        n for n in range(1, int(_FINEST_HOURS / day.hours + 1e-9) + 2) if _can_merge(day, n)
    )

    def blocks(values: Floats | Bools | bool) -> Floats:
        return np.asarray(np.broadcast_to(values, day.count).reshape(-1, merged).mean(1), float)

    series = {name: blocks(getattr(day, name)) for name in SERIES}
    is_open = blocks(day.open_to_offers) == 1
    coarse = replace(day, hours=day.hours * merged, open_to_offers=is_open, **series)  # type: ignore[arg-type]
    grid = _Grid(coarse, blocks(cushion_kw), blocks(headroom_kw))
    found = (grid.best(start, end) for start, end in grid.ends())
    return [Pattern(*(part.repeat(merged, -1) for part in one)) for one in found if one]


def _can_merge(day: Day, count: int) -> bool:
    """Whether the day's intervals may be merged in groups of `count`."""
    return count == 1 or (day.count % count == 0 and count * day.hours < _FINEST_HOURS + 1e-9)


def _levels_kwh(day: Day) -> Floats:
    """Levels so spaced that charging and discharging at full power fall close to whole steps."""
    store = day.storage
    span = min(store.energy_kwh - store.min_soc_kwh, _WIDEST_HOURS * store.power_kw)
    middle = store.min_soc_kwh if day.start_kwh is None else day.start_kwh
    if span == 0:
        return np.array([middle], float)
    low = np.clip(middle - span / 2, store.min_soc_kwh, store.energy_kwh - span)
    strides = np.abs(store.gain_kwh(np.array([-1.0, 1.0]) * store.power_kw, day.hours)) / span
    # `strides` are those two moves, as shares of the span. Charging should cross about two steps.
    # Of the next few counts of steps, take the one that loses least of both moves to rounding.
    fewest = int(np.clip(2 / strides[0], 20, 60))
    steps = max(range(fewest, fewest + 9), key=lambda n: (_floor(strides * n) / n).sum())
    return np.linspace(low, low + span, steps + 1)


def _floor(values: Floats) -> Floats:
    """Round down, allowing for floating-point error."""
    return np.floor(values + 1e-9)


class _Grid:
    """The dynamic program for one day.

    Phases 0 to `min_off` − 1 count the intervals since a contract ended, and those after them count
    the intervals of a contract. The last phase of each kind may be repeated.

    Case 0 is called and case 1 is not. With n levels, the move from level i to level j has the
    index j − i + n − 1. A value of −inf marks what is impossible.
    """

    def __init__(self, day: Day, cushion_kw: Floats, headroom_kw: Floats) -> None:
        self._day, self._levels = day, _levels_kwh(day)
        rise_kwh = self._levels - self._levels[0]
        self._move_kw = day.storage.power_for_kw(np.append(-rise_kwh[:0:-1], rise_kwh), day.hours)
        allowed = np.abs(self._move_kw) <= day.storage.power_kw * (1 + 1e-9)
        self._free_reward = np.where(allowed, self._free_rewards(), -np.inf)
        rewards = self._contract_rewards(cushion_kw, headroom_kw)
        self._contract_reward = np.where(allowed & allowed[:, None], rewards, -np.inf)
        self._last_off, self._last_on = day.min_off - 1, day.min_off + day.min_on - 1

    def ends(self) -> list[tuple[int, int]]:
        """The pairs of opening and closing levels to try, as indices."""
        day, levels = self._day, self._levels
        starts = np.linspace(levels[0], levels[-1], _STARTS)
        pairs = [
            (start, start if day.end_kwh is None else day.end_kwh)
            for start in (starts if day.start_kwh is None else [day.start_kwh])
        ]
        nearest = np.abs(np.array(pairs)[..., None] - levels).argmin(-1)
        return sorted({(start, end) for start, end in nearest})

    def best(self, start: int, end: int) -> Pattern | None:
        """The best pattern from one level to another, or None if there is no way."""
        values, day, size = self._values(end), self._day, len(self._levels)
        phase, at = self._last_off, np.array([start, start])
        if values[0][phase, start, start] == -np.inf:
            return None
        contracted, battery_kw = np.zeros(day.count, bool), np.zeros((2, day.count))
        for t in range(day.count):
            reach = np.s_[size - 1 - at[0] :, size - 1 - at[1] :]
            free = self._free_reward[0, t][:, None] + self._free_reward[1, t]
            options = self._next(phase)
            if phase == self._last_off and at[0] != at[1]:
                options = options[:1]  # no contract can begin while the two cases differ
            rewards = [
                self._contract_reward[t] if one > self._last_off else free for one in options
            ]
            by_level = np.array([one[reach][:size, :size] for one in rewards])
            totals = by_level + values[t + 1][options]
            option, *to = np.unravel_index(totals.argmax(), totals.shape)
            battery_kw[:, t] = self._move_kw[np.array(to) - at + size - 1]
            phase, at = options[option], np.array(to)
            contracted[t] = phase > self._last_off
        selling = day.renewable_kw - day.load_kw + battery_kw > 0
        return Pattern(contracted, contracted & (battery_kw[0] >= 0), selling | contracted)

    def _next(self, phase: int) -> list[int]:
        """The phases that may follow. Where there are two, the second switches."""
        switches = {self._last_off: [phase, phase + 1], self._last_on: [phase, 0]}
        return switches.get(phase, [phase + 1])

    def _values(self, end: int) -> list[Floats]:
        """The most that the rest of the day can earn, by interval, phase and both levels."""
        size, rested = len(self._levels), self._last_off
        values = [np.full((self._last_on + 1, size, size), -np.inf)]
        values[0][[*range(rested + 1), self._last_on], end, end] = 0
        stay = [self._next(phase)[0] for phase in range(self._last_on + 1)]
        equal = np.where(np.eye(size), 0, -np.inf)  # eq. 24
        for t in reversed(range(self._day.count)):
            off = _best_move(values[-1][: rested + 1], self._free_reward[0, t][:, None].copy())
            off = _best_move(off, self._free_reward[1, t][None].copy())
            on = _best_move(values[-1][rested + 1 :], self._contract_reward[t].copy())
            now = np.concatenate([off, on])[stay]
            now[rested] = np.maximum(now[rested], on[0] + equal)
            now[-1] = np.maximum(now[-1], off[0])
            values.append(now)
        return values[::-1]

    def _free_rewards(self) -> Floats:
        """The income outside a contract, by case, interval and move. Output may be curtailed."""
        day = self._day
        least_kw = self._move_kw[:, None] - day.load_kw
        most_kw = least_kw + day.renewable_kw
        trades_kw = np.array([least_kw, np.clip(0, least_kw, most_kw), most_kw])
        return np.asarray(day.case_weights[:, :, None] * day.income(trades_kw).max(0).T)

    def _contract_rewards(self, cushion_kw: Floats, headroom_kw: Floats) -> Floats:
        """The income under contract, by interval, the called move and the uncalled move.

        Income is piecewise linear in the energy sold, so the best sale is at an end or at the kink
        where the reserve reaches its cap.
        """
        day, power_kw = self._day, self._day.storage.power_kw
        called_kw, uncalled_kw = self._move_kw[:, None, None], self._move_kw[:, None]
        surplus_kw = day.renewable_kw - day.load_kw
        # The battery backs no more reserve than it gives when called, or has spare when not.
        backed_kw = np.minimum(called_kw.clip(0), power_kw - uncalled_kw.clip(0))
        total_kw = surplus_kw + np.minimum(called_kw, uncalled_kw + backed_kw)  # sale and reserve
        cap_kw = np.minimum(power_kw + surplus_kw - headroom_kw, backed_kw + day.renewable_kw)
        # The sale that the battery's discharge forces, even with all wind and PV curtailed.
        forced_kw = np.maximum(uncalled_kw, called_kw - backed_kw) - day.load_kw
        least_kw = np.maximum(forced_kw, cushion_kw)
        most_kw = np.minimum(surplus_kw + uncalled_kw, total_kw - day.min_offer_kw)
        sales_kw = np.array([least_kw, np.clip(total_kw - cap_kw, least_kw, most_kw), most_kw])
        pay = np.minimum(total_kw - sales_kw, cap_kw) * day.pay_per_kw
        best = (pay + sales_kw * day.sell_per_kwh * day.hours).max(0)
        possible = (least_kw <= most_kw + 1e-6) & (cap_kw >= day.min_offer_kw) & day.open_to_offers
        return np.moveaxis(np.where(possible, best, -np.inf), -1, 0)


@compiled
def _best_move(values: Floats, rewards: Floats) -> Floats:
    """For each phase and pair of levels, the most that a move's reward and the value after it give.

    `rewards` is indexed by the move in each case, and its centre stands for no change.
    """
    best, size = np.full_like(values, -np.inf), values.shape[1]
    for row in range(rewards.shape[0]):
        for column in range(rewards.shape[1]):
            reward = rewards[row, column]
            if reward == -np.inf:
                continue
            up, across = row - rewards.shape[0] // 2, column - rewards.shape[1] // 2
            for phase in range(len(values)):
                for i in range(max(0, -up), min(size, size - up)):
                    for j in range(max(0, -across), min(size, size - across)):
                        after = reward + values[phase, i + up, j + across]
                        best[phase, i, j] = max(best[phase, i, j], after)
    return best
