"""Simulating south-lake beside bare SimPy with as many events, in seconds of CPU."""

from unittest.mock import patch

import simpy

from agents.registry import make_bidder
from benchmarks.timing import Row, cpu_s
from markets.agc import draw_calls
from scenarios import load
from sim.inputs.inputs import Inputs
from sim.plant import play, prepare_inputs

ROUNDS = 5


def market(inputs: Inputs) -> object:
    """Draw the commands, play the kernel and settle."""
    calls = draw_calls(inputs.scenario.market, inputs.calendar, inputs.stream)
    return play(inputs, calls, make_bidder(inputs.scenario.agent)).money


def events_in(work) -> int:
    """The events that SimPy really processes, in every environment."""
    count, step = 0, simpy.Environment.step

    def counting(env: simpy.Environment) -> None:
        nonlocal count
        step(env)
        count += 1

    with patch.object(simpy.Environment, "step", counting):
        work()
    return count


def bare(events: int) -> None:
    """Four processes that only wait."""
    env = simpy.Environment()

    def wait():
        for _ in range(events // 4):
            yield env.timeout(1)

    for _ in range(4):
        env.process(wait())
    env.run()


def measure() -> list[Row]:
    scenario, rows = load("south-lake"), []
    inputs = prepare_inputs(scenario)
    for what, work, most in (
        (
            "Simulating `south-lake`, inputs and homes too",
            lambda: market(prepare_inputs(scenario)),
            4,
        ),
        ("Its market alone", lambda: market(inputs), None),
    ):
        events = events_in(work)
        rounds = [(cpu_s(work), cpu_s(lambda n=events: bare(n))) for _ in range(ROUNDS)]
        ours_s, peer_s = map(min, zip(*rounds, strict=True))
        rows.append(Row(f"{what}; bare SimPy with its {events:,} events", ours_s, peer_s, most))
    return rows
