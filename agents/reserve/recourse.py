"""Keeping a reserve contract on the day: what to trade as each interval opens.

A *contract* is a run of intervals in which the plant has sold reserve, which may be called in any
of them. In planning, each sampled day is known from start to end. The real plant must trade before
it knows even this interval's call. So it follows a stochastic dynamic program, whose state is the
stored energy on a grid, and in which each interval is called with its own probability.

Safety comes before profit. The trades on offer are only those that leave in the battery the energy
that every later call would need, plus a margin for forecast error. So after a call the plant
recharges to that floor.

If the contract cannot be kept, the plant serves its load first and then as much of the call as it
can, and buys only what the load lacks. A call is met from renewables and battery together, however
the plan divided it. Output is curtailed only when the battery can take no more.
"""

from typing import NamedTuple

import numpy as np

from agents.reserve.problem import Day
from scenarios.numerics.arrays import Floats

_LEVELS, _TRADES = 81, 41  # the points in the grids of stored energy and of trades


class Flows(NamedTuple):
    """One way in which an interval goes. The meter exports the trade plus `delivered_kw`."""

    battery_kw: float  # positive discharges
    curtailed_kw: float
    delivered_kw: float
    soc_kwh: float  # at the interval's end


class Step(NamedTuple):
    """One interval's trade, and what follows from it with a call and without."""

    trade_kw: float  # positive sells; the same whether or not the call comes
    called: Flows
    uncalled: Flows


class Recourse:
    """The policy for one day's contract. Past calls matter to it only through the stored energy.

    Build another when the forecasts in `day` change. `margin_kw` is the error in each interval's
    net load to be ready for; those of several intervals add as independent errors do.
    """

    def __init__(
        self, day: Day, reserve_kw: Floats, end_kwh: float, margin_kw: Floats | float = 0.0
    ) -> None:
        self._day, self._reserve_kw, store = day, reserve_kw, day.storage
        needed_kwh = self._energy_needed_kwh(end_kwh, margin_kw)
        self._floor_kwh = needed_kwh.clip(store.min_soc_kwh, store.energy_kwh)
        self._levels = np.linspace(store.min_soc_kwh, store.energy_kwh, _LEVELS)
        self._value = np.zeros((day.count + 1, _LEVELS))
        for t in reversed(range(day.count)):
            _, value = self._options(t, self._levels[:, None], day.load_kw[t], day.renewable_kw[t])
            self._value[t] = value.max(1)

    def step(self, interval: int, soc_kwh: float, load_kw: float, renewable_kw: float) -> Step:
        """The best trade, given what the interval's load and output now look to be."""
        trades_kw, value = self._options(interval, np.array([[soc_kwh]]), load_kw, renewable_kw)
        trade_kw = float(trades_kw[0, value.argmax()])
        reserve_kw = float(self._reserve_kw[interval])
        called, uncalled = (
            self.flows(soc_kwh, renewable_kw - load_kw - trade_kw, call_kw)
            for call_kw in (reserve_kw, 0.0)
        )
        return Step(trade_kw, called, uncalled)

    def flows(self, soc_kwh: float, spare_kw: float, call_kw: float) -> Flows:
        """Meet a call from what is spare after the load and the trade, and then the battery."""
        battery_kw, after_kwh = self._battery(np.array(soc_kwh), np.array(call_kw - spare_kw))
        left_kw = spare_kw + float(battery_kw)
        delivered_kw = min(max(left_kw, 0.0), call_kw)
        curtailed_kw = max(left_kw - call_kw, 0.0)
        return Flows(float(battery_kw), curtailed_kw, delivered_kw, float(after_kwh))

    def schedule(self, soc_kwh: float, first: int = 0) -> list[Step]:
        """The rest of the day if the forecasts hold and no call comes: the day-ahead bid."""
        day, steps = self._day, []
        for t in range(first, day.count):
            steps.append(self.step(t, soc_kwh, day.load_kw[t], day.renewable_kw[t]))
            soc_kwh = steps[-1].uncalled.soc_kwh
        return steps

    def _energy_needed_kwh(self, end_kwh: float, margin_kw: Floats | float) -> Floats:
        """The energy that later calls need, as each interval opens and as the day ends."""
        day, store, on = self._day, self._day.storage, self._reserve_kw > 0
        # The battery's power if every call comes, and it charges flat out between contracts.
        net_kw = day.load_kw - day.renewable_kw
        called_kw = np.where(on, self._reserve_kw + net_kw, -store.power_kw)
        power_kw = called_kw.clip(-store.power_kw, store.power_kw)
        drain_kwh = -store.gain_kwh(power_kw, day.hours)
        variance = (on * margin_kw * day.hours / store.discharge_efficiency) ** 2
        due_kwh = np.append(np.full(day.count, float(store.min_soc_kwh)), end_kwh)
        floor_kwh, variances = due_kwh.copy(), np.zeros(day.count + 1)
        # Seen from t, each later time needs what is due then, the drain until then, and a margin.
        for t in reversed(range(day.count)):
            due_kwh[t + 1 :] += drain_kwh[t]
            variances[t + 1 :] += variance[t]
            floor_kwh[t] = (due_kwh + np.sqrt(variances))[t:].max()
        return floor_kwh

    def _power_to_kw(self, soc_kwh: Floats, target_kwh: float) -> Floats:
        """The battery power that comes closest to a level in one interval."""
        store = self._day.storage
        power_kw = store.power_for_kw(target_kwh - soc_kwh, self._day.hours)
        return power_kw.clip(-store.power_kw, store.power_kw)

    def _battery(self, soc_kwh: Floats, asked_kw: Floats) -> tuple[Floats, Floats]:
        """The nearest power that the battery can give, and the charge that it leaves."""
        store = self._day.storage
        limits_kw = (
            self._power_to_kw(soc_kwh, level) for level in (store.energy_kwh, store.min_soc_kwh)
        )
        power_kw = np.clip(asked_kw, *limits_kw)
        return power_kw, soc_kwh + store.gain_kwh(power_kw, self._day.hours)

    def _options(
        self, t: int, soc_kwh: Floats, load_kw: float, renewable_kw: float
    ) -> tuple[Floats, Floats]:
        """The candidate trades from each level, and the day's expected income after each."""
        day, reserve_kw, surplus_kw = self._day, self._reserve_kw[t], renewable_kw - load_kw
        trades_kw = self._trades(t, soc_kwh, load_kw, renewable_kw)
        value = trades_kw * np.where(trades_kw > 0, day.sell_per_kwh[t], day.buy_per_kwh[t])
        value *= day.hours
        for chance, call_kw in zip(day.case_weights[:, t], (reserve_kw, 0.0), strict=True):
            _, after_kwh = self._battery(soc_kwh, trades_kw + call_kw - surplus_kw)
            value += chance * np.interp(after_kwh, self._levels, self._value[t + 1])
        return trades_kw, value

    def _trades(self, t: int, soc_kwh: Floats, load_kw: float, renewable_kw: float) -> Floats:
        """Candidate trades, from the most that can be bought to the most that is safe to sell.

        They are evenly spaced, with the points added at which the income changes slope.
        """
        store, reserve_kw = self._day.storage, self._reserve_kw[t]
        surplus_kw = renewable_kw - load_kw
        filling_kw = self._power_to_kw(soc_kwh, store.energy_kwh)
        least_kw = filling_kw - load_kw
        most_kw = surplus_kw - reserve_kw + self._power_to_kw(soc_kwh, self._floor_kwh[t + 1])
        if reserve_kw > 0:  # buy only what the load cannot do without
            least_kw = (surplus_kw + self._power_to_kw(soc_kwh, store.min_soc_kwh)).clip(max=0)
            most_kw = np.maximum(most_kw, least_kw)
        first_kw = np.clip(surplus_kw - reserve_kw + filling_kw, least_kw, most_kw)
        between_kw = first_kw + (most_kw - first_kw) * np.linspace(0, 1, _TRADES)
        kinks_kw = np.tile([surplus_kw, surplus_kw - reserve_kw, 0.0], soc_kwh.shape)
        trades_kw = np.hstack([kinks_kw, surplus_kw + filling_kw, between_kw, least_kw])
        return np.asarray(trades_kw.clip(least_kw, most_kw))
