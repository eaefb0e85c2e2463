"""Capacity credits as the bidder expects them: their refunds, and whether to give them up."""

import numpy as np

from agents.view import View
from markets.capacity import obligation
from scenarios.arrays import Floats

DOUBT_DAYS = 1.0  # services must promise twice the credits at first, and less as evidence grows


class Credits:
    """Everything is zero where the scenario sells none."""

    def __init__(self, view: View, socs_kwh: Floats) -> None:
        market, calendar = view.scenario.market, view.calendar
        self._calendar, self._gains = calendar, list[float]()
        self._firm_kw, self._in_window = np.zeros(len(socs_kwh)), np.zeros(calendar.steps, bool)
        self.refund_per_kw, self._per_kw = np.zeros(calendar.steps), 0.0
        self.at_stake = False  # whether selling a service would forfeit them
        if not (market.capacity and (rules := market.rules.capacity)):
            return
        self._firm_kw[:] = [_firm_kw(view, soc, rules.duration_hours) for soc in socs_kwh]
        price, no_load = market.capacity.price_per_mw_year, np.zeros(calendar.steps)
        one_kw = obligation(rules, price, lambda soc_kwh: 1.0, 0.0, no_load, calendar)
        self.refund_per_kw[one_kw.opening_steps] = one_kw.refund_per_kw
        self._per_kw, self.at_stake = float(one_kw.payment_per_step.sum()), not rules.with_services
        if rules.net_of_load:
            self._in_window[:] = (
                rules.window.holds(calendar.minute_of_day) if rules.window else True
            )

    def short_kw(self, load_kw: Floats, steps: slice) -> Floats:
        """The credits that each state of charge would fail to back, given a forecast load."""
        own_kw = load_kw[steps][self._in_window[steps]]
        credits_kw = max(self._firm_kw[-1] - own_kw.sum() / max(len(own_kw), 1), 0)
        return np.asarray(np.minimum(self._firm_kw[-1] - self._firm_kw, credits_kw))

    def outbid(self, gain_per_step: float, step: int, credits_kw: float) -> bool:
        """Whether services, at the mean gain of every plan so far, beat the whole run's credits."""
        self._gains.append(gain_per_step)
        doubt = 1 + DOUBT_DAYS / (DOUBT_DAYS + step / self._calendar.steps_per_day)
        expected = sum(self._gains) / len(self._gains) * (self._calendar.steps - step)
        return expected > doubt * self._per_kw * credits_kw


def _firm_kw(view: View, soc_kwh: float, hours: float) -> float:
    """A constant-efficiency battery is credited by its nameplate, with no losses."""
    battery, spec = view.battery, view.scenario.site.battery
    if spec and spec.model == "constant":
        return min((soc_kwh - battery.min_soc_kwh) / hours, battery.power_kw)
    return battery.discharge_limit_kw(soc_kwh, hours)
