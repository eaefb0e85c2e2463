"""The `stacked` bidder: it keeps a plan up to date, and decides by it at each gate."""

import numpy as np

from agents.bidder import Bid, Bidder
from agents.declaration import FORECASTS, Declaration, no_reserve, no_units
from agents.stacked.committed_bid import BidColumns
from agents.stacked.gate import decide
from agents.stacked.holds import hold
from agents.stacked.planner import Planner
from agents.stacked.prices import RECENT_STEPS
from agents.stacked.products import sellable
from agents.stacked.shifting import Shifter
from agents.view import View
from markets.gates import Gate
from markets.limits import too_small_note
from scenarios.numerics.arrays import Bools


class Stacked(Bidder):
    """Energy, self-supply and every service, optimised together from forecasts."""

    declaration = Declaration(
        needs=(no_units, no_reserve),
        reads=(*FORECASTS, "horizon", "wear_cost_per_kwh", "shift_homes"),
        expects_calls=True,
        repeatable=True,
        learns_from_history=True,
        shows_bound=True,
    )

    def on_start(self, view: View) -> None:
        market, battery = view.scenario.market, view.battery
        too_small = (name for name in market.services if market.minimum_kw(name) > battery.power_kw)
        self._notes = [too_small_note(market, name) for name in too_small]
        self.shifter = Shifter(view) if view.scenario.agent.shift_homes else None
        self.no_battery = battery.power_kw <= 0 or battery.energy_kwh <= battery.min_soc_kwh
        if self.no_battery:
            return
        self.names = sellable(market, battery.power_kw)
        self.planner = Planner(view, self.names)
        self.columns = BidColumns(self.planner.problem.commitments, self.names)
        self.closing: dict[tuple[bool, tuple[str, ...]], Bools | None] = {}

    def bid(self, view: View, gate: Gate) -> Bid | None:
        bid = self._battery_bid(view, gate)
        return self.shifter.added_to(bid, view, gate) if self.shifter else bid

    def notes(self) -> list[str]:
        return self._notes

    def figures(self) -> dict[str, float]:
        return {} if self.no_battery else {"wear_cost_per_kwh": self.planner.wear_per_kwh}

    def _battery_bid(self, view: View, gate: Gate) -> Bid | None:
        if self.no_battery or (closing := self._closing(gate)) is None:
            return None
        now, planner = view.step, self.planner
        planner.update(view, now, gate)
        prices = view.dispatch_prices(RECENT_STEPS), now + planner.published_ahead
        decide(planner.packed, closing, now, float(view.soc_kwh), gate.start, gate.stop, *prices)
        holds = planner.has_bill
        if planner.warranty:
            holds &= planner.warranty.admits(view, planner.problem, gate, closing, holds)
        if not gate.energy or gate.stop - gate.start > planner.stage_steps:
            planner.revalue_before(gate.stop)
        bid = self.columns.bid(gate)
        if holds and gate.energy:
            hold(bid, view, planner.problem, gate)
        return bid

    def _closing(self, gate: Gate) -> Bools | None:
        """Whether energy and each product close at a gate, or None if none of them does."""
        if (key := (gate.energy, gate.services)) not in self.closing:
            closing = np.array([gate.energy, *(name in gate.services for name in self.names)])
            self.closing[key] = closing if closing.any() else None
        return self.closing[key]
