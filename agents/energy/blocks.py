"""Block rates: each kWh is priced at the rate of the block in which its billing cycle will end."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from agents.energy.problem import Problem
from agents.view import View
from scenarios.numerics.arrays import Bools, Floats, Ints

ROUNDS = 16


class BlockCharge(NamedTuple):
    """What is paid on a cycle's energy past a threshold."""

    exports: bool
    share: Floats  # how much of each step's energy counts towards it
    cycle: Ints  # of each step of the plan, from 0
    above_kwh: Floats  # for each cycle
    per_kwh: float

    def over_kwh(self, problem: Problem, moves_kwh: Floats) -> Floats:
        net_kwh = problem.import_kwh(moves_kwh) * (-1 if self.exports else 1)
        most_kwh = problem.export_limit_kwh if self.exports else np.inf
        return np.bincount(self.cycle, net_kwh.clip(0, most_kwh) * self.share) - self.above_kwh


def block_charges(view: View, start: int, stop: int) -> list[BlockCharge]:
    """The blocks that fall on a plan. It has its share of what is left below each threshold."""
    tariff, charges = view.tariff, []
    on_imports = 1 + view.scenario.market.fees.loss_factor * (view.scenario.site.tariff is None)
    for blocks, sign in (tariff.import_blocks, 1), (tariff.export_blocks, -1):
        for block in blocks:
            cycle, share = block.cycle[start:stop], block.share[start:stop]
            first, last = np.searchsorted(block.cycle, [cycle[0], cycle[-1] + 1])
            left_kwh = block.above_kwh[cycle[0] : cycle[-1] + 1].copy()
            metered_kwh = np.maximum(sign * view.metered_kwh(first), 0)
            left_kwh[0] -= metered_kwh @ block.share[first : first + len(metered_kwh)]
            planned = share[cycle == cycle[-1]].sum()
            left_kwh[-1] *= planned / max(planned + block.share[stop:last].sum(), 1e-9)
            per_kwh = block.extra_per_kwh * (on_imports if sign > 0 else -1)
            charges.append(BlockCharge(sign < 0, share, cycle - cycle[0], left_kwh, per_kwh))
    return charges


def moves_under_blocks_kwh(
    problem: Problem,
    blocks: Sequence[BlockCharge],
    schedule: Callable[[Problem], Floats],
    other_cost: Callable[[Floats], float],
) -> Floats:
    """Price, schedule and price again, starting from a battery at rest.

    The best plan may end a cycle on its threshold, where neither rate leads to it. So each round
    is priced on the mean of the plans so far, and the cheapest of all plans and means is kept.
    """

    def passed(moves_kwh: Floats) -> list[Bools]:
        return [block.over_kwh(problem, moves_kwh) > 0 for block in blocks]

    def cost(moves_kwh: Floats) -> float:
        extra = (b.per_kwh * b.over_kwh(problem, moves_kwh).clip(0).sum() for b in blocks)
        return other_cost(moves_kwh) + float(sum(extra))

    mean_kwh, tried = np.zeros(len(problem.buy_per_kwh)), []
    for count in range(1, ROUNDS + 1):
        assumed = passed(mean_kwh)
        moves_kwh = schedule(_priced(problem, blocks, assumed))
        mean_kwh = mean_kwh + (moves_kwh - mean_kwh) / count
        tried += [moves_kwh, mean_kwh]
        if all(map(np.array_equal, assumed, passed(moves_kwh))):
            break
    return min(tried, key=cost)


def _priced(problem: Problem, blocks: Sequence[BlockCharge], passed: Sequence[Bools]) -> Problem:
    buy, sell = problem.buy_per_kwh, problem.sell_per_kwh
    for block, past in zip(blocks, passed, strict=True):
        extra = block.per_kwh * block.share * past[block.cycle]
        buy, sell = (buy, sell - extra) if block.exports else (buy + extra, sell)
    return problem._replace(buy_per_kwh=buy, sell_per_kwh=sell)
