"""How `stacked` keeps within a warranty's allowance of discharge, and spends it on the best trades.

The allowance is the year's, pro rata over the run. Two things ration it.

A *shadow price* is added to the cost of each kWh discharged. It starts at 0, and is adjusted daily
by a subgradient step:

    price ← max(price + step size × (the day's discharge / its fair share − 1), 0)

The fair share is what is left of the allowance, spread evenly over the days that are left. The step
size is half the range of the energy rates, over the square root of the run's days. The price
responds only to the past, so it does not foresee the seasons.

A price cannot guarantee the limit. So each gate's bids are also checked against what is left, with
every call and load at its worst, and are cut if they could exceed it.
"""

import numpy as np

from agents.ramp import committed_discharge_kwh
from agents.stacked.battery_curves import RAISE
from agents.stacked.commitments import BAND_KW, FIRST_PRODUCT
from agents.stacked.problem import DecisionProblem
from agents.view import View
from markets.gates import Gate
from scenarios.numerics.arrays import Bools

# These are assumed.
SPARE_DAYS = 2.0  # the fair share is set as if the run were this much longer, to leave a reserve
MAX_EXCESS = 3.0  # in fair shares a day, so that one heavy day cannot make the price leap


class Warranty:
    def __init__(self, view: View, kwh_per_year: float) -> None:
        self._calendar = calendar = view.calendar
        self._allowed_kwh = kwh_per_year * calendar.years * (1 - 1e-9)  # clear of rounding
        self._reserved_kw = np.zeros(calendar.steps)  # the most that each step's bids can discharge
        self._bid_to = 0  # the step that those bids reach
        self._price_per_kwh = 0.0
        # When the price was last adjusted, and the discharge up to then.
        self._priced_at, self._used_kwh = 0, 0.0

    def update_price(self, view: View, rate_range_per_kwh: float) -> float:
        """Adjust the shadow price per kWh, and return it. Call this about once a day."""
        day = self._calendar.steps_per_day
        days = (view.step - self._priced_at) / day
        days_left = (self._calendar.steps - self._priced_at) / day
        fair_share_kwh = (self._allowed_kwh - self._used_kwh) / (days_left + SPARE_DAYS)
        if fair_share_kwh > 0:
            shares_used = (view.discharged_kwh - self._used_kwh) / fair_share_kwh
            excess = min(shares_used - days, MAX_EXCESS * days)
            step_size = float(rate_range_per_kwh / np.sqrt(self._calendar.steps / day) / 2)
            self._price_per_kwh = max(self._price_per_kwh + step_size * excess, 0.0)
        self._priced_at, self._used_kwh = view.step, view.discharged_kwh
        return self._price_per_kwh

    def cut_to_fit(
        self, view: View, problem: DecisionProblem, gate: Gate, closing: Bools, uses_holds: bool
    ) -> bool:
        """Reserve allowance for a gate's bids, and return true if they had to be cut to fit it.

        The bids are in `problem.commitments`, and are cut there: to a fixed schedule, with no offer
        of a raise service. `closing` says whether energy and each product close here. `uses_holds`
        says that the battery may depart from its schedule to follow the load.
        """
        steps, offers_kw = problem.commitments.steps, problem.commitments.offers_kw
        block, rating_kw = slice(gate.start, gate.stop), problem.battery.rating_kw
        self._bid_to = max(self._bid_to, gate.stop)
        # What is left is measured as a sum of powers, each lasting one step.
        left_kw = (self._allowed_kwh - committed_discharge_kwh(view)) / self._calendar.step_hours
        left_kw = max(left_kw - self._reserved_kw[view.step : self._bid_to].sum(), 0.0)

        raising = closing[FIRST_PRODUCT:] & (problem.products["side"] == RAISE)
        worst_kw = offers_kw[raising, block].sum(axis=0)
        if gate.energy:
            top_kw, band_count = steps["schedule_kw"][block], steps["band_count"][gate.start]
            if band_count:  # the top price band has the most power
                top_kw = steps["bands"][block, band_count - 1, BAND_KW]
            scheduled_kw = np.maximum(top_kw, 0.0)
            follows_load = uses_holds | steps["follows_load"][block]
            worst_kw += np.where(follows_load, rating_kw, scheduled_kw)
        worst_kw = np.minimum(worst_kw, rating_kw - self._reserved_kw[block])
        if worst_kw.sum() <= left_kw:
            self._reserved_kw[block] += worst_kw
            return False

        offers_kw[raising, block] = 0.0
        if problem.products["is_regulation"][raising].any():
            steps["regulation_level"][block, RAISE] = 0
        if gate.energy:
            # The earliest steps keep their discharge, until the allowance runs out.
            kept_kw = np.diff(np.minimum(scheduled_kw.cumsum(), left_kw), prepend=0.0)
            fixed_kw = np.minimum(steps["schedule_kw"][block], kept_kw)
            steps["schedule_kw"][block] = steps["base_kw"][block] = fixed_kw
            steps["follows_load"][block] = False
            steps["band_count"][block] = 0
            self._reserved_kw[block] = np.minimum(self._reserved_kw[block] + kept_kw, rating_kw)
        return True
