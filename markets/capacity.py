"""The capacity market: a battery's credits, their refunds, and the capacity that the load needs.

The rules are modelled on those of Western Australia's Wholesale Electricity Market (WEM). A
capacity credit is a kilowatt that is paid a yearly price for being available. A battery is
accredited for the power that it can hold for the rules' duration. Where the rules say so, the
site's own load is netted off first, and that part of the battery "covers" the load.

The credits must be available in a daily window, which lasts at least that duration. In each
settlement interval of the window, any power that the battery could not give is refunded, at a
multiple of what it was paid. Refunds never exceed the payment.

The load may be charged for capacity too, on its use at the system's peaks (`peak_use_kw`).
"""

from dataclasses import dataclass
from math import ceil

import numpy as np

from markets.calendar import Calendar
from markets.settlement import Money
from scenarios.numerics.arrays import Bools, Floats
from scenarios.plant.battery import Battery
from scenarios.schema.base import DailyHours
from scenarios.schema.rules import CapacityRules
from scenarios.schema.scenario import Scenario

PEAK_DAYS = 4  # the WEM's 12 peak intervals fall on this many days
WINDOW_STEP_MINUTES = 30  # the WEM's trading interval


@dataclass(frozen=True)
class Credits:
    """What a battery is paid to have available."""

    credits_kw: float  # what is paid for, after any netting
    covered_kw: float  # the site's load that was netted off the credits
    export_limit_kw: float
    net_of_load: bool  # whether the site's load counts against what is available
    # Where the load pays for capacity, the covered part is spared that charge. So it too must be
    # available, or be refunded.
    uncharged_kw: float = 0.0

    def short_kw(self, battery_kw: Floats, load_kw: Floats | float) -> Floats:
        """The power on which refunds are due, if the battery can give only `battery_kw`."""
        at_connection_kw = np.minimum(battery_kw, self.export_limit_kw + load_kw)
        available_kw = at_connection_kw - load_kw if self.net_of_load else at_connection_kw
        uncovered_kw = np.maximum(self.uncharged_kw - battery_kw, 0)
        return np.asarray(
            np.clip(self.credits_kw - available_kw, 0, self.credits_kw) + uncovered_kw
        )


def accredit(scenario: Scenario, battery: Battery, load_kw: float) -> Credits:
    """The credits that a battery earns. `load_kw` is the site's mean load in the window.

    On the `sustained` basis, power counts after losses and within the export limit. On the
    `nameplate` basis it ignores both, but for a flow battery's losses.
    """
    rules, site = _rules(scenario), scenario.site
    sustained = rules.basis == "sustained" if rules.basis else rules.window is not None
    limit_kw = site.export_limit_kw if sustained and site.export_limit_kw is not None else np.inf
    if sustained or (site.battery and site.battery.model == "flow"):
        held_kw = battery.discharge_limit_kw(battery.energy_kwh, rules.duration_hours)
    else:
        usable_kwh = battery.energy_kwh - battery.min_soc_kwh
        held_kw = min(usable_kwh / rules.duration_hours, battery.power_kw)
    load_kw = max(load_kw, 0.0)
    held_kw = min(held_kw, limit_kw + load_kw)
    covered_kw = min(load_kw, held_kw) if rules.net_of_load else 0.0
    sold = scenario.market.capacity
    uncharged_kw = covered_kw if sold and sold.charges_load else 0.0
    return Credits(held_kw - covered_kw, covered_kw, limit_kw, rules.net_of_load, uncharged_kw)


def with_duration(scenario: Scenario, hours: float) -> Scenario:
    """The same scenario, for a battery that is held to another duration."""
    capacity = _rules(scenario).model_copy(update={"duration_hours": hours})
    rules = scenario.market.rules.model_copy(update={"capacity": capacity})
    market = scenario.market.model_copy(update={"rules": rules})
    return scenario.model_copy(update={"market": market})


def obligation_hours(rules: CapacityRules) -> DailyHours | None:
    """The rules' window, widened at both ends by whole half hours until it spans the duration."""
    if rules.window is None:
        return None
    start, end = rules.window
    minutes = (end - start) % 1440 or 1440
    lacking = max(rules.duration_hours * 60 - minutes, 0)
    added = ceil(lacking / 2 / WINDOW_STEP_MINUTES) * WINDOW_STEP_MINUTES
    if not added:
        return rules.window
    if minutes + 2 * added >= 1440:
        return DailyHours(0, 1440)
    return DailyHours((start - added) % 1440, (end + added) % 1440)


def window(scenario: Scenario, calendar: Calendar) -> Bools:
    """The steps in which the credits must be available."""
    return _steps_in(obligation_hours(_rules(scenario)), calendar)


def _steps_in(hours: DailyHours | None, calendar: Calendar) -> Bools:
    """Every step, if there are no such hours or the run misses them."""
    inside = hours.holds(calendar.minute_of_day) if hours else np.zeros(calendar.steps, bool)
    return np.asarray(inside if inside.any() else ~inside)


def payment_per_kw(scenario: Scenario, calendar: Calendar) -> Floats:
    """What a kilowatt of capacity is worth in each step."""
    assert scenario.market.capacity
    year_steps = np.diff(calendar.anniversaries)
    per_step = scenario.market.capacity.price_per_mw_year / 1000 / year_steps
    return np.repeat(per_step, year_steps)[: calendar.steps]


def refund_per_kw(scenario: Scenario, calendar: Calendar) -> Floats:
    """What a kilowatt that is not available costs in each step.

    Missing a day's whole window costs `refund_multiple` times that day's payment.
    """
    rules = _rules(scenario)
    hours = obligation_hours(rules)
    if hours is None:
        return np.zeros(calendar.steps)
    day = hours.holds(np.arange(0, 1440, calendar.step_s // 60))
    rate = rules.refund_multiple / max(day.mean(), 1e-9) * payment_per_kw(scenario, calendar)
    return np.asarray(rate * hours.holds(calendar.minute_of_day))


def available_kw(battery: Battery, socs_kwh: Floats, calendar: Calendar) -> Floats:
    """The power that each state of charge can hold through a settlement interval."""
    hours = calendar.step_hours * calendar.steps_per_settlement
    return np.array([battery.discharge_limit_kw(soc_kwh, hours) for soc_kwh in socs_kwh.tolist()])


def settle_credits(
    scenario: Scenario,
    calendar: Calendar,
    credits: Credits,
    battery: Battery,
    opening_soc_kwh: Floats,
    load_kw: Floats,
) -> Money:
    """The payment and the refunds in each settlement interval.

    The payment is eq. 18 of Behi 2020 (doi:10.3390/en13102614). Availability is judged by the state
    of charge at which the settlement interval opens.
    """
    size, total = calendar.steps_per_settlement, calendar.settlement_sum
    per_kw = total(payment_per_kw(scenario, calendar))
    at_stake_kw = credits.credits_kw + credits.uncharged_kw
    refunds = total(refund_per_kw(scenario, calendar)) if at_stake_kw else np.zeros_like(per_kw)
    judged = np.flatnonzero(refunds)
    battery_kw = available_kw(battery, opening_soc_kwh[judged * size], calendar)
    refunds[judged] *= credits.short_kw(battery_kw, total(load_kw)[judged] / size)
    owed, paid = refunds.sum(), at_stake_kw * per_kw.sum()
    if owed > paid:
        refunds *= paid / owed  # refunds never exceed the payment and the charge avoided
    return {"capacity_credits": credits.credits_kw * per_kw, "capacity_refunds": -refunds}


def peak_use_kw(scenario: Scenario, calendar: Calendar, import_kw: Floats) -> float:
    """The median import in the peak intervals, before any battery.

    The system's peaks are not known. They are taken to fall anywhere in the window, on the days on
    which the site itself imports most in it. A battery's duration does not widen this window.
    """
    size = calendar.steps_per_settlement
    in_window = _steps_in(_rules(scenario).window, calendar)
    in_season = in_window & np.isin(calendar.month, _rules(scenario).peak_months)
    eligible = (in_season if in_season.any() else in_window)[::size]
    day = ((np.arange(calendar.steps) + calendar.steps_into_day) // calendar.steps_per_day)[::size]
    day, use_kw = day[eligible], (calendar.settlement_sum(import_kw) / size)[eligible]
    windows_kw = [use_kw[day == each] for each in np.unique(day)]
    peaks_kw = np.concatenate(sorted(windows_kw, key=sum)[-PEAK_DAYS:]) if windows_kw else [0.0]
    return max(float(np.median(peaks_kw)), 0.0)


def _rules(scenario: Scenario) -> CapacityRules:
    assert scenario.market.rules.capacity  # the loader refuses market.capacity without them
    return scenario.market.rules.capacity
