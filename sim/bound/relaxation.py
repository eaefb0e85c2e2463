"""The bound's easier problem (a concave relaxation of the whole run), solved exactly in one pass.

The problem is to earn the most from energy and services with one battery, knowing everything. It
keeps each product's accreditation, the capacity refunds, export rates and both of the meter's
limits. It leaves out gates, sustain times and the imbalance price, and lets the battery both charge
and discharge within a settlement interval. So no real bidder can earn more.

The method is a forward dynamic program on concave piecewise-linear functions (see `concave`):

1. `_step_points` lists the extreme ways to share a step's power between its schedule and the
   services, each as a point (AC output, earnings). Their concave hull is the step's best earnings.
2. `_by_output` combines an interval's steps, and adds what the meter pays for the net output.
3. `_by_storing` restates that as a function of the change in the state of charge (SOC).
4. `most_earned` combines it with the best earnings so far, which are a concave function of the SOC,
   and cuts the result to the battery's limits.

A step is a dispatch interval, and one or more make a settlement interval. Output is positive for
discharge. A *bend* is a point at which a function's slope can change. Services *raise* or *lower*
the output when called: regulation often, and contingency products only in rare events.
"""

from typing import NamedTuple

import numpy as np

from scenarios.numerics.arrays import Bools, Floats
from scenarios.numerics.compiled import compiled, shared
from scenarios.plant.storage import Storage
from sim.bound.concave import combine, cut, height, hull


class IdealBattery(NamedTuple):
    """A battery at least as good as the real one."""

    storage: Storage
    first_soc_kwh: float
    leaks: bool  # whether it may lose more than its efficiencies say
    warranty_per_kwh: float = 0.0  # a shadow price on discharge


class SiteTerms(NamedTuple):
    """The site without its battery. Arrays have one value for each settlement interval."""

    buy_per_kwh: Floats
    sell_per_kwh: Floats
    surplus_kwh: Floats  # with no battery
    pv_kwh: Floats  # what could be curtailed
    curtails_above_kwh: Floats  # the export at which curtailing starts
    limit_kwh: float  # on exports
    charge_room_kwh: Floats  # what the import limit leaves the battery
    out: Bools  # whether the battery is out of service
    by_rule: bool  # whether the net export alone fixes what is curtailed
    steps_per_interval: int
    step_hours: float


class Services(NamedTuple):
    """A row for each product, and a column for each step."""

    pay_per_kw: Floats
    called_hours: Floats
    raises: Bools
    regulates: Bools
    most_kw: Floats  # what each is accredited for
    schedules_kw: Floats  # not by product: the scheduled powers at which their earnings bend
    metered: bool  # whether the energy that calls move is settled at the meter


class Refunds(NamedTuple):
    """What is paid back of the capacity credits, for power that the battery could not give."""

    per_kw: Floats  # as each settlement interval opens
    minus_short_kw: Floats  # the shortfall negated, as a concave function of the SOC


@compiled
def most_earned(
    battery: IdealBattery,
    site: SiteTerms,
    services: Services,
    refunds: Refunds,
) -> float:
    """The most from energy and services, less running costs and refunds."""
    best, no_extra_points = np.zeros((1, 2)), np.zeros(0)
    best[0, 0] = battery.first_soc_kwh
    for interval in range(len(site.buy_per_kwh)):
        if refunds.per_kw[interval]:
            best = _less_refund(best, refunds.minus_short_kw, refunds.per_kw[interval])
        if site.out[interval]:
            earned, hours = np.array([(0.0, _settled(site, interval, 0.0, convex=False))]), 0.0
        else:
            earned = _by_output(battery, site, services, interval)
            hours = site.steps_per_interval * site.step_hours
        best = combine(best, _by_storing(battery, earned, hours))
        best = hull(
            cut(best, battery.storage.min_soc_kwh, battery.storage.energy_kwh, no_extra_points)
        )
    return float(best[:, 1].max())


@shared
def _less_refund(best: Floats, minus_short_kw: Floats, per_kw: float) -> Floats:
    points = cut(best, -np.inf, np.inf, minus_short_kw[:, 0].copy())
    for index in range(len(points)):
        points[index, 1] += per_kw * height(minus_short_kw, points[index, 0])
    return hull(points)


@shared
def _by_output(battery: IdealBattery, site: SiteTerms, services: Services, interval: int) -> Floats:
    """An interval's earnings at each net AC output where they can bend."""
    surplus_kwh, pv_kwh = site.surplus_kwh[interval], site.pv_kwh[interval]
    size = site.steps_per_interval
    # The net exports at which the meter's money bends, and that of a battery at rest. Taking off
    # the surplus turns each into the battery's output.
    bends = np.array([0.0, pv_kwh, site.limit_kwh, site.limit_kwh + pv_kwh, surplus_kwh])
    for index in range(len(bends)):
        bends[index] -= surplus_kwh
    earned = np.zeros((1, 2))
    for step in range(interval * size, (interval + 1) * size):
        points = _step_points(battery, site, services, step, bends)
        earned = combine(earned, hull(points))
    most_kwh = max(bends[3], 0.0)  # beyond which all PV is curtailed
    points = cut(earned, -site.charge_room_kwh[interval], most_kwh, bends)
    if services.metered:
        for index in range(len(points)):
            points[index, 1] += _settled(site, interval, points[index, 0], convex=False)
    return points


@shared
def _step_points(
    battery: IdealBattery,
    site: SiteTerms,
    services: Services,
    step: int,
    bends: Floats,
) -> Floats:
    """The (output, earnings) of each extreme way to share the rating."""
    size, hours = site.steps_per_interval, site.step_hours
    rating_kw, interval = battery.storage.power_kw, step // size
    schedules_kw = list(services.schedules_kw)
    if not services.metered:  # only the schedule is settled, so it meets the meter's bends
        for kwh in bends:
            if 0 < abs(kwh) < rating_kw * hours * size:
                schedules_kw.append(kwh / hours / size)
    points = []
    for schedule_kw in schedules_kw:
        settled = 0.0
        if not services.metered:
            settled = _settled(site, interval, schedule_kw * hours * size, size > 1) / size
        raising = _shares(services, step, True, rating_kw - schedule_kw)
        lowering = _shares(services, step, False, rating_kw + schedule_kw)
        for up in range(len(raising)):
            for down in range(len(lowering)):
                output_kwh = schedule_kw * hours + raising[up, 0] - lowering[down, 0]
                points.append((output_kwh, settled + raising[up, 1] + lowering[down, 1]))
    return np.array(points)


@shared
def _shares(services: Services, step: int, raises: bool, room_kw: float) -> Floats:
    """The (energy called, pay) of each extreme way to fill the spare power in one direction.

    Every contingency product may take all that regulation leaves. When they are called, they are
    paid in full for any energy up to the most that the call could draw.
    """
    pay, called, most_kw = services.pay_per_kw, services.called_hours, services.most_kw
    regulation, top_kw = -1, 0.0  # this direction's regulation product, if any, and its most power
    for product in range(len(pay)):
        if services.raises[product] == raises and services.regulates[product]:
            regulation, top_kw = product, min(most_kw[product], room_kw)
    points, count = np.zeros((2 * len(pay) + 4, 2)), 0
    # Regulation takes none of the room (-2), all that it can (-1), or just what leaves another
    # product its full accreditation.
    for bend in range(-2, len(pay)):
        regulation_kw = top_kw * (bend + 2) if bend < 0 else room_kw - most_kw[bend]
        if bend >= 0 and not (services.raises[bend] == raises and 0 < regulation_kw < top_kw):
            continue
        called_kwh = money = drawn_kw = drawn_hours = 0.0
        for product in range(len(pay)):
            if product == regulation:
                called_kwh += regulation_kw * called[product, step]
                money += regulation_kw * max(pay[product, step], 0.0)
            elif services.raises[product] == raises:
                power_kw = min(most_kw[product], room_kw - regulation_kw)
                money += power_kw * max(pay[product, step], 0.0)
                drawn_kw = max(drawn_kw, power_kw)
                drawn_hours = max(drawn_hours, called[product, step])
        points[count, 0], points[count + 1, 0] = called_kwh, called_kwh + drawn_kw * drawn_hours
        points[count, 1] = points[count + 1, 1] = money
        count += 2
    return hull(points[:count])


@shared
def _settled(site: SiteTerms, interval: int, output_kwh: float, convex: bool) -> float:
    """What the meter pays under the most favourable curtailment that the rules could give.

    With `convex`, it is a higher figure that is convex in the output, so that it can be shared
    among the interval's steps.
    """
    buy, sell = site.buy_per_kwh[interval], site.sell_per_kwh[interval]
    export_kwh, pv_kwh = site.surplus_kwh[interval] + output_kwh, site.pv_kwh[interval]
    above_kwh = site.curtails_above_kwh[interval]
    if convex:
        curtailable_kwh = pv_kwh if above_kwh < np.inf else 0.0
        buying = buy * export_kwh - min(buy, 0.0) * curtailable_kwh
        selling = sell * export_kwh - min(sell, 0.0) * curtailable_kwh
        if sell > buy:
            return float(max(buying, selling))
        return float(buying if site.surplus_kwh[interval] < 0 else selling)
    most_kwh = least_kwh = export_kwh - min(max(export_kwh - above_kwh, 0.0), pv_kwh)
    if not site.by_rule and above_kwh < np.inf:
        least_kwh = export_kwh - pv_kwh
        most_kwh = max(min(export_kwh, site.limit_kwh), least_kwh)
    best_case = -np.inf
    for kwh in (least_kwh, min(max(0.0, least_kwh), most_kwh), most_kwh):
        best_case = max(best_case, kwh * (sell if kwh > 0 else buy))
    return float(best_case)


@shared
def _by_storing(battery: IdealBattery, earned: Floats, hours: float) -> Floats:
    """Earnings by net output, restated by the energy stored.

    Each output gives two points: reaching it directly, and wasting the most energy on the way.
    """
    storage, count = battery.storage, len(earned)
    most_kwh = storage.power_kw * hours
    points = np.empty((2 * count, 2))
    for index in range(2 * count):
        output_kwh, money = earned[index % count, 0], earned[index % count, 1]
        wasteful = index >= count
        moved_kwh = abs(output_kwh)
        if wasteful and not battery.leaks:
            moved_kwh = max(most_kwh, moved_kwh)
        out_kwh, in_kwh = (moved_kwh + output_kwh) / 2, (moved_kwh - output_kwh) / 2
        stored_kwh = in_kwh * storage.charge_efficiency - out_kwh / storage.discharge_efficiency
        if wasteful and battery.leaks:
            stored_kwh -= storage.energy_kwh + most_kwh
        money -= storage.running_cost_per_kwh * moved_kwh + battery.warranty_per_kwh * out_kwh
        points[index, 0], points[index, 1] = stored_kwh, money
    return hull(points)
