"""The `priority` bidder's schedule: the cheapest steps charge, and the dearest discharge.

This is the ranking of Behi 2020, section 5.2 (doi:10.3390/en13102614). It ranks each linear piece
of each step's cost, so energy that serves the load is valued apart from energy that is sold.

A *move* is a step's change in the battery's state of charge, so it is positive when charging.
"""

import numpy as np

from agents.energy.problem import PIECES, Costs
from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import compiled


@compiled
def ranked_moves_kwh(costs: Costs, held_kwh: float, cycle_kwh: float) -> Floats:
    """Feed the dearest discharge from the cheapest earlier charge, for one cycle at most.

    `held_kwh` is in the battery already. Since no more than one cycle is stored, and all of it
    before it is spent, the state of charge stays within its limits.
    """
    steps = len(costs.least_kwh)
    # How much of each piece is charging, and how much is discharging.
    in_kwh, out_kwh = np.empty(steps * PIECES), np.empty(steps * PIECES)
    for step in range(steps):
        moved_kwh = costs.least_kwh[step]
        for piece in range(PIECES):
            length, slot = costs.length_kwh[step, piece], step * PIECES + piece
            out_kwh[slot] = min(max(-moved_kwh, 0.0), length)
            in_kwh[slot] = length - out_kwh[slot]
            moved_kwh += length
    per_kwh = costs.per_kwh.ravel()
    cheapest_first = np.argsort(per_kwh, kind="mergesort")
    moves_kwh, room_kwh = np.zeros(steps), max(cycle_kwh - held_kwh, 0.0)
    for sale in cheapest_first[::-1]:
        if out_kwh[sale] < 1e-9 or moves_kwh[sale // PIECES] > 0:
            continue
        for buy in cheapest_first:
            if per_kwh[buy] >= per_kwh[sale] or room_kwh <= 0 or out_kwh[sale] <= 0:
                break
            if buy // PIECES < sale // PIECES and moves_kwh[buy // PIECES] >= 0:
                kwh = min(in_kwh[buy], out_kwh[sale], room_kwh)
                in_kwh[buy] -= kwh
                out_kwh[sale] -= kwh
                room_kwh -= kwh
                moves_kwh[buy // PIECES] += kwh
                moves_kwh[sale // PIECES] -= kwh
        if per_kwh[sale] > 0:
            kwh = min(held_kwh, out_kwh[sale])
            held_kwh -= kwh
            moves_kwh[sale // PIECES] -= kwh
    return moves_kwh
