"""The value function: what the battery can still earn from each state of charge and of price."""

from typing import NamedTuple

import numpy as np

from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import shared


class ValueFunction(NamedTuple):
    """`opening` and `closing` go by `row`, node, and the stage's price state."""

    stage_steps: int
    opening: Floats  # as the stage opens, once its refund and peak risk are borne
    closing: Floats  # as it ends, before the next stage's price state is known
    refund_per_kw: Floats  # by stage; 0 outside the capacity window
    short_kw: Floats  # by node: the capacity credits that its charge cannot back
    peak_risk: Floats  # by stage and node: the expected cost of too little charge to hold a ceiling


@shared
def row(function: ValueFunction, stage: int) -> int:
    """Only one plan's stages are kept, so the rows are used in rotation."""
    return stage % len(function.opening)


@shared
def values_at(function: ValueFunction, step: int, run_steps: int) -> Floats:
    """By node and price state, as `step` opens: interpolated across the stage that leads to it."""
    stage = (step - 1) // function.stage_steps
    start = stage * function.stage_steps
    fraction = (step - start) / (min(start + function.stage_steps, run_steps) - start)
    opening, closing = (
        function.opening[row(function, stage)],
        function.closing[row(function, stage)],
    )
    values = np.empty(opening.shape)
    flat, at_start, at_end = values.reshape(-1), opening.reshape(-1), closing.reshape(-1)
    for index in range(len(flat)):
        flat[index] = (1 - fraction) * at_start[index] + fraction * at_end[index]
    return values
