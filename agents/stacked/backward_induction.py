"""The dynamic programme: a state of charge is worth as much as the best choice from it."""

from typing import Any

import numpy as np

from agents.stacked.choice_values import choice_values
from agents.stacked.choices import COARSE, feasible_choices
from agents.stacked.period import period_conditions
from agents.stacked.price_chain import expected_prices, is_uncertain, transitions_from
from agents.stacked.problem import DecisionProblem, unpack
from agents.stacked.value_function import row
from scenarios.numerics.compiled import compiled, shared


@compiled(error_model="numpy")
def backward_induction(packed: Any, first_stage: int, last_stage: int) -> None:
    """Fill in the value function back to `first_stage`, given its values at `last_stage`."""
    problem = unpack(packed)
    table, settings, function = problem.stage_table, problem.settings, problem.value_function
    rating_kw, chain = problem.battery.rating_kw, problem.chain
    run_steps, nodes = len(problem.forecast.energy), len(function.short_kw)
    for stage in range(last_stage - 1, first_stage - 1, -1):
        _close(problem, stage)
        stop = min((stage + 1) * table.steps, run_steps)
        period = period_conditions(problem, stage * table.steps, stop)
        if is_uncertain(chain):
            prices = expected_prices(chain, stage)
        else:
            prices = np.full(1, period.price_per_mwh)
        choices = feasible_choices(table, settings, period, rating_kw, COARSE)
        end_values = function.closing[row(function, stage)]
        values = choice_values(
            table, settings, chain.slopes, period, rating_kw, choices, prices, end_values, 0, nodes
        ).reshape(len(choices), -1)
        best = function.opening[row(function, stage)].reshape(-1)
        for cell in range(len(best)):
            best[cell] = values[0, cell]
        for index in range(1, len(choices)):
            for cell in range(len(best)):
                best[cell] = max(best[cell], values[index, cell])


@shared
def _close(problem: DecisionProblem, stage: int) -> None:
    """Value a stage's end: the next one's opening, over its price states, less what it costs."""
    function, chain = problem.value_function, problem.chain
    closing = function.closing[row(function, stage)]
    transitions = transitions_from(chain, stage - chain.lag)
    np.dot(function.opening[row(function, stage + 1)], transitions.T, closing)
    for node in range(len(closing)):
        cost = function.refund_per_kw[stage + 1] * function.short_kw[node]
        cost += function.peak_risk[stage + 1, node]
        for state in range(closing.shape[1]):
            closing[node, state] -= cost
