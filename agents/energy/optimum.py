"""The cheapest schedule under a whole bill and any limits on cycling, by the quickest sure way.

A schedule gives each step's *move*: its change in the state of charge (SOC), in kWh. A *term* is a
charge or limit that links the steps, such as a demand charge, a block rate or a limit on cycling.
There are two solvers. `slopes` is a fast dynamic program that knows no terms, and `program` is a
slower linear program that takes them all.

On most days no term changes the answer: the month's peak so far is high enough, and no threshold or
limit is reached. So `slopes` goes first, with each term approximated as a cost on each step alone.
Only where a term cannot confirm that answer is the linear program solved.

Two cases are not convex, and are settled outside those solvers, nearly but not always at the
optimum:

- A *falling* block rate makes energy cheaper past a threshold. A search picks the billing cycles
  that will pass it (`blocks`).
- Where exports pay more than imports cost, each step's *direction* is fixed first: whether the
  meter imports or exports in it (`directions`).
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from agents.energy.blocks import BlockCharge, priced_as, searched_moves_kwh
from agents.energy.cycles import DischargeLimit
from agents.energy.directions import grid_moves_kwh, sells_above_buying, with_directions_of
from agents.energy.problem import Problem, total_cost
from agents.energy.program import Term, programmed_moves_kwh
from agents.energy.slopes import cheapest_moves_kwh
from agents.energy.warranty import moves_within_kwh
from scenarios.numerics.arrays import Floats


def optimal_moves_kwh(problem: Problem, terms: Sequence[Term], allowed_kwh: float) -> Floats:
    """The change in the state of charge in each step, discharging at most `allowed_kwh` in all."""
    if problem.rating_kwh <= 0 or problem.battery.usable_kwh <= 0:
        return np.zeros(problem.steps)
    falling: list[BlockCharge] = []
    convex: list[Term] = []
    for term in terms:
        if isinstance(term, BlockCharge) and term.per_kwh < 0:
            falling.append(term)
        else:
            convex.append(term)
    schedule = partial(_under_convex_terms, terms=convex, allowed_kwh=allowed_kwh)
    if not falling:
        return schedule(problem)
    first_kwh = schedule(priced_as(problem, falling, np.zeros(problem.steps)))
    found_kwh = searched_moves_kwh(_approximation(problem, convex, first_kwh), falling, first_kwh)
    second_kwh = schedule(priced_as(problem, falling, found_kwh))
    return min(first_kwh, second_kwh, key=partial(_cost, problem, terms))


def _under_convex_terms(problem: Problem, terms: Sequence[Term], allowed_kwh: float) -> Floats:
    if not terms:
        # A warranty alone needs only one price, which a few passes of the slope solver find.
        return moves_within_kwh(_by_slopes, problem, allowed_kwh)
    if allowed_kwh < np.inf:
        terms = [*terms, DischargeLimit(allowed_kwh)]
    approximation = _approximation(problem, terms)
    moves_kwh = _by_slopes(approximation)
    if all(term.confirms(approximation, moves_kwh) for term in terms):
        return moves_kwh
    return _in_best_directions(problem, terms, partial(programmed_moves_kwh, terms=terms))


def _by_slopes(problem: Problem) -> Floats:
    return _in_best_directions(problem, (), cheapest_moves_kwh)


def _in_best_directions(
    problem: Problem, terms: Sequence[Term], solve: Callable[[Problem], Floats]
) -> Floats:
    """Solve, and where exports pay more than imports cost, fix the directions and solve again.

    Two sets of directions are tried: the first solution's, and those of a dynamic program on evenly
    spaced SOCs. The latter are usually better, but too coarse if the battery takes days to fill.
    """
    moves_kwh = solve(problem)
    if not sells_above_buying(problem).any():
        return moves_kwh
    guesses = grid_moves_kwh(_approximation(problem, terms, moves_kwh)), moves_kwh
    schedules = [solve(with_directions_of(problem, guess)) for guess in guesses]
    return min(schedules, key=partial(_cost, problem, terms))


def _approximation(
    problem: Problem, terms: Sequence[Term], moves_kwh: Floats | None = None
) -> Problem:
    for term in terms:
        problem = term.approximate(problem, moves_kwh)
    return problem


def _cost(problem: Problem, terms: Sequence[Term], moves_kwh: Floats) -> float:
    return total_cost(problem, moves_kwh) + sum(term.cost(problem, moves_kwh) for term in terms)
