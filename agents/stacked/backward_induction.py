"""Find the value of stored energy, by stochastic dynamic programming.

A state of charge (SOC) is worth as much as the best choice from it. So the value function is found
by working back from the horizon, one stage at a time, with Bellman's equation:

    closing[t, s, k] = Σ_k' P[t, k, k'] × opening[t + 1, s, k'] − cost[t + 1, s]
    opening[t, s, k] = max_a (reward[t, s, k, a] + Σ_s' T[a, s, s'] × closing[t, s', k])

    t       a stage, of about half an hour, whose start and end have the values opening and closing
    s, s'   nodes, which are evenly spaced SOCs
    k, k'   price states, and P the Markov chain between them (`price_chain`)
    a       a choice of schedule and regulation (`choices`)
    T       the probability of ending at each node, under random calls (`transitions`)
    reward  the expected earnings within the stage (`choice_values`)
    cost    capacity refunds and the risk to a demand charge, from too low a SOC

Where a schedule must be fixed some stages before its price is seen, k is the last state that it can
know, and the reward is taken at the price that is expected from there.
"""

from typing import Any

import numpy as np

from agents.stacked.choice_values import PriceCases, choice_values
from agents.stacked.choices import COARSE, feasible_choices
from agents.stacked.period import period_conditions
from agents.stacked.price_chain import expected_prices, is_uncertain, transitions_from
from agents.stacked.problem import DecisionProblem, unpack
from agents.stacked.value_function import stage_row
from scenarios.numerics.compiled import compiled, shared


@compiled(error_model="numpy")
def backward_induction(packed: Any, first_stage: int, last_stage: int) -> None:
    """Fill in the value function back to `first_stage`, given its opening at `last_stage`.

    `packed` is the `DecisionProblem` as plain tuples, which cross into compiled code faster.
    """
    problem = unpack(packed)
    table, settings = problem.stage_table, problem.settings
    function, chain = problem.value_function, problem.chain
    run_steps, all_nodes = len(problem.forecast.energy), (0, table.outcomes.shape[-1])
    for stage in range(last_stage - 1, first_stage - 1, -1):
        _fill_closing(problem, stage)
        stop = min((stage + 1) * table.steps, run_steps)
        period = period_conditions(problem, stage * table.steps, stop)
        if is_uncertain(chain):
            prices = expected_prices(chain, stage)
        else:
            prices = np.full(1, period.price_per_mwh)
        row = stage_row(function, stage)
        cases = PriceCases(prices, function.closing[row], chain.rate_slopes)
        choices = feasible_choices(table, settings, period, COARSE)
        values = choice_values(table, settings, period, choices, cases, all_nodes)
        by_choice, best = values.reshape(len(choices), -1), function.opening[row].reshape(-1)
        for cell in range(len(best)):
            best[cell] = by_choice[0, cell]
        for index in range(1, len(choices)):
            for cell in range(len(best)):
                best[cell] = max(best[cell], by_choice[index, cell])


@shared
def _fill_closing(problem: DecisionProblem, stage: int) -> None:
    """The first of the module's two equations."""
    function, chain = problem.value_function, problem.chain
    closing = function.closing[stage_row(function, stage)]
    transitions = transitions_from(chain, stage - chain.lag_stages)
    np.dot(function.opening[stage_row(function, stage + 1)], transitions.T, closing)
    for node in range(len(closing)):
        cost = function.refund_per_kw[stage + 1] * function.unbacked_credits_kw[node]
        cost += function.peak_risk[stage + 1, node]
        for state in range(closing.shape[1]):
            closing[node, state] -= cost
