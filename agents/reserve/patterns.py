"""The yes-or-no choices of a day, by dynamic programming on its mean scenario.

The state is the stored energy in both cases, on a coarse grid, and how long the contract has been
on or off. Quantities are only rough here: `sizing` finds the exact ones.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agents.reserve.problem import SERIES, Day
from scenarios.numerics.arrays import Bools, Floats
from scenarios.numerics.compiled import compiled

_FINEST_HOURS = 0.5  # shorter intervals are merged, or the battery could not cross a grid step
_WIDEST_HOURS = 12  # of full power: a day has no use for more of a very long battery
_STARTS = 5  # levels tried where the day's start is free


class Pattern(NamedTuple):
    contracted: Bools
    backed: Bools  # the battery holds reserve, so a call does not charge it
    selling: Bools  # by case and interval

    @classmethod
    def idle(cls, day: Day) -> "Pattern":
        never = np.zeros(day.count, bool)
        return cls(never, never, np.tile(day.renewable_kw > day.load_kw, (2, 1)))


def propose(day: Day, cushion_kw: Floats, headroom_kw: Floats) -> list[Pattern]:
    """The best pattern from each starting level.

    Against forecast errors, a contract interval keeps `cushion_kw` of sales that it could give
    up, and `headroom_kw` of power.
    """
    merged = max(n for n in range(1, int(_FINEST_HOURS / day.hours + 1e-9) + 2) if _merges(day, n))

    def blocks(values: Floats | Bools | bool) -> Floats:
        return np.asarray(np.broadcast_to(values, day.count).reshape(-1, merged).mean(1), float)

    series = {name: blocks(getattr(day, name)) for name in SERIES}
    is_open = blocks(day.open_to_offers) == 1
    coarse = replace(day, hours=day.hours * merged, open_to_offers=is_open, **series)  # type: ignore[arg-type]
    grid = _Grid(coarse, blocks(cushion_kw), blocks(headroom_kw))
    found = (grid.best(start, end) for start, end in grid.ends())
    return [Pattern(*(part.repeat(merged, -1) for part in one)) for one in found if one]


def _merges(day: Day, count: int) -> bool:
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
    fewest = int(np.clip(2 / strides[0], 20, 60))
    steps = max(range(fewest, fewest + 9), key=lambda n: (_whole(strides * n) / n).sum())
    return np.linspace(low, low + span, steps + 1)


def _whole(values: Floats) -> Floats:
    return np.floor(values + 1e-9)


class _Grid:
    """Phases 0 to `min_off` − 1 count intervals off; those after them count intervals on."""

    def __init__(self, day: Day, cushion_kw: Floats, headroom_kw: Floats) -> None:
        self._day, self._levels = day, _levels_kwh(day)
        rise_kwh = self._levels - self._levels[0]
        self._move_kw = day.storage.power_for_kw(np.append(-rise_kwh[:0:-1], rise_kwh), day.hours)
        allowed = np.abs(self._move_kw) <= day.storage.power_kw * (1 + 1e-9)
        self._free = np.where(allowed, self._free_rewards(), -np.inf)
        bound = self._contract_rewards(cushion_kw, headroom_kw)
        self._bound = np.where(allowed & allowed[:, None], bound, -np.inf)
        self._rested, self._served = day.min_off - 1, day.min_off + day.min_on - 1

    def ends(self) -> list[tuple[int, int]]:
        day, levels = self._day, self._levels
        starts = np.linspace(levels[0], levels[-1], _STARTS)
        pairs = [
            (start, start if day.end_kwh is None else day.end_kwh)
            for start in (starts if day.start_kwh is None else [day.start_kwh])
        ]
        nearest = np.abs(np.array(pairs)[..., None] - levels).argmin(-1)
        return sorted({(start, end) for start, end in nearest})

    def best(self, start: int, end: int) -> Pattern | None:
        values, day, size = self._values(end), self._day, len(self._levels)
        phase, at = self._rested, np.array([start, start])
        if values[0][phase, start, start] == -np.inf:
            return None
        contracted, battery_kw = np.zeros(day.count, bool), np.zeros((2, day.count))
        for t in range(day.count):
            reach = np.s_[size - 1 - at[0] :, size - 1 - at[1] :]
            free = self._free[0, t][:, None] + self._free[1, t]
            options = self._next(phase)[: 1 if phase == self._rested and at[0] != at[1] else 2]
            rewards = [self._bound[t] if one > self._rested else free for one in options]
            totals = (
                np.array([one[reach][:size, :size] for one in rewards]) + values[t + 1][options]
            )
            option, *to = np.unravel_index(totals.argmax(), totals.shape)
            battery_kw[:, t] = self._move_kw[np.array(to) - at + size - 1]
            phase, at = options[option], np.array(to)
            contracted[t] = phase > self._rested
        selling = day.renewable_kw - day.load_kw + battery_kw > 0
        return Pattern(contracted, contracted & (battery_kw[0] >= 0), selling | contracted)

    def _next(self, phase: int) -> list[int]:
        """The phases that may follow. Where there are two, the second switches."""
        switches = {self._rested: [phase, phase + 1], self._served: [phase, 0]}
        return switches.get(phase, [phase + 1])

    def _values(self, end: int) -> list[Floats]:
        """The most that the rest of the day can earn, by interval, phase and both levels."""
        size, rested = len(self._levels), self._rested
        values = [np.full((self._served + 1, size, size), -np.inf)]
        values[0][[*range(rested + 1), self._served], end, end] = 0
        stay = [self._next(phase)[0] for phase in range(self._served + 1)]
        equal = np.where(np.eye(size), 0, -np.inf)  # eq. 24
        for t in reversed(range(self._day.count)):
            off = _best_move(values[-1][: rested + 1], self._free[0, t][:, None].copy())
            off = _best_move(off, self._free[1, t][None].copy())
            on = _best_move(values[-1][rested + 1 :], self._bound[t].copy())
            now = np.concatenate([off, on])[stay]
            now[rested] = np.maximum(now[rested], on[0] + equal)
            now[-1] = np.maximum(now[-1], off[0])
            values.append(now)
        return values[::-1]

    def _free_rewards(self) -> Floats:
        """By case, interval and move. A negative price is met by curtailing."""
        day = self._day
        least_kw = self._move_kw[:, None] - day.load_kw
        most_kw = least_kw + day.renewable_kw
        trades_kw = np.array([least_kw, np.clip(0, least_kw, most_kw), most_kw])
        return np.asarray(day.case_weights[:, :, None] * day.income(trades_kw).max(0).T)

    def _contract_rewards(self, cushion_kw: Floats, headroom_kw: Floats) -> Floats:
        """By interval, the called move and the uncalled move."""
        day, power_kw = self._day, self._day.storage.power_kw
        called_kw, uncalled_kw = self._move_kw[:, None, None], self._move_kw[:, None]
        surplus_kw = day.renewable_kw - day.load_kw
        backed_kw = np.minimum(called_kw.clip(0), power_kw - uncalled_kw.clip(0))
        total_kw = surplus_kw + np.minimum(called_kw, uncalled_kw + backed_kw)  # sale and reserve
        cap_kw = np.minimum(power_kw + surplus_kw - headroom_kw, backed_kw + day.renewable_kw)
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
    """For each pair of levels, the best reward plus value after it. No move is the middle one."""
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
