"""A bidder's planned profits, put on the footing of `operating_profit`."""

from outputs.outcome import Column, Outcome
from outputs.valuation import value
from sim.accounts import Accounts


def planned_profits(accounts: Accounts, outcome: Outcome) -> dict[str, Column]:
    """The plan's total, and each figure named `planned_profit_…`, with what no decision changes."""
    assert accounts.planned_profit is not None
    valued = value(outcome, accounts.inputs.scenario).summary
    running = valued["trading_profit"].values - valued["operating_profit"].values
    total = float(accounts.planned_profit.sum()) - running
    fixed = total - float(accounts.record.plan["planned_profit"][0].sum())
    return {"planned_profit": Column(total, "$")} | {
        name: Column(figure.values + fixed, "$")
        for name, figure in outcome.figures.items()
        if name.startswith("planned_profit_") and figure.values is not None
    }
