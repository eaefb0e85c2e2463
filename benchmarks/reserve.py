"""The 10-scenario reserve problem: our search beside the direct MILP, in seconds of CPU."""

from pathlib import Path
from time import process_time

import numpy as np

import scenarios
from agents.reserve import search
from agents.reserve.direct import Direct
from agents.reserve.problem import Day, Storage
from agents.reserve.sampling import cluster, draw
from agents.solver import Progress
from scenarios.schema.reserve import ChanceSpec

PEER_LIMIT_S = 60.0


def wind_day() -> Day:
    file = Path(scenarios.__file__).parent / "shipped" / "wind-day.csv"
    _, load, wind, buy, sell = np.loadtxt(file, delimiter=",", skiprows=1).T
    capacity, activation, calls = (np.full(24, value) for value in (0.00838, 0.1089, 0.05))
    series = load * 1e3, wind * 1e3, buy / 1e3, sell / 1e3, capacity, activation, calls
    storage = Storage(10_000, 20_000, 0, 0.9, 0.9)
    return Day(*series, storage, min_offer_kw=1000, min_contract_hours=3)


def measure() -> list[tuple[str, float, float, float]]:
    """The peer's time runs only until it first holds a profit within 1% of the best known."""
    day, random = wind_day(), np.random.default_rng(1)
    centroids = cluster(draw(day, ChanceSpec(), 1000, random), 10, random)
    search.solve(day, day.forecast)  # loads the compiled loop
    began = process_time()
    ours = search.solve(day, centroids).profit
    ours_s = process_time() - began

    history: list[tuple[float, float]] = []

    def record(progress: Progress) -> None:
        history.append((process_time() - began, progress.objective))

    began = process_time()
    direct = Direct(day, centroids).solve(PEER_LIMIT_S, gap=0.01, progress=record)
    assert direct, "the direct MILP found no schedule in its time"
    peer, whole_s = direct[1], process_time() - began
    assert 0.99 * peer.objective <= ours <= peer.bound + 1e-6, (ours, peer.objective, peer.bound)
    target = 0.99 * max(ours, peer.objective)
    peer_s = next((seconds for seconds, profit in history if profit >= target), whole_s)
    what = (
        f"Reserve, 10 scenarios, to within 1%: ${ours:,.2f} against the direct MILP's "
        f"${peer.objective:,.2f} (its gap {peer.gap:.1%} after {whole_s:.0f} s)"
    )
    return [(what, ours_s, peer_s, 1 / 10)]
