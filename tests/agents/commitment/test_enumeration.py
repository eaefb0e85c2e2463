"""The planner against every schedule on a 10 kW grid, for three hours and three scenarios."""

from itertools import groupby, product

import numpy as np
import pytest

from agents.commitment.planner import plan
from agents.commitment.problem import CommitmentProblem
from agents.commitment.uncertainty import ScenarioSet
from scenarios.plant.storage import Storage
from scenarios.plant.units import GeneratorState, Plant, State
from scenarios.schema.commitment import CommitmentSpec
from scenarios.schema.units import GeneratorSpec, InterruptibleLoadSpec

ENERGY_KW, RESERVE_KW = np.arange(-40, 51, 10), np.array([0, 10, 20])
BATTERY_PATHS = [-np.diff([0, *socs]) for socs in product((0, 10), repeat=3)]


def small_case(seed, outlook):
    rng = np.random.default_rng(seed)
    engine = GeneratorSpec(
        min_kw=10,
        max_kw=30,
        cost_per_kw2_hour=0.001,
        cost_per_kwh=0.07,
        cost_per_hour=rng.uniform(0, 1),
        start_cost=rng.uniform(0, 0.4),
        stop_cost=rng.uniform(0, 0.4),
        ramp_up_kw_per_minute=10 / 60,
        ramp_down_kw_per_minute=10 / 60,
        min_up_hours=int(rng.integers(1, 4)),
        min_down_hours=int(rng.integers(1, 3)),
    )
    works = InterruptibleLoadSpec(max_kw=10, cost_per_kwh=0.04)
    plant = Plant({"engine": engine}, {"works": works}, storage=Storage(10, 10, 0, 1, 1, 0.005))
    before_kw = 10 * int(rng.integers(3))
    state = State(0, {"engine": GeneratorState(before_kw > 0, before_kw, rng.integers(1, 3))})
    price = rng.uniform(0.01, 0.15, 3) + rng.uniform(0, 0.1, (3, 3))
    scenarios = outlook(
        (3, 3),
        load_kw=10 * rng.integers(1, 5, (3, 3)),
        buy_per_kwh=price + 0.02,
        sell_per_kwh=price,
        reserve_per_kw_hour=rng.uniform(0.001, 0.04, (3, 3)),
        retail_per_kwh=rng.uniform(0.05, 0.15, (3, 3)),
        call_probability=rng.choice([0, 0.3, 1], 3),
        imbalance_per_kwh=0.03,
    )
    futures = ScenarioSet(scenarios, rng.dirichlet([3, 3, 3]))
    spec = CommitmentSpec(cost_segments=2, gap=0)
    return CommitmentProblem(
        plant, spec, state, futures.mean().conditions.map(np.ravel), response_minutes=60
    ), futures


def hour_profit(day, hour, engine_kw, battery_kw):
    """The best profit for each energy and reserve bid. The grid lies on the breakpoints."""
    at = {name: values[hour] for name, values in vars(day).items()}
    best = np.full((len(ENERGY_KW), len(RESERVE_KW)), -np.inf)
    for held, (shed, spare) in product((0, 10), [(0, 0), (10, 0), (0, 10)]):
        if held and engine_kw in (0, 30):
            continue
        value = at["reserve_per_kw_hour"] * (held + spare) - 0.005 * abs(battery_kw)
        for called, chance in enumerate([1 - at["call_probability"], at["call_probability"]]):
            made, served = engine_kw + called * held, at["load_kw"] - shed - called * spare
            bought = served - made - battery_kw
            value = value + chance * (
                at["retail_per_kwh"] * served
                - bought * at["buy_per_kwh" if bought > 0 else "sell_per_kwh"]
                - 0.03 * abs(bought - ENERGY_KW + called * (held + spare))
                - (0.001 * made**2 + 0.07 * made + 0.04 * (at["load_kw"] - served))
            )
        column = (held + spare) // 10
        best[:, column] = np.maximum(best[:, column], value)
    return best.ravel()


def every_bid(problem, day):
    """For each commitment, the best profit of each bid in each of the three hours."""
    engine, before = problem.plant.generators["engine"], problem.state.generators["engine"]
    hour = {k: hour_profit(day, *k) for k in product(range(3), (0, 10, 20, 30), (-10, 0, 10))}
    tables = {}
    for path in product((0, 10, 20, 30), repeat=3):
        on = tuple(kw > 0 for kw in path)
        spells = [(up, len(list(run))) for up, run in groupby((before.on,) * before.hours + on)]
        least = {True: engine.min_up_hours, False: engine.min_down_hours}
        too_short = any(hours < least[up] for up, hours in spells[:-1])
        if too_short or abs(np.diff([before.output_kw, *path])).max() > 10:
            continue
        fixed = engine.cost_per_hour * sum(on)
        fixed += sum(engine.start_cost if up else engine.stop_cost for up, _ in spells[1:])
        for battery in BATTERY_PATHS:
            a, b, c = (hour[t, path[t], battery[t]] for t in range(3))
            total = a[:, None, None] + b[:, None] + c - fixed
            tables[on] = np.maximum(tables.get(on, -np.inf), total)
    return tables


@pytest.mark.parametrize("seed", range(25))
def test_the_bid_and_wait_and_see_equal_enumeration(seed, outlook):
    problem, futures = small_case(seed, outlook)
    days = [every_bid(problem, futures.only(s).conditions.map(np.ravel)) for s in range(3)]
    one_bid = max(
        np.average([day[on] for day in days], 0, futures.probability).max() for on in days[0]
    )
    alone = [max(table.max() for table in day.values()) for day in days]

    found = plan(problem, futures)

    assert found.expected_profit == pytest.approx(one_bid, abs=1e-6)
    assert found.wait_and_see == pytest.approx(futures.probability @ alone, abs=1e-6)
    assert futures.probability @ alone >= one_bid - 1e-9
    assert one_bid >= found.mean_value_profit - 1e-9
