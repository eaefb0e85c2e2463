"""Gate closure: the deadline for each product's bids, over a whole run.

A product is bid in blocks of one or more steps (dispatch intervals), counted from the start of the
trading day. The gate for a block closes a fixed lead time before the block begins.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from markets.calendar import Calendar
from scenarios.numerics.arrays import Ints
from scenarios.schema.market import MarketSpec
from scenarios.schema.rules import GateSpec


class Gate(NamedTuple):
    """A closing gate: the last chance to bid for the steps from `start` up to `stop`."""

    time_s: int
    start: int
    stop: int
    energy: bool  # whether the energy bid, and so the battery's schedule, closes here
    services: tuple[str, ...]  # the services that close here


@dataclass(frozen=True)
class Timetable:
    """Every gate of a run, in the order they close."""

    time_s: Ints
    start: Ints
    stop: Ints
    group: Ints  # which entry of `groups` closes
    groups: tuple[tuple[bool, tuple[str, ...]], ...]  # (energy, services)

    def gates(self) -> Iterator[Gate]:
        times = (column.tolist() for column in (self.time_s, self.start, self.stop))
        group = self.group.tolist()
        closing = (map(part.__getitem__, group) for part in zip(*self.groups, strict=True))
        # As `Gate._make` does, but without a call in Python for each.
        return map(partial(tuple.__new__, Gate), zip(*times, *closing, strict=True))


def timetable(market: MarketSpec, calendar: Calendar) -> Timetable:
    """List the gates of energy and of every service that is sold.

    Products with the same lead and block share a gate. A gate due before the run closes at its
    start.
    """
    rules = market.rules
    closing: dict[tuple[int, int], list[str]] = defaultdict(list)
    for name in market.services:
        closing[_timing(rules.services[name], calendar)].append(name)
    energy = (0, 1) if rules.energy.follows_price else _timing(rules.energy, calendar)
    closing.setdefault(energy, [])
    parts = [_blocks(*timing, group, calendar) for group, timing in enumerate(closing)]
    due_s, start, stop, group = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.lexsort((group, start, due_s))
    groups = tuple((timing == energy, tuple(names)) for timing, names in closing.items())
    return Timetable(np.maximum(due_s, 0)[order], start[order], stop[order], group[order], groups)


def _timing(gate: GateSpec, calendar: Calendar) -> tuple[int, int]:
    """A product's lead in seconds, and the steps in its block."""
    block_s = gate.block_minutes * 60 if gate.block_minutes else calendar.step_s
    return gate.gate_lead_minutes * 60, block_s // calendar.step_s


def _blocks(lead_s: int, block_steps: int, group: int, calendar: Calendar) -> tuple[Ints, ...]:
    """For each block: when its gate is due, its first step, its stop step, and `group`."""
    start = np.arange(-(calendar.steps_into_day % block_steps), calendar.steps, block_steps)
    stop = np.minimum(start + block_steps, calendar.steps)
    return start * calendar.step_s - lead_s, np.maximum(start, 0), stop, np.full(len(start), group)
