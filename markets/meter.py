"""The site's one meter: what is curtailed, what crosses it and what is settled.

PV and wind are curtailed to keep exports within the site's limit. With `curtail_at_negative_price`
they are also cut from the point at which a further kWh exported would lose money. That kWh earns
the selling rate (the dispatch price after the loss factor and the retailer's margin, plus the
tariff's export rate), plus the extra rate of each export block whose threshold it is past. So a
free allowance is used up, and no more. The fleet, the planners and the bound apply the same rule.

Some markets do not settle the energy that a service's call moves, so the settled export may differ
from the physical one.

A step is a dispatch interval, and one or more make a settlement interval. An *export block* is a
change of rate past some kWh in each billing cycle, such as a day. A `packed_bill` is a
`Bill.packed`: a tariff's rates and each meter's running totals, as two plain tuples.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from markets.calendar import Calendar
from markets.tariffs import Bill, Tariff, align_tariff
from markets.tariffs.counters import EXPORTS, Counters, StepRates, add_steps
from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import compiled, shared
from scenarios.schema.scenario import Scenario

ROUNDING_PER_KWH = 1e-12  # rates that cancel to within this lose nothing
ROUNDING_KWH = 1e-9  # an allowance with less than this left is used up


class Readings(NamedTuple):
    """Energy in each settlement interval."""

    curtailed_kwh: Floats
    net_export_kwh: Floats  # what physically crossed
    settled_net_export_kwh: Floats
    step_curtailed_kwh: Floats  # in each step


class Flows(NamedTuple):
    """Energy behind the meter in each step."""

    curtailable_kwh: Floats  # from PV and wind
    surplus_kwh: Floats  # the net export before curtailing
    service_kwh: Floats  # the part of the surplus that the services' calls moved
    unsettled_kwh: Floats  # the services' energy that the market does not settle

    @classmethod
    def without_calls(cls, curtailable_kwh: Floats, surplus_kwh: Floats) -> Self:
        none = np.zeros(len(surplus_kwh))
        return cls(curtailable_kwh, surplus_kwh, none, none)


class CurtailmentRule(NamedTuple):
    """When a site's PV and wind are cut."""

    limit_kwh: float  # on a step's exports
    avoids_losses: bool  # whether exports that would lose money are cut too
    blocks: Tariff | None  # on settlement intervals, if the rule must count its export blocks
    steps_per_settlement: int

    @classmethod
    def of(cls, scenario: Scenario, calendar: Calendar) -> Self:
        site, blocks = scenario.site, None
        limit_kw = np.inf if site.export_limit_kw is None else site.export_limit_kw
        if site.curtails_at_negative_price:
            tariff = align_tariff(scenario.meter_tariff, calendar.settlement_intervals)
            blocks = tariff if tariff.export_blocks else None
        limit_kwh = limit_kw * calendar.step_hours
        return cls(
            limit_kwh, site.curtails_at_negative_price, blocks, calendar.steps_per_settlement
        )

    def cycle_start(self, step: int) -> int:
        """The first step whose exports count towards a block that is open at `step`."""
        if self.blocks is None:
            return step
        size = self.steps_per_settlement
        cycles = (block.cycle for block in self.blocks.export_blocks)
        return size * min(int(np.searchsorted(cycle, cycle[step // size])) for cycle in cycles)

    def wanted_kwh(self, sell_per_kwh: Floats, flows: Flows, first_step: int = 0) -> Floats:
        """The most that is worth exporting in each step from `first_step`, a `cycle_start`."""
        if self.blocks is None:
            return np.where(loses_money(sell_per_kwh) & self.avoids_losses, 0.0, np.inf)
        packed, size = Bill(self.blocks).packed, self.steps_per_settlement
        return _wanted_in_turn(packed, sell_per_kwh, flows, self.limit_kwh, first_step, size)

    def cut_kwh(self, wanted_kwh: Floats, flows: Flows) -> Floats:
        """What is curtailed in each step."""
        scheduled_kwh = flows.surplus_kwh - flows.service_kwh
        over_kwh = excess_kwh(scheduled_kwh, flows.surplus_kwh, self.limit_kwh, wanted_kwh)
        return np.asarray(np.minimum(over_kwh, np.maximum(flows.curtailable_kwh, 0)))

    def sell_range(self, sell_per_kwh: Floats) -> tuple[Floats, Floats]:
        """The least and the most that a further kWh could earn in each step of the run."""
        least, most = sell_per_kwh, sell_per_kwh
        for block in self.blocks.export_blocks if self.blocks else ():
            extra = block.extra_per_kwh * np.repeat(block.share, self.steps_per_settlement)
            least, most = least + np.minimum(extra, 0), most + np.maximum(extra, 0)
        return least, most


def read_meter(
    rule: CurtailmentRule, calendar: Calendar, sell_per_kwh: Floats, flows: Flows
) -> Readings:
    """`sell_per_kwh` is the selling rate at each step's dispatch price, below every block."""
    curtailed_kwh = rule.cut_kwh(rule.wanted_kwh(sell_per_kwh, flows), flows)
    settled_kwh = flows.surplus_kwh - flows.unsettled_kwh
    by_step = (curtailed_kwh, flows.surplus_kwh - curtailed_kwh, settled_kwh - curtailed_kwh)
    curtailed, crossed, settled = map(calendar.settlement_sum, by_step)
    return Readings(curtailed, crossed, settled, curtailed_kwh)


@shared
def loses_money(sell_per_kwh: Any) -> Any:
    """Whether a kWh exported at this rate is better curtailed, for a number or an array."""
    return sell_per_kwh < -ROUNDING_PER_KWH


@shared
def excess_kwh(scheduled_kwh: Any, surplus_kwh: Any, limit_kwh: float, wanted_kwh: Any) -> Any:
    """The export to curtail, for numbers or arrays. Exports beyond `wanted_kwh` lose money.

    `scheduled_kwh` is the net export if no service is called, and `surplus_kwh` includes calls.
    A call that lowers exports does not lessen the cut, since that would undo the service.
    """
    over_kwh = np.maximum(scheduled_kwh, surplus_kwh) - limit_kwh
    return np.maximum(np.maximum(over_kwh, scheduled_kwh - wanted_kwh), 0.0)


@shared
def worth_exporting_kwh(
    packed_bill: Any, meter: int, interval: int, sell_per_kwh: float, net_export_kwh: float
) -> float:
    """How much more a meter can export before a further kWh loses money. It may be infinite.

    The bill holds the settlement intervals before this one, and `net_export_kwh` is what has
    crossed the meter in this one so far.
    """
    rates, counters = StepRates(*packed_bill[0]), Counters(*packed_bill[1])
    exported_kwh = max(net_export_kwh, 0.0)
    reached_kwh = exported_kwh
    while reached_kwh < np.inf:  # from one threshold to the next
        per_kwh, next_kwh = sell_per_kwh, np.inf
        for block in range(len(rates.block_side)):
            share = rates.block_share[block, interval]
            if rates.block_side[block] == EXPORTS and share:
                left_kwh = rates.block_above_kwh[block, interval] - counters.block_kwh[block, meter]
                if left_kwh / share <= reached_kwh + ROUNDING_KWH:
                    per_kwh -= share * rates.block_extra_per_kwh[block]
                else:
                    next_kwh = min(next_kwh, left_kwh / share)
        if loses_money(per_kwh):
            break
        reached_kwh = next_kwh
    return reached_kwh - exported_kwh


@compiled
def _wanted_in_turn(
    packed_bill: Any,
    sell_per_kwh: Floats,
    flows: Flows,
    limit_kwh: float,
    first_step: int,
    steps_per_settlement: int,
) -> Floats:
    """Step by step, since what each one exports leaves less of the blocks for the next."""
    wanted_kwh, net_kwh = np.empty(len(sell_per_kwh)), 0.0
    no_import_kwh, export_kwh = np.zeros((1, 1)), np.zeros((1, 1))
    for index, surplus_kwh in enumerate(flows.surplus_kwh):
        interval, steps_done = divmod(first_step + index, steps_per_settlement)
        wanted = worth_exporting_kwh(packed_bill, 0, interval, sell_per_kwh[index], net_kwh)
        over_kwh = excess_kwh(
            surplus_kwh - flows.service_kwh[index], surplus_kwh, limit_kwh, wanted
        )
        cut_kwh = min(over_kwh, max(flows.curtailable_kwh[index], 0.0))
        net_kwh += surplus_kwh - flows.unsettled_kwh[index] - cut_kwh
        wanted_kwh[index] = wanted
        if steps_done + 1 == steps_per_settlement:
            export_kwh[0, 0], net_kwh = max(net_kwh, 0.0), 0.0
            add_steps(packed_bill, interval, no_import_kwh, export_kwh)
    return wanted_kwh
