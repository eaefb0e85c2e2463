"""The value function of `stacked`: what the battery can still earn, by time, charge and price.

Time goes in *stages* of about half an hour. A *node* is one of the evenly spaced states of charge
(SOC), and a *price state* is one of the few prices that a stage may have. `backward_induction`
fills in the values, and this module stores and reads them.
"""

from typing import NamedTuple

import numpy as np

from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import shared


class ValueFunction(NamedTuple):
    """`opening` and `closing` go by `stage_row`, node, and the stage's price state.

    The last three fields are costs of holding too little energy as a stage opens. They are counted
    in the closing value of the stage before.
    """

    stage_steps: int  # the dispatch steps in one stage
    opening: Floats  # at the start of the stage
    closing: Floats  # at its end, before the next stage's price state is known
    refund_per_kw: Floats  # by stage: the refund on capacity credits that are not backed
    unbacked_credits_kw: Floats  # by node: the capacity credits that its SOC cannot back
    peak_risk: Floats  # by stage and node: the expected rise in a demand charge


@shared
def stage_row(function: ValueFunction, stage: int) -> int:
    """Where a stage is stored. Only one plan's stages are kept, in a ring buffer."""
    return stage % len(function.opening)


@shared
def values_at(function: ValueFunction, step: int, run_steps: int) -> Floats:
    """The values as `step` opens, by node and price state.

    They are interpolated between the opening and closing of the stage that holds the step before.
    """
    stage = (step - 1) // function.stage_steps
    start = stage * function.stage_steps
    fraction = (step - start) / (min(start + function.stage_steps, run_steps) - start)
    row = stage_row(function, stage)
    opening, closing = function.opening[row], function.closing[row]
    values = np.empty(opening.shape)
    flat, at_start, at_end = values.reshape(-1), opening.reshape(-1), closing.reshape(-1)
    for index in range(len(flat)):
        flat[index] = (1 - fraction) * at_start[index] + fraction * at_end[index]
    return values
