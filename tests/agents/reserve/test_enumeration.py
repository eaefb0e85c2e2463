"""The planner against enumeration of the paper's equations, written out apart from it."""

from dataclasses import replace
from itertools import groupby, product

import numpy as np
import pytest
from scipy.optimize import linprog

from agents.reserve import search
from agents.reserve.direct import Direct
from agents.reserve.planner import plan_day
from agents.reserve.problem import Samples
from agents.reserve.sampling import draw
from scenarios.schema.reserve import ChanceSpec


def contracts(day):
    for on in product([0, 1], repeat=day.count):
        runs = [(state, len(list(run)) * day.hours) for state, run in groupby(on)]
        long = all(hours >= day.min_contract_hours for state, hours in runs if state)
        if long and all(hours >= day.min_off_hours for state, hours in runs[1:-1] if not state):
            yield on


def best_for(day, samples, on, excused):
    """Solve the linear program, and try both sides of every two-way flow that it uses."""
    store, count, kinds = day.storage, len(samples.weights), 6
    size = 2 * day.count + count + count * 2 * day.count * kinds
    unit = np.eye(size)
    from_wind, from_battery = unit[: day.count], unit[day.count : 2 * day.count]
    flows = unit[2 * day.count + count :].reshape(count, 2, day.count, kinds, size)
    equal, below, pairs, profit = [], [], [], np.zeros(size)
    for t in range(day.count):
        below += [(-from_wind[t] - from_battery[t], -day.min_offer_kw * on[t])]
        below += [(from_wind[t] + from_battery[t], 1e3 * on[t])]
    for s, case, t in product(range(count), range(2), range(day.count)):
        wind, charge, discharge, buy, sell, soc = flows[s, case, t]
        start, owed, p = (
            unit[2 * day.count + s],
            on[t] * (s not in excused),
            day.call_probability[t],
        )
        by_wind, by_battery = from_wind[t] * owed, from_battery[t] * owed
        reserve, before = by_wind + by_battery, flows[s, case, t - 1, 5] if t else start
        gain = charge * store.charge_efficiency - discharge / store.discharge_efficiency
        supply = wind + discharge + buy - sell - charge - reserve * (case == 0)
        equal += [(supply, samples.load_kw[s, t]), (soc - before - gain * day.hours, 0)]
        below += [(soc, store.energy_kwh), (-soc, -store.min_soc_kwh), (charge, store.power_kw)]
        below += [(wind + by_wind * case, samples.renewable_kw[s, t]), (buy, 1e3 * (1 - owed))]
        below += [(discharge + by_battery * case, store.power_kw)]
        if case == 0:
            below += [(by_wind - wind, 0), (by_battery - discharge, 0)]
            equal += [((sell - flows[s, 1, t, 4]) * owed, 0)]
            equal += [(before - flows[s, 1, t - 1, 5], 0)] * (owed and t > 0 and not on[t - 1])
        equal += [(soc - start, 0)] * (t == day.count - 1)
        equal += [(start, day.start_kwh)] * (day.start_kwh is not None)
        pairs += [(charge.argmax(), discharge.argmax()), (buy.argmax(), sell.argmax())]
        trade = sell * day.sell_per_kwh[t] - buy * day.buy_per_kwh[t]
        pay = reserve * (day.capacity_per_kw_hour[t] + p * day.activation_per_kwh[t])
        profit += samples.weights[s] * day.hours * [p * trade + pay, (1 - p) * trade][case]
    matrices = [np.array(side) for rows in (below, equal) for side in zip(*rows, strict=True)]

    def explore(closed, best):
        bounds = [(0, 0 if column in closed else 1e3) for column in range(size)]
        result = linprog(-profit, *matrices, bounds)
        if result.status or -result.fun <= best:
            return best
        both = next((pair for pair in pairs if result.x[list(pair)].min() > 1e-7), None)
        if both is None:
            return -result.fun
        return explore(closed | {both[1]}, explore(closed | {both[0]}, best))

    return explore(frozenset(), -np.inf)


def enumerated(day, samples, excusable=()):
    choices = product(contracts(day), [(), *((row,) for row in excusable)])
    return max(best_for(day, samples, on, excused) for on, excused in choices)


@pytest.mark.parametrize("seed", range(6))
def test_a_certain_day_equals_enumeration(small_day, seed):
    day = small_day(seed)
    if seed == 5:
        day = replace(day, buy_per_kwh=day.buy_per_kwh - [0, 0.2, 0, 0])
    plan = plan_day(day, ChanceSpec(load_error=0, renewable_error=0), np.random.default_rng(0))
    assert plan.profit == pytest.approx(enumerated(day, day.forecast), abs=1e-5)
    assert plan.gap < 1e-4


@pytest.mark.parametrize("seed", range(4))
def test_two_scenarios_equal_enumeration(small_day, seed):
    day = small_day(seed, count=3)
    day = replace(day, buy_per_kwh=np.maximum(day.buy_per_kwh, day.sell_per_kwh * [0, 1, 1]))
    samples = draw(day, ChanceSpec(), 2, np.random.default_rng(seed))
    best = enumerated(day, samples)
    assert Direct(day, samples).solve()[1].objective == pytest.approx(best, abs=1e-5)
    assert search.solve(day, samples).profit == pytest.approx(best, abs=1e-5)


def test_a_rare_calm_day_is_excused_and_sells_nothing_it_lacks(small_day):
    day = small_day(0, count=3, min_offer_kw=8)
    day = replace(day, buy_per_kwh=day.sell_per_kwh + 0.01, capacity_per_kw_hour=np.full(3, 0.1))
    winds = np.array([day.load_kw + 12, np.zeros(3)])
    samples = Samples(np.tile(day.load_kw, (2, 1)), winds, np.array([0.98, 0.02]))
    excused, strict = (Direct(day, samples, risk).solve()[1].objective for risk in (0.025, 0))
    assert excused == pytest.approx(enumerated(day, samples, [1]), abs=1e-5)
    assert strict == pytest.approx(enumerated(day, samples), abs=1e-5)
    assert excused > strict + 0.1
