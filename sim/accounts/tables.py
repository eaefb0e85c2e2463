"""A simulation in detail: its intervals, bids, services and events, and its assets' own tables.

Adding 0.0 to a column turns any -0.0 into 0.0.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from markets.calendar import Calendar
from markets.settlement import summed
from outputs.outcome import Column, Table
from scenarios.numerics.arrays import Ints
from sim.accounts.accounts import Accounts
from sim.accounts.bids import bids_table
from sim.kernel.record import END_EVENT, EVENT_KINDS, GATE_EVENT, PRICES_EVENT, START_EVENT

_EVENT_UNITS = {"power_kw": "kW", "duration_s": "s", "soc_kwh": "kWh"}


def tables(accounts: Accounts) -> dict[str, Table]:
    made = {"intervals": _intervals(accounts), "events": _events(accounts)}
    if accounts.meter.storage.rating_kw:
        made["bids"] = bids_table(accounts)
    if accounts.services:
        made["services"] = _services(accounts)
    if accounts.record.plan:
        made["plan"] = _plan(accounts)
    for asset in accounts.assets:
        made |= {k: _stacked(made[k], v) if k in made else v for k, v in asset.tables().items()}
    return made


def _stacked(upper: Table, lower: Table) -> Table:
    """The rows of two assets' tables of one name. A column that one lacks is null in its rows."""
    frames = [pd.DataFrame({k: v.values for k, v in each.items()}) for each in (upper, lower)]
    rows, columns = pd.concat(frames, ignore_index=True), {**upper, **lower}
    return {name: Column(rows[name], column.unit) for name, column in columns.items()}


def _intervals(accounts: Accounts) -> Table:
    inputs, readings = accounts.inputs, accounts.all_readings
    total, size = inputs.calendar.settlement_sum, inputs.calendar.steps_per_settlement
    prices = {"price_per_mwh": inputs.settlement_price_per_mwh}
    if inputs.has_two_prices:
        prices["buying_price_per_mwh"] = inputs.buying_price_per_mwh
    energy = {
        "import_kwh": np.maximum(-readings.net_export_kwh, 0),
        "export_kwh": np.maximum(readings.net_export_kwh, 0),
        "settled_import_kwh": np.maximum(-readings.settled_net_export_kwh, 0),
        "settled_export_kwh": np.maximum(readings.settled_net_export_kwh, 0),
        "curtailed_kwh": readings.curtailed_kwh,
    }
    energy |= summed(
        {name: total(kwh) for name, kwh in each.flows_kwh.items()}
        | {name: kwh[size - 1 :: size] for name, kwh in each.levels_kwh.items()}
        for each in accounts.statements
    )
    money = {"profit": sum(accounts.money.values(), np.zeros(len(readings.curtailed_kwh)))}
    money |= {name: amounts for name, amounts in accounts.money.items() if amounts.any()}
    columns = [each.columns for each in accounts.statements]
    accounts.refuse_shared_names("columns", [prices, energy, accounts.money, *columns])
    accounts.refuse_shared_names("money", [prices, energy, accounts.money])
    return (
        {"start": Column(inputs.calendar.starts[::size])}
        | {name: Column(values[::size], "$/MWh") for name, values in prices.items()}
        | {name: Column(values + 0.0, "kWh") for name, values in energy.items()}
        | {name: column for each in columns for name, column in each.items()}
        | {name: Column(values + 0.0, "$") for name, values in money.items()}
    )


def _plan(accounts: Accounts) -> Table:
    plan = {
        name: Column(values + 0.0, unit) for name, (values, unit) in accounts.record.plan.items()
    }
    if accounts.planned_profit is not None:
        plan["planned_profit"] = Column(accounts.planned_profit, "$")
    return {"start": Column(accounts.inputs.calendar.starts)} | plan


def _services(accounts: Accounts) -> Table:
    inputs, record, (commanded, short) = accounts.inputs, accounts.record, accounts.delivery
    payments, penalties = zip(*accounts.services.values(), strict=True)
    columns: dict[str, tuple[ArrayLike, str]] = {
        "price_per_mw_hour": (list(inputs.service_prices.values()), "$/MW/h"),
        "offered_kw": (record.offered_kw, "kW"),
        "enabled_kw": (record.enabled_kw, "kW"),
        "commanded_kwh": (commanded, "kWh"),
        "delivered_kwh": (commanded - short, "kWh"),
        "shortfall_kwh": (short, "kWh"),
        "mileage_kw": (record.enabled_kw * accounts.calls.mileage, "kW"),
        "revenue": (payments, "$"),
        "penalty": (penalties, "$"),
    }
    names = list(accounts.services)
    rows = np.tile(np.arange(len(names)), inputs.calendar.steps)
    return {
        "start": Column(inputs.calendar.starts.repeat(len(names))),
        "product": Column(_labels(rows, names)),
    } | {name: Column(np.ravel(v, order="F") + 0.0, unit) for name, (v, unit) in columns.items()}


def _events(accounts: Accounts) -> Table:
    inputs = accounts.inputs
    # Each event is (time, kind, subject, power, state of charge). Its subject is a number: that of
    # a group of gates, of a service, or of the first step whose band prices are fixed.
    log = np.array(accounts.record.events).reshape(-1, 5).T
    time_s, kind, subject = log[:3].astype(np.int64)
    groups = inputs.timetable.groups
    gates = [" ".join(["energy", *names] if energy else names) for energy, names in groups]
    subjects = [*gates, *accounts.services, "energy"]
    is_command, fixes_prices = np.isin(kind, (START_EVENT, END_EVENT)), kind == PRICES_EVENT
    # Each event's place in `subjects`. Band prices take the last, which is energy.
    named = np.select([kind == GATE_EVENT, is_command], [subject, subject + len(gates)], -1)
    frames = [
        pd.DataFrame(
            {
                "time_s": time_s,
                "kind": _labels(kind, list(EVENT_KINDS)),
                "source": _labels(is_command.astype(np.int64), ["market", "agc"]),
                "subject": _labels(named, subjects),
                "for_s": np.where(fixes_prices, subject * inputs.calendar.step_s, np.nan),
                "power_kw": log[3],
                "soc_kwh": log[4],
            }
        )
    ]
    frames += filter(len, (each.log() for each in accounts.statements if each.log))
    return _merged_events(frames, inputs.calendar)


def _merged_events(frames: list[pd.DataFrame], calendar: Calendar) -> Table:
    texts = ["kind", "source", "subject"]
    numbers = pd.concat([frame.drop(columns=texts) for frame in frames], ignore_index=True)
    numbers = numbers.reindex(columns=["time_s", "for_s", *_EVENT_UNITS])
    order = np.argsort(numbers["time_s"].to_numpy(), kind="stable")

    def times(name: str) -> Column:
        offsets = pd.to_timedelta(numbers[name].to_numpy()[order], unit="s")
        return Column((calendar.starts[0] + offsets).as_unit("s"))

    def text(name: str) -> Column:
        return Column(pd.api.types.union_categoricals([frame[name] for frame in frames])[order])

    return (
        {"time": times("time_s")}
        | {name: text(name) for name in texts}
        | {"for_time": times("for_s")}
        | {k: Column(numbers[k].to_numpy(float)[order], unit) for k, unit in _EVENT_UNITS.items()}
    )


def _labels(codes: Ints, names: list[str]) -> "pd.Categorical[str]":
    distinct = pd.Index(list(dict.fromkeys(names)), dtype=str)
    return pd.Categorical.from_codes(distinct.get_indexer(pd.Index(names))[codes], distinct)
