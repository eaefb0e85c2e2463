"""The conditions in one period: all that `stacked` needs to list and value its choices there.

A *choice* is a power for the battery's energy schedule, and for raise and lower regulation. Each
side of regulation is offered at one of a few fixed powers, and a *level* is the index of one: 0
offers none. A *period* is the run of dispatch steps that one choice covers. Its forecasts are
averaged over those steps.

Energy and each service close at gates of their own, which need not line up with periods. A product
counts as committed only once its gates have closed for the whole period. Until then it is valued as
if it were all open, though `bids` leaves the closed steps as they are. A committed schedule is the
mean of the period's steps, while a committed offer is taken to be that of its last step throughout.
"""

from typing import NamedTuple

import numpy as np

from agents.stacked.battery_curves import LOWER, RAISE
from agents.stacked.commitments import ENERGY, FIRST_PRODUCT
from agents.stacked.problem import DecisionProblem
from scenarios.numerics.compiled import shared

STILL_OPEN = -1  # in place of a level of regulation that is not yet committed


class ServiceConditions(NamedTuple):
    """The raise services or the lower. A price is what the plant keeps for a kW for an hour."""

    regulation_price: float
    contingency_price: float  # summed over the products, since one kW is offered to them all
    committed_level: int  # of regulation, or STILL_OPEN
    committed_contingency_kw: float  # the mean over the products


class PeriodConditions(NamedTuple):
    """Schedules are the battery's power, and discharge is positive."""

    price_per_mwh: float  # the forecast market price, from which the next two follow
    buy_per_kwh: float
    sell_per_kwh: float
    pv_kw: float
    load_kw: float
    rating_kw: float  # of the battery
    lowest_schedule_kw: float  # that the import limit and a demand charge's ceiling allow
    committed_schedule_kw: float  # NaN while the energy gate is open
    services: tuple[ServiceConditions, ServiceConditions]  # raise, then lower


@shared
def period_conditions(problem: DecisionProblem, start: int, stop: int) -> PeriodConditions:
    """The conditions from the step `start` up to `stop`.

    `commitments.open_from` holds each product's first step whose gate has not yet closed.
    """
    settings, commitments, steps = problem.settings, problem.commitments, stop - start
    price = buy = sell = pv_kw = load_kw = scheduled_kw = ceiling_kw = 0.0
    for step in range(start, stop):
        forecast = problem.forecast.energy[step]
        price += forecast.price_per_mwh / steps
        buy += forecast.buy_per_kwh / steps
        sell += forecast.sell_per_kwh / steps
        pv_kw += forecast.pv_kw / steps
        load_kw += forecast.load_kw / steps
        ceiling_kw += problem.ceiling_kw[step]
        scheduled_kw += commitments.steps[step].schedule_kw
    committed_kw = scheduled_kw / steps if commitments.open_from[ENERGY] >= stop else np.nan
    # A ceiling is the import that a demand charge makes it worth staying under, and the battery
    # discharges to hold it. The connection's import limit only holds back its charging.
    net_kw = load_kw - pv_kw
    lowest_kw = max(net_kw - ceiling_kw / steps, min(net_kw - settings.import_limit_kw, 0.0))
    rating_kw = problem.battery.rating_kw
    services = _services(problem, RAISE, start, stop), _services(problem, LOWER, start, stop)
    return PeriodConditions(
        price, buy, sell, pv_kw, load_kw, rating_kw, lowest_kw, committed_kw, services
    )


@shared
def _services(problem: DecisionProblem, side: int, start: int, stop: int) -> ServiceConditions:
    commitments = problem.commitments
    level, contingency_count = STILL_OPEN, 0
    regulation_price = contingency_price = committed_kw = 0.0
    for index in range(len(problem.products)):
        product = problem.products[index]
        if product.side != side:
            continue
        per_mw_hour = 0.0
        if problem.settings.sells_services:
            for step in range(start, stop):
                per_mw_hour += problem.forecast.service_per_mw_hour[index, step] / (stop - start)
        price = per_mw_hour / 1000 * product.revenue_share
        is_committed = commitments.open_from[FIRST_PRODUCT + index] >= stop
        if product.is_regulation:
            regulation_price = max(price, 0.0)
            if is_committed:
                level = commitments.steps[stop - 1].regulation_level[side]
        else:
            contingency_price += max(price * product.paid_probability, 0.0)
            contingency_count += 1
            if is_committed:
                committed_kw += commitments.offers_kw[index, stop - 1]
    committed_kw /= max(contingency_count, 1)
    return ServiceConditions(regulation_price, contingency_price, level, committed_kw)
