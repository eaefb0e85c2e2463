"""Where the feeder or a reserve contract did not hold, for the summary and its notes."""

from collections.abc import Iterator

from outputs.outcome import Column
from sim.books.accounts import Accounts

_NEGLIGIBLE = 1e-6


def figures(accounts: Accounts) -> dict[str, Column]:
    found = {}
    if flow := accounts.flow:
        hours = accounts.inputs.calendar.step_hours
        found["feeder_loss_kwh"] = Column(float(flow.loss_kw.sum()) * hours, "kWh")
        found["lowest_voltage_pu"] = Column(float(flow.voltage_pu.min()), "pu")
        found["feeder_breaches"] = Column(int(flow.overstepped().any(axis=0).sum()), "intervals")
    if accounts.inputs.scenario.market.reserves:
        found["reserve_cut_share"] = Column(_cut_share(accounts), "fraction")
    return found


def notes(accounts: Accounts) -> Iterator[str]:
    scenario, operation = accounts.inputs.scenario, accounts.operation
    if operation and scenario.site.units and not operation.units_kwh.any():
        yield f"The site's units never ran under the agent {scenario.agent.kind}."
    if _cut_share(accounts) > _NEGLIGIBLE:
        yield (
            "Some reserve was offered but not paid for: it was priced out, too small, too short or "
            "more than the plant could back when the time came. See reserve_cut_share."
        )
    if not (flow := accounts.flow):
        return
    if flow.overstepped().any():
        yield "The feeder's limits were broken, at no cost in the profit. See feeder_breaches."
    if not scenario.study or scenario.study.runs == 1:  # every run would add a line
        breach = min(flow.breaches(), default=None)
        verdict = "Every limit held."
        if breach:
            when = accounts.inputs.calendar.starts[breach.step]
            verdict = f"The first breach was of {breach.limit}, at {when:%Y-%m-%d %H:%M}."
        yield (
            f"By AC power flow, the feeder lost up to {flow.loss_kw.max():,.3f} kW and its lowest "
            f"voltage was {flow.voltage_pu.min():.6f} pu. {verdict}"
        )


def _cut_share(accounts: Accounts) -> float:
    market, record = accounts.inputs.scenario.market, accounts.record
    rows = [row for row, name in enumerate(market.services) if name in market.reserves]
    offered_kw = float(record.offered_kw[rows].sum())
    return max(1 - float(record.enabled_kw[rows].sum()) / offered_kw, 0.0) if offered_kw else 0.0
