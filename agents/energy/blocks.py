"""Block rates: a change of rate on the energy that a billing cycle has past a threshold.

A rising block (imports that cost more, or exports that pay less) is convex, and is a term of the
linear program. Each cycle has one variable, its energy past the threshold, paid for at the extra
rate.

A falling block is not convex. But once it is known which cycles pass their threshold, it is only a
lower price on those cycles' energy. `searched_moves_kwh` chooses those cycles.

A *cycle* here is a billing period, and a *move* is a step's change in the battery's state of
charge. `program.Term` explains the methods that a term has.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agents.energy.problem import Problem, total_cost
from agents.energy.program import Program
from agents.energy.slopes import cheapest_moves_kwh
from agents.view import View
from scenarios.numerics.arrays import Bools, Floats, Ints

SWEEPS = 3  # the most times that the search tries each cycle


class BlockCharge(NamedTuple):
    exports: bool  # whether it counts exports, and not imports
    share: Floats  # how much of each step's energy counts towards it
    cycle: Ints  # of each step of the plan, from 0
    above_kwh: Floats  # the threshold in each cycle
    per_kwh: float  # the extra cost past it, which is negative for a falling block

    def add_to(self, program: Program) -> None:
        counted_kwh = program.mixed(self._counted_kwh(program.problem, program.corner_moves_kwh))
        past_kwh = program.energies_kwh(len(self.above_kwh))
        program.limit("the block", counted_kwh.sum_by(self.cycle), past_kwh + self.above_kwh)
        program.charge(past_kwh * self.per_kwh)

    def cost(self, problem: Problem, moves_kwh: Floats) -> float:
        return self.per_kwh * float(self._excess_kwh(problem, moves_kwh).clip(0).sum())

    def approximate(self, problem: Problem, moves_kwh: Floats | None = None) -> Problem:
        """Price each kWh at the block in which its cycle ends: by default, with no battery."""
        return self.priced(problem, self.passed(problem, moves_kwh))

    def confirms(self, approximation: Problem, moves_kwh: Floats) -> bool:
        return np.array_equal(self.passed(approximation), self.passed(approximation, moves_kwh))

    def passed(self, problem: Problem, moves_kwh: Floats | None = None) -> Bools:
        """Whether each cycle passes its threshold. With no schedule, the battery is at rest."""
        moves_kwh = np.zeros(problem.steps) if moves_kwh is None else moves_kwh
        return self._excess_kwh(problem, moves_kwh) > 0

    def priced(self, problem: Problem, times: Bools | Floats) -> Problem:
        """The problem with the extra rate added to all of each cycle's energy, so many `times`."""
        extra = self.per_kwh * self.share * times[self.cycle]
        if self.exports:
            return problem._replace(sell_per_kwh=problem.sell_per_kwh - extra)
        return problem._replace(buy_per_kwh=problem.buy_per_kwh + extra)

    def cycles_in_reach(self, problem: Problem, moves_kwh: Floats) -> Ints:
        """The cycles that end within about one full charge a day of their threshold."""
        days = np.bincount(self.cycle) * problem.step_hours / 24
        reach_kwh = problem.battery.usable_kwh / problem.battery.charge_efficiency * (1 + days)
        return np.flatnonzero(np.abs(self._excess_kwh(problem, moves_kwh)) < reach_kwh)

    def _counted_kwh(self, problem: Problem, moves_kwh: Floats) -> Floats:
        metered = problem.export_kwh if self.exports else problem.import_kwh
        return metered(moves_kwh) * self.share

    def _excess_kwh(self, problem: Problem, moves_kwh: Floats) -> Floats:
        return np.bincount(self.cycle, self._counted_kwh(problem, moves_kwh)) - self.above_kwh


def block_charges(view: View, start: int, stop: int) -> list[BlockCharge]:
    """The blocks that fall on a plan.

    What is already metered lowers the first cycle's threshold. A plan that ends before its last
    cycle does has only its share of what is left below that cycle's threshold.
    """
    tariff, charges = view.tariff, []
    # Beside market prices the tariff is the network's, and its import rates bear the loss factor.
    loss_factor = 0.0 if view.scenario.site.tariff else view.scenario.market.fees.loss_factor
    for blocks, exports in (tariff.import_blocks, False), (tariff.export_blocks, True):
        for block in blocks:
            cycle, share = block.cycle[start:stop], block.share[start:stop]
            first, last = np.searchsorted(block.cycle, [cycle[0], cycle[-1] + 1])
            left_kwh = block.above_kwh[cycle[0] : cycle[-1] + 1].copy()
            net_import_kwh = view.metered_kwh(first)
            metered_kwh = np.maximum(-net_import_kwh if exports else net_import_kwh, 0)
            left_kwh[0] -= metered_kwh @ block.share[first : first + len(metered_kwh)]
            planned = share[cycle == cycle[-1]].sum()
            left_kwh[-1] *= planned / max(planned + block.share[stop:last].sum(), 1e-9)
            per_kwh = -block.extra_per_kwh if exports else block.extra_per_kwh * (1 + loss_factor)
            charges.append(BlockCharge(exports, share, cycle - cycle[0], left_kwh, per_kwh))
    return charges


def priced_as(problem: Problem, blocks: Sequence[BlockCharge], moves_kwh: Floats) -> Problem:
    """The problem with each cycle's energy at the rates on which it ends under a schedule."""
    for block in blocks:
        problem = block.approximate(problem, moves_kwh)
    return problem


def searched_moves_kwh(
    problem: Problem, blocks: Sequence[BlockCharge], first_kwh: Floats
) -> Floats:
    """A local search, from the schedule `first_kwh`, over which cycles pass their thresholds.

    Each cycle that the battery could take across its threshold is priced as if on the other side,
    and the slope solver's schedule for that is kept if it really is cheaper.
    """

    def cost(moves_kwh: Floats) -> float:
        return total_cost(problem, moves_kwh) + sum(b.cost(problem, moves_kwh) for b in blocks)

    best_kwh, least = first_kwh, cost(first_kwh)
    priced = priced_as(problem, blocks, best_kwh)
    for _ in range(SWEEPS):
        before = least
        for block in blocks:
            for cycle in block.cycles_in_reach(problem, best_kwh):
                change = np.zeros(len(block.above_kwh))
                change[cycle] = -1 if block.passed(problem, best_kwh)[cycle] else 1
                trial_kwh = cheapest_moves_kwh(block.priced(priced, change))
                trial_cost = cost(trial_kwh)
                if trial_cost < least - 1e-9:
                    best_kwh, least = trial_kwh, trial_cost
                    priced = priced_as(problem, blocks, best_kwh)
        if least == before:
            break
    return best_kwh
