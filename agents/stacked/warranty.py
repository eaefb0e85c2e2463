"""A warranty's allowance of discharge: a price that paces its use, and a guard that keeps to it."""

import numpy as np

from agents.stacked.battery_curves import RAISE
from agents.stacked.problem import DecisionProblem
from agents.view import View
from markets.gates import Gate
from scenarios.numerics.arrays import Bools

# These are assumed.
SPARE_DAYS = 2.0  # it paces as if the span were this much longer, so as not to run out early
MOST_EXCESS = 3.0  # a day's discharge counts as no more than this many shares too much


class Warranty:
    """The allowance is the year's, pro rata over the span."""

    def __init__(self, view: View, kwh_per_year: float) -> None:
        self._calendar = calendar = view.calendar
        self._allowed_kwh = kwh_per_year * calendar.years * (1 - 1e-9)  # clear of rounding
        self._most_kw, self._bid_to = np.zeros(calendar.steps), 0  # that each step's bids can take
        self._priced_at, self._used_kwh, self._price_per_kwh = 0, 0.0, 0.0

    def shadow_price_per_kwh(self, view: View, spread_per_kwh: float) -> float:
        """What a kWh of the allowance is worth elsewhere. Ask about once a day.

        It rises after a day that used more than its share of what was left, and falls after one
        that used less. It moves in steps of the prices' spread, finer the longer the span.
        """
        day = self._calendar.steps_per_day
        days = (view.step - self._priced_at) / day
        days_left = (self._calendar.steps - self._priced_at) / day
        share_kwh = (self._allowed_kwh - self._used_kwh) / (days_left + SPARE_DAYS)
        used_kwh = view.discharged_kwh - self._used_kwh
        if share_kwh > 0:
            excess = min(used_kwh / share_kwh - days, MOST_EXCESS * days)
            step_per_kwh = spread_per_kwh / np.sqrt(self._calendar.steps / day) / 2
            self._price_per_kwh = max(self._price_per_kwh + float(step_per_kwh) * excess, 0.0)
        self._priced_at, self._used_kwh = view.step, view.discharged_kwh
        return self._price_per_kwh

    def admits(
        self, view: View, problem: DecisionProblem, gate: Gate, closing: Bools, follows_load: bool
    ) -> bool:
        """Whether a gate's bids fit what is left, even if every call and load is at its worst.

        If not, they are cut to a fixed schedule that does fit, with no offer to raise.
        """
        steps, offers_kw, _ = problem.commitments
        block, rating_kw = slice(gate.start, gate.stop), problem.battery.rating_kw
        self._bid_to = max(self._bid_to, gate.stop)
        left_kw = (self._allowed_kwh - view.discharged_kwh) / self._calendar.step_hours
        left_kw = max(left_kw - self._most_kw[view.step : self._bid_to].sum(), 0.0)
        raising = closing[1:] & (problem.products["side"] == RAISE)
        schedule_kw = steps["schedule_kw"][block]
        highest_kw = schedule_kw
        if count := steps["band_count"][gate.start]:
            highest_kw = steps["bands"][block, count - 1, 1]
        scheduled_kw = np.maximum(highest_kw, 0.0) * gate.energy
        follows = gate.energy & (follows_load | steps["follows_load"][block])
        asked_kw = scheduled_kw + rating_kw * follows + offers_kw[raising, block].sum(axis=0)
        asked_kw = np.minimum(asked_kw, rating_kw - self._most_kw[block])
        if fits := bool(asked_kw.sum() <= left_kw):
            self._most_kw[block] += asked_kw
            return fits
        offers_kw[raising, block] = 0.0
        if problem.products["is_regulation"][raising].any():
            steps["regulation_level"][block, RAISE] = 0
        if gate.energy:
            kept_kw = np.diff(np.minimum(scheduled_kw.cumsum(), left_kw), prepend=0.0)
            schedule_kw[:], steps["follows_load"][block] = np.minimum(schedule_kw, kept_kw), False
            steps["lowest_kw"][block], steps["band_count"][block] = schedule_kw, 0
            self._most_kw[block] = np.minimum(self._most_kw[block] + kept_kw, rating_kw)
        return fits
