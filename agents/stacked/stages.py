"""Conversions between the market's dispatch steps and the longer stages in which `stacked` plans.

A stage is a whole number of settlement intervals. Both are counted from 0 at the start of the run.
"""

import numpy as np

from agents.view import View
from markets.calendar import Calendar
from scenarios.numerics.arrays import Floats

STAGE_S = 1800  # a stage is as many settlement intervals as fit in this, and at least one


def steps_per_stage(calendar: Calendar) -> int:
    settlement_steps = calendar.steps_per_settlement
    return settlement_steps * max(STAGE_S // (settlement_steps * calendar.step_s), 1)


def stages_covering(steps: int, stage_steps: int) -> int:
    """How many stages it takes to cover the first `steps` of the run."""
    return -(-steps // stage_steps)


def stage_means(values: Floats, stage_steps: int, first_step: int = 0) -> Floats:
    """The mean in each stage of values by step. The first and last stages may be incomplete."""
    stage = (first_step % stage_steps + np.arange(len(values))) // stage_steps
    return np.asarray(np.bincount(stage, values) / np.bincount(stage))


def first_unsettled_step(view: View) -> int:
    """The step at which the view's history ends, and its forecasts may begin."""
    return view.step - view.step % view.calendar.steps_per_settlement
