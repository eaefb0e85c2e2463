"""Capacity credits as `stacked` expects them: their refunds, and whether to give them up.

A battery is paid for its credits, and refunds some of that whenever its state of charge (SOC) is
too low to back them in the capacity window. The value function counts those refunds, judged as each
stage of about half an hour opens. The rules themselves are in `markets.capacity`.

In some markets, selling any service forfeits the whole run's credits. There the bidder sells only
once its *plans*, each a valuation of the next day or so, show services earning more than those
credits.
"""

import numpy as np

from agents.view import View
from markets import capacity
from scenarios.numerics.arrays import Floats

# The first plans rest on little history, so services must at first be expected to pay twice the
# credits. The excess has halved after this many days, and goes on falling.
MARGIN_DAYS = 1.0


class CapacityPosition:
    """The credits that the battery holds. Everything is zero where the scenario sells none."""

    def __init__(self, view: View, socs_kwh: Floats) -> None:
        """`socs_kwh` are the SOCs at which the value function is kept."""
        scenario, calendar, battery = view.scenario, view.calendar, view.battery
        self._scenario, self._calendar, self._battery = scenario, calendar, battery
        self.at_stake = False  # whether selling a service would forfeit the credits
        self._gains_per_step: list[float] = []  # that each plan so far expected from services
        self._available_kw = np.zeros(len(socs_kwh))
        self._refund_per_kw = np.zeros(calendar.steps)
        self._payment_per_kw = 0.0  # over the whole run
        rules = scenario.market.rules.capacity
        if scenario.market.capacity and rules:
            self.at_stake = not rules.with_services
            self._available_kw = capacity.available_kw(battery, socs_kwh, calendar)
            self._in_window = capacity.window(scenario, calendar)
            self._refund_per_kw = capacity.refund_per_kw(scenario, calendar)
            self._payment_per_kw = float(capacity.payment_per_kw(scenario, calendar).sum())

    def refund_per_kw(self, stage_steps: int, stages: int) -> Floats:
        """Each stage's refund for a kilowatt of credits that its opening SOC cannot back."""
        stage = np.arange(self._calendar.steps) // stage_steps
        return np.asarray(np.bincount(stage, self._refund_per_kw, stages))

    def unbacked_kw(self, load_kw: Floats, steps: slice) -> Floats:
        """The credits that each SOC would fail to back, given the forecast load in `steps`."""
        if not self._payment_per_kw:
            return np.zeros(len(self._available_kw))
        window_kw = load_kw[steps][self._in_window[steps]]
        mean_kw = float(window_kw.sum() / max(len(window_kw), 1))
        credits = capacity.accredit(self._scenario, self._battery, mean_kw)
        return credits.short_kw(self._available_kw, mean_kw)

    def services_pay_more(self, gain_per_step: float, step: int, credits_kw: float) -> bool:
        """Record a plan's gain from services, and say whether to forfeit the credits for them.

        The mean gain of every plan so far, kept up to the end, must beat the whole run's credits.
        """
        self._gains_per_step.append(gain_per_step)
        mean_gain = sum(self._gains_per_step) / len(self._gains_per_step)
        expected_gain = mean_gain * (self._calendar.steps - step)
        margin = 1 + MARGIN_DAYS / (MARGIN_DAYS + step / self._calendar.steps_per_day)
        return expected_gain > margin * self._payment_per_kw * credits_kw
