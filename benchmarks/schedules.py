"""365 daily optimal schedules beside HiGHS, in seconds of CPU."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from agents.energy.problem import Problem
from agents.energy.slopes import cheapest_moves_kwh
from benchmarks.timing import HERE, PEER_PYTHON, Row, command, cpu_s, require_equal, write_prices
from scenarios.plant.storage import Storage

BATTERY = Storage(power_kw=350.0, energy_kwh=700.0, discharge_efficiency=0.85)


def profit(stretches: np.ndarray) -> float:
    """Solve each row of prices, in $/kWh, ending every day empty."""
    steps, total = stretches.shape[1], 0.0
    nothing, ends_empty = np.zeros(steps), np.arange(steps) % 48 == 47
    for prices in stretches:
        problem = Problem(
            prices, prices, nothing, nothing, BATTERY, 0.5, 0.0, ends_empty=ends_empty
        )
        moves_kwh = cheapest_moves_kwh(problem)
        total += (prices * problem.output_kwh(moves_kwh)).sum()
    return total


def measure() -> list[Row]:
    with TemporaryDirectory() as folder:
        file = write_prices(Path(folder))
        prices = np.loadtxt(file, delimiter=",", skiprows=1, usecols=1) / 1000
        printed = command(PEER_PYTHON, "-P", HERE / "schedules_peer.py", file).printed
    peer_s, peer_profit = map(float, printed[-2:])
    rows = []
    for how, calls in ("in one call", 1), ("a call for each, as the agent makes them", 365):
        stretches = prices.reshape(calls, -1)
        require_equal(profit(stretches), peer_profit)
        ours_s = min(cpu_s(lambda days=stretches: profit(days)) for _ in range(5))
        rows.append(Row(f"365 daily optimal schedules, {how}; warm HiGHS", ours_s, peer_s, 1 / 10))
    return rows
