"""The `stacked` bidder, as the market sees it. The package's docstring is a map of its parts.

A *gate* is the deadline for bids on a block of dispatch steps. The planner holds the forecasts, the
value of stored energy, and the *commitments*: a record of what is bid in each step of the run. A
bid is made in that record. At each gate:

1. The planner renews whatever is stale.
2. The compiled `decide` writes the best bids into the commitments. A scheduled battery's bands
   are then moved onto the prices that it fixed the day before.
3. If they could exceed a warranty's allowance of discharge, they are cut there.
4. The builder copies them out as a `Bid`.
5. Under a tariff, the bid gains *holds*: limits on the site's import and export, which the battery
   leaves its schedule to keep. So it follows the real load, and not the forecast.
"""

import numpy as np

from agents.bidder import Bid, Bidder
from agents.declaration import FORECASTS, Declaration, no_reserve, no_units
from agents.ramp import ramped_down_soc_kwh
from agents.stacked.commitments import BidBuilder
from agents.stacked.fixed_prices import move_bands, name_prices
from agents.stacked.gate import decide
from agents.stacked.holds import add_holds
from agents.stacked.planner import Planner
from agents.stacked.price_learner import RECENT_STEPS
from agents.stacked.products import sellable
from agents.stacked.shifting import LoadShifter
from agents.view import View
from markets.gates import Gate
from markets.limits import too_small_note
from markets.scheduling import BandPrices
from scenarios.notes import Note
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
        self._product_names = names = sellable(market, battery.power_kw)
        self._notes = [too_small_note(market, n) for n in market.services if n not in names]
        self._shifter = LoadShifter(view) if view.scenario.agent.shift_homes else None
        self._has_battery = battery.power_kw > 0 and battery.energy_kwh > battery.min_soc_kwh
        self._scheduled = view.scheduled
        if self._has_battery:
            self._planner = Planner(view, names)
            self._builder = BidBuilder(self._planner.problem.commitments, names)
            self._closing_by_kind: dict[tuple[bool, tuple[str, ...]], Bools | None] = {}

    def fix_band_prices(self, view: View, gate: Gate) -> BandPrices | None:
        return name_prices(view)

    def bid(self, view: View, gate: Gate) -> Bid | None:
        bid = self._battery_bid(view, gate) if self._has_battery else None
        return self._shifter.add_shift(bid, view, gate) if self._shifter else bid

    def on_settled(self, view: View) -> None:
        if self._has_battery:
            self._planner.recent_socs_kwh.append(view.soc_kwh)

    def notes(self) -> list[Note]:
        return self._notes

    def figures(self) -> dict[str, float]:
        return {"wear_cost_per_kwh": self._planner.wear_cost_per_kwh} if self._has_battery else {}

    def _battery_bid(self, view: View, gate: Gate) -> Bid | None:
        closing = self._closing(gate)
        if closing is None:
            return None
        now, planner = view.step, self._planner
        planner.update(view, now, gate)
        recent_prices = view.dispatch_prices(RECENT_STEPS)
        published = recent_prices, now + planner.steps_published_ahead
        block = gate.start, gate.stop
        soc_kwh = ramped_down_soc_kwh(view) if self._scheduled else view.soc_kwh
        decide(planner.packed_problem, closing, block, now, float(soc_kwh), published)
        fixed = view.band_prices(gate.start) if self._scheduled and gate.energy else None
        if fixed and len(recent_prices):
            move_bands(planner.problem.commitments, gate.start, fixed, recent_prices.item(-1))
        uses_holds, warranty = planner.has_tariff, planner.warranty
        if warranty and warranty.cut_to_fit(view, planner.problem, gate, closing, uses_holds):
            uses_holds = False  # a hold could discharge more than the allowance that is left
        if not gate.energy or gate.stop - gate.start > planner.stage_steps:
            # Offers made ahead of the schedule, or a long block, limit what the battery can do
            # later. That changes what stored energy is worth until then.
            planner.revalue_before(gate.stop)
        bid = self._builder.bid(gate)
        if uses_holds and gate.energy:
            add_holds(bid, view, planner.problem, gate)
        return bid

    def _closing(self, gate: Gate) -> Bools | None:
        """Flags for whether energy, and then each service, closes at a gate. None if none does.

        They are cached, since a year's 100,000 gates are of only a few kinds.
        """
        kind = gate.energy, gate.services
        if kind not in self._closing_by_kind:
            closing = np.array([gate.energy, *(n in gate.services for n in self._product_names)])
            self._closing_by_kind[kind] = closing if closing.any() else None
        return self._closing_by_kind[kind]
