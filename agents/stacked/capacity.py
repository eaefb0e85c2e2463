"""Capacity credits as the bidder expects them: their refunds, and whether to give them up."""

import numpy as np

from agents.view import View
from markets import capacity
from scenarios.numerics.arrays import Floats

# Services must be expected to pay twice the credits at first. The excess halves in this many days.
MARGIN_DAYS = 1.0


class CapacityPosition:
    """The credits that the battery holds. Everything is zero where the scenario sells none."""

    def __init__(self, view: View, socs_kwh: Floats) -> None:
        scenario, calendar, battery = view.scenario, view.calendar, view.battery
        self._scenario, self._calendar, self._battery = scenario, calendar, battery
        self._gains_per_step, self._battery_kw = list[float](), np.zeros(len(socs_kwh))
        self._refund_per_kw, self._payment_per_kw = np.zeros(calendar.steps), 0.0
        self.at_stake = False  # whether selling a service would forfeit them
        if not (scenario.market.capacity and (rules := scenario.market.rules.capacity)):
            return
        self._battery_kw = capacity.available_kw(battery, socs_kwh, calendar)
        self._in_window = capacity.window(scenario, calendar)
        self._refund_per_kw = capacity.refund_per_kw(scenario, calendar)
        self._payment_per_kw = float(capacity.payment_per_kw(scenario, calendar).sum())
        self.at_stake = not rules.with_services

    def refund_per_kw(self, stage_steps: int, stages: int) -> Floats:
        """Each stage's refund for a kilowatt of credits that its opening charge cannot back."""
        stage = np.arange(self._calendar.steps) // stage_steps
        return np.asarray(np.bincount(stage, self._refund_per_kw, stages))

    def short_kw(self, load_kw: Floats, steps: slice) -> Floats:
        """The credits that each state of charge would fail to back, given a forecast load."""
        if not self._payment_per_kw:
            return np.zeros(len(self._battery_kw))
        own_kw = load_kw[steps][self._in_window[steps]]
        mean_kw = float(own_kw.sum() / max(len(own_kw), 1))
        credits = capacity.accredit(self._scenario, self._battery, mean_kw)
        return credits.short_kw(self._battery_kw, mean_kw)

    def services_pay_more(self, gain_per_step: float, step: int, credits_kw: float) -> bool:
        """Whether services, at the mean gain of every plan so far, beat the whole run's credits."""
        self._gains_per_step.append(gain_per_step)
        margin = 1 + MARGIN_DAYS / (MARGIN_DAYS + step / self._calendar.steps_per_day)
        expected = (
            sum(self._gains_per_step) / len(self._gains_per_step) * (self._calendar.steps - step)
        )
        return expected > margin * self._payment_per_kw * credits_kw
