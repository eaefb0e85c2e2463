"""The cheapest schedule under a whole bill."""

from collections.abc import Callable
from typing import NamedTuple, Self

from agents.energy.blocks import BlockCharge, block_charges, moves_under_blocks_kwh
from agents.energy.demand import MonthlyPeak, demand_charges, with_cheapest_peaks
from agents.energy.directions import with_directions
from agents.energy.problem import Problem, total_cost
from agents.energy.slopes import cheapest_moves_kwh
from agents.view import View
from scenarios.numerics.arrays import Bools, Floats


class Bill(NamedTuple):
    """The charges that tie the steps of a plan together."""

    demand: list[MonthlyPeak]
    blocks: list[BlockCharge]
    steps_per_day: int

    @classmethod
    def of(cls, view: View, start: int, stop: int) -> Self:
        day = view.calendar.steps_per_day
        return cls(demand_charges(view, start, stop), block_charges(view, start, stop), day)


def cheapest_under_bill_kwh(
    problem: Problem,
    bill: Bill,
    soc_kwh: float,
    ends_empty: Bools,
    solve: Callable[[Problem, float, Bools], Floats] = cheapest_moves_kwh,
) -> Floats:
    """How far the charge moves in each step. `solve` is given a problem whose steps stand alone."""

    def schedule(priced: Problem) -> Floats:
        capped = with_cheapest_peaks(priced, bill.demand, soc_kwh, ends_empty, bill.steps_per_day)
        return solve(with_directions(capped, soc_kwh, ends_empty), soc_kwh, ends_empty)

    def cost(moves_kwh: Floats) -> float:
        import_kwh = problem.import_kwh(moves_kwh)
        peaks = (charge.per_kwh * charge.peak_kwh(import_kwh) for charge in bill.demand)
        return total_cost(problem, moves_kwh) + float(sum(peaks))

    if bill.blocks:
        return moves_under_blocks_kwh(problem, bill.blocks, schedule, cost)
    return schedule(problem)
