"""Capacity credits, and the refunds for not being available."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from markets.calendar import Calendar
from markets.settlement import Money
from scenarios.arrays import Floats, Ints
from scenarios.schema.rules import CapacityRules


@dataclass(frozen=True)
class Obligation:
    """The credits that a battery holds. Each day's window is judged on the SOC as it opens."""

    credits_kw: float
    payment_per_step: Floats
    opening_steps: Ints
    refund_per_kw: Floats  # for each opening
    needed_kw: float  # the credits, and the site's own load on top
    firm_kw: Callable[[float], float]  # what a state of charge is good for

    def refund(self, opening: int, soc_kwh: float) -> float:
        short_kw = min(max(self.needed_kw - self.firm_kw(soc_kwh), 0), self.credits_kw)
        return short_kw * float(self.refund_per_kw[opening])


def obligation(
    rules: CapacityRules,
    price_per_mw_year: float,
    firm_kw: Callable[[float], float],
    full_soc_kwh: float,
    load_kwh: Floats,
    calendar: Calendar,
) -> Obligation:
    inside = np.zeros(calendar.steps, dtype=bool)
    if rules.window:
        inside = rules.window.holds(calendar.minute_of_day)
    needed_kw = credits_kw = firm_kw(full_soc_kwh)
    if rules.net_of_load:
        own_kwh = load_kwh[inside] if inside.any() else load_kwh
        credits_kw = max(needed_kw - float(own_kwh.mean()) / calendar.step_hours, 0)
    year_steps = np.diff(calendar.anniversaries)
    per_kw = np.repeat(price_per_mw_year / 1000 / year_steps, year_steps)[: calendar.steps]
    openings = np.flatnonzero(inside & ~np.append(False, inside[:-1]))
    refund_per_kw = rules.refund_multiple * calendar.steps_per_day * per_kw[openings]
    return Obligation(credits_kw, credits_kw * per_kw, openings, refund_per_kw, needed_kw, firm_kw)


def settle_capacity(duty: Obligation, opening_soc_kwh: Floats, calendar: Calendar) -> Money:
    """Behi 2020, eq. 18. `opening_soc_kwh` is the charge as each step begins."""
    refunds = np.zeros(calendar.steps)
    for opening, step in enumerate(duty.opening_steps):
        refunds[step] = duty.refund(opening, float(opening_soc_kwh[step]))
    # No more is handed back than was paid.
    if (total := refunds.sum()) > (paid := duty.payment_per_step.sum()):
        refunds *= paid / total
    return {
        "capacity_credits": calendar.settlement_sum(duty.payment_per_step),
        "capacity_refunds": -calendar.settlement_sum(refunds),
    }
