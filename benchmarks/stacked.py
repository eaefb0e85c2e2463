"""A half-hourly year of the stacked bidder beside the expert's, in seconds of CPU."""

from time import process_time

import scenarios
from agents.registry import make_bidder
from sim.gathering import gather
from sim.inputs import Inputs
from sim.simulation import simulate

REPEATS = 3


def simulation_s(inputs: Inputs) -> float:
    """Events, settlement, tables and, for `stacked`, the bound. Drawing the inputs is left out."""
    began = process_time()
    simulate(inputs, make_bidder(inputs.scenario.agent))
    return process_time() - began


def measure() -> list[tuple[str, float, float]]:
    """The best of a few turns each, so that neither pays for compiling."""
    rows = []
    for name in ("south-lake", "south-lake-strict"):
        pair = [
            gather(scenarios.load(name, {"agent.kind": kind})) for kind in ("stacked", "expert")
        ]
        ours_s, peer_s = zip(*(map(simulation_s, pair) for _ in range(REPEATS)), strict=True)
        rows.append((f"A year of {name}: stacked, beside expert", min(ours_s), min(peer_s)))
    return rows


if __name__ == "__main__":
    for what, ours_s, peer_s in measure():
        print(f"{what}: {ours_s:.2f} s against {peer_s:.2f} s, {ours_s / peer_s:.1f} times")
