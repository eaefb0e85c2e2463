"""A half-hourly year of the stacked bidder beside the expert's, in seconds of CPU.

Given `SCENARIO[:DAYS]…`, it compares the bidders' earnings instead, over ten seeds.
"""

import sys
from time import process_time

import numpy as np

import scenarios
from agents.registry import make_bidder
from markets.agc import draw_calls
from sim.bound.earnings import most_trading_profit, without_battery
from sim.inputs.inputs import Inputs
from sim.plant import play, prepare_inputs
from sim.simulation import simulate

TURNS, EXPERT_RUNS = 3, 8
SEEDS = range(101, 111)
KINDS = ("stacked", "expert", "optimal", "priority", "self-consumption")


def simulation_s(inputs: Inputs) -> float:
    """Events, settlement, tables and, for `stacked`, the bound. Drawing the inputs is left out."""
    began = process_time()
    simulate(inputs, make_bidder(inputs.scenario.agent))
    return process_time() - began


def measure() -> list[tuple[str, float, float, float]]:
    """They take turns of about equal length, so that a machine's slow spells fall on both alike."""
    rows = []
    for name in ("south-lake", "south-lake-strict"):
        stacked, expert = (
            prepare_inputs(scenarios.load(name, {"agent.kind": kind}))
            for kind in ("stacked", "expert")
        )
        turns = [
            (simulation_s(stacked), np.mean([simulation_s(expert) for _ in range(EXPERT_RUNS)]))
            for _ in range(1 + TURNS)
        ]
        ours_s, peer_s = np.mean(turns[1:], axis=0).tolist()  # the first turn compiles
        rows.append((f"A year of {name}: stacked, beside expert", ours_s, peer_s, 10))
    return rows


def earnings(name: str, days: int, seed: int) -> list[float]:
    """The battery's earnings under each of KINDS, their bound, and the shortfall of `stacked`."""
    inputs = prepare_inputs(scenarios.load(name, {"seed": seed, "days": days}))
    calls = draw_calls(inputs.scenario.market, inputs.calendar, inputs.stream)
    agents = (inputs.scenario.agent.model_copy(update={"kind": kind}) for kind in KINDS)
    runs = [play(inputs, calls, make_bidder(agent)) for agent in agents]
    profits = [*(run.trading_profit for run in runs), most_trading_profit(runs[0])]
    without, (commanded, short) = without_battery(runs[0]).trading_profit, runs[0].delivery
    return [*(profit - without for profit in profits), short.sum() / max(commanded.sum(), 1e-9)]


def compare(name: str, days: str = "365") -> None:
    table = np.array([earnings(name, int(days), seed) for seed in SEEDS])
    ours, others, short = table[:, 0], table[:, 1 : len(KINDS)], table[:, -1]
    means = zip((*KINDS, "bound"), table.mean(axis=0), strict=False)
    print(f"{name}, {days} days:", ", ".join(f"{kind} ${mean:,.0f}" for kind, mean in means))
    print("  over the best other, by seed:", np.round(ours / others.max(axis=1) - 1, 3))
    print(f"  shortfall: mean {short.mean():.2%}, most {short.max():.2%}", flush=True)


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        compare(*argument.split(":"))
