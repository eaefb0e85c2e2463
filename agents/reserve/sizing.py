"""The best reserve quantities for a fixed pattern of yes-or-no choices, by linear programming.

The pattern says in which intervals reserve is offered (`contracted`), the battery holds some of it
(`backed`), and the plant is first taken to be `selling`. The program is that of `dispatch.py`, over
a few representative days ("scenarios"). Three things in the full problem need binary variables.
Here each is met by changing the program and solving it again from the last basis, until nothing
changes.

1. The chance constraint, on many sampled days (`checks`). The days that fall furthest short are
   excused, up to the share `risk`. The worst of the others are added as constraints.
2. Where a sale pays more than a purchase costs, income is the larger of two straight lines.
   Pricing a trade on either line can only understate it. So each trade is moved to the line on
   which it ended, which raises the profit and never overstates it.
3. Where the battery charges and discharges at once, the lesser direction is closed.
"""

from typing import NamedTuple

import numpy as np

from agents.reserve.dispatch import CALLED, DispatchVariables, Obligation
from agents.reserve.patterns import Pattern
from agents.reserve.problem import TOLERANCE, Day, Offer, Samples
from agents.reserve.risk import shortfall_kwh
from agents.solver import Model, Solution

_SAMPLES_ADDED_AT_ONCE = 6


class Sized(NamedTuple):
    """An offer, with its expected profit and the pattern that it came from."""

    offer: Offer
    profit: float
    pattern: Pattern


class Sizing:
    """The linear program of one pattern over `count` scenarios."""

    def __init__(self, day: Day, pattern: Pattern, count: int, big_m_kw: float) -> None:
        self._day, self._pattern = day, pattern
        self.model = model = Model("The reserve plan", day.when)
        on, power_kw = pattern.contracted.astype(np.float64), day.storage.power_kw
        self._renewable_kw = model.variables(day.count, upper=on * big_m_kw)
        self._battery_kw = model.variables(day.count, upper=pattern.backed * power_kw)
        self._reserve_kw = self._renewable_kw + self._battery_kw
        # The load and output are variables that `_begin` fixes, so that one model serves any days.
        self._load_kw, self._available_kw = (model.variables((count, day.count)) for _ in range(2))
        self._flows = DispatchVariables(model, day, count, self._load_kw, self._available_kw)
        opens = np.diff(on, prepend=0).clip(0)
        self._flows.serve(Obligation(on, opens, self._renewable_kw, self._battery_kw), big_m_kw)
        model.require("the minimum offer", self._reserve_kw >= day.min_offer_kw, on)
        self._enforced: list[int] = []  # the rows of `checks` that are already constraints
        self._pay = (self._reserve_kw * day.pay_per_kw).sum()
        self._export_kw = self._flows.sell_kw - self._flows.buy_kw

    def fix(self, offer: Offer) -> None:
        """Fix the offer, so that `solve` finds only its schedule and profit."""
        self.model.bound(self._renewable_kw, offer.renewable_kw, offer.renewable_kw)
        self.model.bound(self._battery_kw, offer.battery_kw, offer.battery_kw)

    def solve(
        self, scenarios: Samples, checks: Samples | None = None, risk: float = 0.0
    ) -> Sized | None:
        """The offer that serves every scenario, and all of `checks` but a share `risk`."""
        self._begin(scenarios)
        while True:
            solution = self.model.attempt()
            if solution is None:
                return None
            offer = self._offer(solution)
            tightened = checks is not None and self._enforce_risk(offer, checks, risk)
            if not (self._reprice(solution) or tightened or self._close_one_way(solution)):
                return Sized(offer, solution.objective, self._pattern)

    def _begin(self, scenarios: Samples) -> None:
        """Load the scenarios, and undo the last solve's prices and closed directions."""
        model, flows, power_kw = self.model, self._flows, self._day.storage.power_kw
        model.bound(self._load_kw, scenarios.load_kw, scenarios.load_kw)
        model.bound(self._available_kw, scenarios.renewable_kw, scenarios.renewable_kw)
        model.bound(flows.discharge_kw, 0, power_kw)
        model.bound(flows.charge_kw, 0, power_kw)
        model.bound(flows.charge_kw[CALLED], 0, np.where(self._pattern.backed, 0, power_kw))
        self._weights = scenarios.weights
        self._start_kwh = (flows.start_kwh[:, 0] * scenarios.weights).sum()
        self._selling = np.broadcast_to(self._pattern.selling[:, None], flows.buy_kw.shape)
        self._price()

    def _offer(self, solution: Solution) -> Offer:
        parts_kw = solution[self._renewable_kw], solution[self._battery_kw]
        start_kwh = float(solution[self._start_kwh])
        return Offer.tidy(self._day, self._pattern.contracted, *parts_kw, start_kwh)

    def _price(self) -> None:
        buy, sell = self._day.buy_per_kwh, self._day.sell_per_kwh
        line = np.where(self._selling, sell, buy)
        income = self._flows.income(*(np.where(sell > buy, line, price) for price in (buy, sell)))
        self.model.maximise((income * self._weights[:, None]).sum() + self._pay)

    def _reprice(self, solution: Solution) -> bool:
        """Move each trade to the price of its direction. Returns whether any moved."""
        export_kw = solution[self._export_kw]
        wrong = np.where(self._selling, -export_kw, export_kw) > TOLERANCE
        wrong &= self._day.sell_per_kwh > self._day.buy_per_kwh
        if wrong.any():
            self._selling = self._selling ^ wrong
            self._price()
        return bool(wrong.any())

    def _close_one_way(self, solution: Solution) -> bool:
        """Stop the battery from charging and discharging at once. Returns whether it did so."""
        flows, store = self._flows, self._day.storage
        charge_kw, discharge_kw = solution[flows.charge_kw], solution[flows.discharge_kw]
        both = np.minimum(charge_kw, discharge_kw) > TOLERANCE
        if both.any():
            filling = (
                charge_kw * store.charge_efficiency > discharge_kw / store.discharge_efficiency
            )
            self.model.bound(flows.discharge_kw[both & filling], 0, 0)
            self.model.bound(flows.charge_kw[both & ~filling], 0, 0)
        return bool(both.any())

    def _enforce_risk(self, offer: Offer, checks: Samples, risk: float) -> bool:
        """Add constraints for the worst sample in each interval, of those that are not excused.

        Returns whether any were added.
        """
        lacking_kwh = shortfall_kwh(self._day, offer, checks)
        order = np.argsort(-lacking_kwh.max(1), kind="stable")
        excused = checks.weights[order].cumsum() <= risk + 1e-12
        if self._cap(offer, checks.pick(order[~excused])):
            return True
        lacking_kwh[order[excused]] = 0
        lacking_kwh[self._enforced] = 0  # these can fall short only by the solver's rounding
        worst = np.unique(lacking_kwh.argmax(0)[lacking_kwh.max(0) > TOLERANCE])
        worst = worst[
            np.argsort(-lacking_kwh[worst].max(1), kind="stable")[:_SAMPLES_ADDED_AT_ONCE]
        ]
        if worst.size:
            self._enforced += worst.tolist()
            self._require_delivery(checks.pick(worst))
        return bool(worst.size)

    def _cap(self, offer: Offer, samples: Samples) -> bool:
        """Limit the offer to the power that every sample has. Returns whether it exceeded that.

        This is tried first, because it costs far less than a whole day's constraints for each.
        """
        surplus_kw = (samples.renewable_kw - samples.load_kw).min(0)
        capped = False
        for variable_kw, offered_kw, most_kw in (
            (self._reserve_kw, offer.reserve_kw, surplus_kw + self._day.storage.power_kw),
            (self._renewable_kw, offer.renewable_kw, samples.renewable_kw.min(0)),
        ):
            over = offer.contracted & ((offered_kw - most_kw) * self._day.hours > TOLERANCE)
            if over.any():
                self.model.require("the risk", variable_kw <= most_kw, over)
                capped = True
        return capped

    def _require_delivery(self, samples: Samples) -> None:
        """Require that these samples pass the test of `risk.shortfall_kwh`."""
        day, store, model = self._day, self._day.storage, self.model
        on, shape = self._pattern.contracted, samples.load_kw.shape
        least_kw = np.where(self._pattern.backed, 0, -store.power_kw)
        power_kw = model.variables(shape, least_kw, store.power_kw)
        soc_kwh = model.variables(shape, store.min_soc_kwh, store.energy_kwh)
        drop_kw = (soc_kwh.previous(self._start_kwh) - soc_kwh) / day.hours
        end_kwh = self._start_kwh if day.end_kwh is None else day.end_kwh
        for limit, where in (
            (power_kw - self._reserve_kw >= samples.load_kw - samples.renewable_kw, on),
            (power_kw >= self._battery_kw, self._pattern.backed),
            (drop_kw >= power_kw / store.discharge_efficiency, np.True_),
            (drop_kw >= power_kw * store.charge_efficiency, np.True_),
            (soc_kwh[:, -1:] >= end_kwh, np.True_),
        ):
            model.require("the risk", limit, where)
