"""A fleet's money: what the homes pay, what the plant pays them, and what their energy costs it.

The plant is the homes' retailer. It receives each home's bill, pays the network meter by meter, and
trades their summed energy in the market. `Money` is by settlement interval, with income positive.

Under its *contract* the plant may control a home's battery, and pays for that. `outside` is the
same group with each battery serving only its own home. GST is the goods and services tax.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from markets.costs import storage_cost
from markets.settlement import Money, energy_rates, settle_energy
from markets.tariffs import kept_after_gst
from scenarios.numerics.arrays import Floats
from scenarios.schema.fleet import ContractSpec
from scenarios.schema.tariff import TariffSpec
from sim.assets.fleet.group import Group
from sim.inputs.inputs import Inputs


class HomeMoney(NamedTuple):
    """Dollars a year, for each home of a group."""

    meter_bill: Floats  # its tariff, on what crossed its meter
    bill_outside: Floats  # the same, had it run for itself
    refund: Floats  # of what the plant's control added to its bill
    taking_payment: Floats  # for energy discharged beyond its own need
    credit: Floats  # the contract's fixed payment

    @property
    def bill(self) -> Floats:
        return self.meter_bill - self.refund - self.taking_payment - self.credit


def home_money(group: Group, outside: Group, contract: ContractSpec) -> HomeMoney:
    years = group.calendar.years
    metered, alone = group.bill.by_meter() / years, outside.bill.by_meter() / years
    return HomeMoney(
        metered,
        alone,
        np.maximum(metered - alone, 0) if contract.refunds_extra_bill else np.zeros(group.count),
        group.homes.taken_kwh * contract.cents_per_kwh / 100 / years,
        np.full(group.count, contract.credit_per_year),
    )


def retailers_money(
    group: Group, contract: ContractSpec, homes: HomeMoney, inputs: Inputs
) -> Money:
    """All that the plant makes or pays meter by meter. Feed-in and the contract carry no GST."""
    calendar, total = inputs.calendar, inputs.calendar.settlement_sum
    kept = kept_after_gst(group.spec.tariff or TariffSpec())
    paid, network = group.bill.by_step(), group.network_bill.by_step()
    money = {
        f"resident_{name}": each * (1 if name == "exports" else kept) for name, each in paid.items()
    }
    money |= {f"network_{name}": -each for name, each in network.items()}
    year_steps = np.diff(calendar.anniversaries)
    years = total(1 / np.repeat(year_steps, year_steps)[: calendar.steps])  # each interval's length
    return money | {
        "loss_factor": -inputs.scenario.market.fees.loss_factor * network["energy"],
        "contract_refunds": -kept * homes.refund.sum() * years,
        "contract_energy": -contract.cents_per_kwh / 100 * total(group.totals.taken_kwh),
        "contract_credits": -homes.credit.sum() * years,
    }


def own_money(group: Group) -> Money:
    """With no market there is no retailer, and the money is the homes' own."""
    return {f"bill_{name}": -each for name, each in group.bill.by_step().items()}


def running_money(group: Group) -> Money:
    """The batteries' running cost and the game's rewards, where there are any."""
    money, battery, totals = {}, group.spec.battery, group.totals
    if battery and battery.running_cost_per_kwh:
        per_kwh = battery.running_cost_per_kwh
        money["battery_running"] = storage_cost(per_kwh, totals.charge_kwh, totals.discharge_kwh)
    if group.members.rewards is not None:
        money["game_rewards"] = group.members.rewards
    return {name: -group.calendar.settlement_sum(each) for name, each in money.items()}


def market_money(inputs: Inputs, net_export_kwh: Floats) -> Money:
    """The homes' sum, at the market's price and fees but with no network tariff."""
    calendar, size = inputs.calendar, inputs.calendar.steps_per_settlement
    free = np.zeros(calendar.steps)
    terms = replace(
        inputs.energy_terms, tariff=TariffSpec(), import_per_kwh=free, export_per_kwh=None
    )
    prices = inputs.settlement_price_per_mwh[::size], inputs.buying_price_per_mwh[::size]
    return settle_energy(energy_rates(terms, *prices, calendar), net_export_kwh)
