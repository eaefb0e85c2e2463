"""The reserve planner's whole sampled problem, as one mixed-integer program.

This is eq. 3 to 24, 27 and 28 of Nguyen 2021 (doi:10.3390/app11209717). It maximises the expected
income from trade and reserve over some sampled days, or *scenarios*. A *contract* is an unbroken
run of intervals in which reserve is offered. Binary variables choose the intervals under contract,
the direction of the battery and of the meter, and which scenarios the chance constraint excuses. An
excused scenario gives up the contract and its pay, and only trades. The constraints on each
scenario's schedule come from `dispatch.py`.

The result is exact, but the program is too slow for more than a few scenarios. So the planner uses
it only when nothing is uncertain. Otherwise it uses the heuristic in `search.py`, which the tests
and benchmarks measure against this program.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from agents.reserve.dispatch import DispatchVariables, Obligation
from agents.reserve.problem import Day, Offer, Samples
from agents.solver import Linear, Model, Progress, Solution


class Direct:
    """The program. Scenarios whose weights add up to at most `risk` may be excused."""

    def __init__(self, day: Day, scenarios: Samples, risk: float = 0.0) -> None:
        self._day, self._scenarios = day, scenarios
        self._model = model = Model("The reserve plan", day.when)
        self._big_m_kw = scenarios.big_m_kw(day.storage)  # no trade or offer can exceed it
        self._offer = self._contract()
        obligation = self._excuse(risk) if scenarios.weights.min() <= risk else self._offer
        load_kw, available_kw, weights = scenarios
        self._dispatch = DispatchVariables(model, day, len(weights), load_kw, available_kw)
        self._dispatch.serve(obligation, self._big_m_kw)
        self._one_way_through_battery()
        self._one_way_through_meter(obligation)
        trade = self._dispatch.income(day.buy_per_kwh, day.sell_per_kwh).sum(0)
        pay = (obligation.renewable_kw + obligation.battery_kw) * day.pay_per_kw
        model.maximise((trade + pay) * weights[:, None])

    def solve(
        self,
        time_limit_s: float = inf,
        gap: float = 1e-7,
        progress: Callable[[Progress], None] | None = None,
    ) -> tuple[Offer, Solution] | None:
        """The best offer found, or None if none was found in the time."""
        solution = self._model.attempt(time_limit_s, gap, progress)
        if solution is None:
            return None
        contracted, _, renewable_kw, battery_kw = self._offer
        assert isinstance(contracted, Linear)
        start_kwh = float(self._scenarios.weights @ solution[self._dispatch.start_kwh[:, 0]])
        parts_kw = solution[renewable_kw], solution[battery_kw]
        return Offer.tidy(self._day, solution[contracted] > 0.5, *parts_kw, start_kwh), solution

    def _contract(self) -> Obligation:
        """Eq. 4, with a minimum size, and with every contract ending within the day.

        `x.window(n)` is the sum of `x` over each interval and the n − 1 before it.
        """
        day, model = self._day, self._model
        on = model.binaries(day.count, upper=day.open_to_offers)
        opens = model.variables(day.count, upper=np.arange(day.count) + day.min_on <= day.count)
        closes = model.variables(day.count, upper=1)
        renewable_kw, battery_kw = model.variables(day.count), model.variables(day.count)
        model.require("the contract's start and end", (on - on.previous()).equals(opens - closes))
        model.require("the contract's minimum duration", opens.window(day.min_on) <= on)
        model.require("the minimum time off", closes.window(day.min_off) <= 1 - on)
        model.require("the battery's rating", battery_kw <= on * day.storage.power_kw)
        highest_output_kw = self._scenarios.renewable_kw.max(0)
        model.require("the renewable rating", renewable_kw <= on * highest_output_kw)
        model.require("the minimum offer", renewable_kw + battery_kw >= on * day.min_offer_kw)
        return Obligation(on, opens, renewable_kw, battery_kw)

    def _excuse(self, risk: float) -> Obligation:
        """Each scenario's obligation: the offer, or nothing if the scenario is excused."""
        model, weights = self._model, self._scenarios.weights[:, None]
        excused = model.binaries(weights.shape, upper=weights <= risk)
        model.require("the risk", (excused * weights).sum() <= risk)
        parts = []
        bounds = (
            1,
            1,
            self._big_m_kw,
            self._big_m_kw,
        )  # on the obligation's two flags and two powers
        for offered, most in zip(self._offer, bounds, strict=True):
            # These three make `owed` equal `offered` where `excused` is 0, and 0 where it is 1.
            owed = model.variables((len(weights), self._day.count))
            model.require("the offer", owed <= offered)
            model.require("the offer", owed + excused * most >= offered)
            model.require("the offer", owed + excused * most <= most)
            parts.append(owed)
        return Obligation(*parts)

    def _one_way_through_battery(self) -> None:
        require, flows, power_kw = self._model.require, self._dispatch, self._day.storage.power_kw
        charging = self._model.binaries(flows.charge_kw.shape)
        require("one way through the battery", flows.charge_kw <= charging * power_kw)
        require("one way through the battery", flows.discharge_kw <= (1 - charging) * power_kw)

    def _one_way_through_meter(self, obligation: Obligation) -> None:
        day, model, flows = self._day, self._model, self._dispatch
        power_kw, shape = day.storage.power_kw, flows.buy_kw.shape
        load_kw, available_kw, _ = self._scenarios
        # A binary is needed only where a sale pays more than a purchase costs.
        buying = model.variables(shape, upper=1, integer=day.sell_per_kwh > day.buy_per_kwh)
        model.require("no buying under contract", buying + obligation.contracted <= 1)
        # Output is assumed never to be curtailed in order to buy, unless the price is negative.
        most_bought_kw = load_kw + power_kw - available_kw * (day.buy_per_kwh >= 0)
        model.require("the largest purchase", flows.buy_kw <= buying * most_bought_kw)
        # This follows from the rest where `buying` is 0 or 1. It only tightens the relaxation.
        needed_kw = buying * (load_kw - available_kw) + (flows.charge_kw + flows.curtailed_kw)
        model.require("the purchase that can be used", flows.buy_kw <= needed_kw)
        most_sold_kw = (available_kw - load_kw + power_kw).clip(0)
        model.require("the largest sale", flows.sell_kw <= (1 - buying) * most_sold_kw)
