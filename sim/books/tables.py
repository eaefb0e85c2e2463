"""A simulation in detail: its intervals, services, events and homes."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from markets.calendar import Calendar
from outputs.outcome import Column, Table
from scenarios.arrays import Floats, Ints
from sim.books.accounts import Accounts
from sim.books.summary import home_bills
from sim.kernel.record import EVENT_KINDS, GATE_EVENT
from sim.units.operation import Operation

_EVENT_UNITS = {"power_kw": "kW", "duration_s": "s", "soc_kwh": "kWh"}


def tables(accounts: Accounts) -> dict[str, Table]:
    made = {"intervals": _intervals(accounts), "events": _events(accounts)}
    if accounts.services:
        made["services"] = _services(accounts)
    if accounts.inputs.homes:
        made["homes"] = _homes(accounts)
    if accounts.record.plan:
        made["plan"] = _plan(accounts)
    if accounts.operation and accounts.inputs.scenario.site.units:
        made["units"] = _units(accounts.operation)
    return made


def _intervals(accounts: Accounts) -> Table:
    inputs, record, meter = accounts.inputs, accounts.record, accounts.meter
    total, size = inputs.calendar.settlement_sum, inputs.calendar.steps_per_settlement
    energy = {
        "pv_kwh": total(inputs.pv_kwh),
        "curtailed_kwh": meter.curtailed_kwh,
        "load_kwh": total(inputs.load_kwh),
        "charge_kwh": total(record.charge_kwh),
        "discharge_kwh": total(record.discharge_kwh),
        "import_kwh": np.maximum(-meter.net_export_kwh, 0),
        "export_kwh": np.maximum(meter.net_export_kwh, 0),
        "soc_kwh": record.soc_kwh[size - 1 :: size],
        "settled_import_kwh": np.maximum(-meter.settled_net_export_kwh, 0),
        "settled_export_kwh": np.maximum(meter.settled_net_export_kwh, 0),
    }
    energy |= {name: total(kwh) for name, kwh in _other_assets(accounts).items()}
    prices = {"price_per_mwh": inputs.settlement_price_per_mwh}
    if "buying price" in inputs.typical.drawn:
        prices["buying_price_per_mwh"] = inputs.buying_price_per_mwh
    game = inputs.scenario.site.homes and inputs.scenario.site.homes.gamification
    if inputs.homes and game and game.participation:
        energy["unmanaged_load_kwh"] = total(inputs.homes.unmanaged_kwh)
    money = {"profit": sum(accounts.money.values(), np.zeros(len(meter.curtailed_kwh)))}
    money |= {name: amounts for name, amounts in accounts.money.items() if amounts.any()}
    return (
        {"start": Column(inputs.calendar.starts[::size])}
        | {name: Column(values[::size], "$/MWh") for name, values in prices.items()}
        | {name: Column(values + 0.0, "kWh") for name, values in energy.items()}
        | {name: Column(values + 0.0, "$") for name, values in money.items()}
    )


def _other_assets(accounts: Accounts) -> dict[str, Floats]:
    """The rest of the energy balance, in each step."""
    inputs, energy = accounts.inputs, {}
    if inputs.wind_kwh is not None:
        energy["wind_kwh"] = inputs.wind_kwh
    if accounts.operation:
        energy |= accounts.operation.energy()
    if accounts.flow:
        energy["loss_kwh"] = accounts.flow.loss_kw * inputs.calendar.step_hours
    return energy


def _plan(accounts: Accounts) -> Table:
    plan = {
        name: Column(values + 0.0, unit) for name, (values, unit) in accounts.record.plan.items()
    }
    if accounts.planned_profit is not None:
        plan["planned_profit"] = Column(accounts.planned_profit, "$")
    return {"start": Column(accounts.inputs.calendar.starts)} | plan


def _units(operation: Operation) -> Table:
    names, calendar = list(operation.inputs.scenario.site.units), operation.inputs.calendar
    return {
        "start": Column(calendar.starts.repeat(len(names))),
        "unit": Column(_labels(np.tile(np.arange(len(names)), calendar.steps), names)),
        "output_kwh": Column(operation.units_kwh.ravel("F") + 0.0, "kWh"),
        "reserve_kw": Column(operation.directed.held_kw.ravel("F") + 0.0, "kW"),
    }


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
    log = np.array(accounts.record.events).reshape(-1, 5).T
    time_s, kind, subject = log[:3].astype(np.int64)
    gates = [" ".join(("energy",) * energy + names) for energy, names in inputs.timetable.groups]
    subjects = [*gates, *accounts.services]
    is_command = kind != GATE_EVENT
    frames = [
        pd.DataFrame(
            {
                "time_s": time_s,
                "kind": _labels(kind, list(EVENT_KINDS)),
                "source": _labels(is_command.astype(np.int64), ["market", "agc"]),
                "subject": _labels(subject + is_command * len(gates), subjects),
                "power_kw": log[3],
                "soc_kwh": log[4],
            }
        )
    ]
    if inputs.homes and len(inputs.homes.events):
        frames.append(inputs.homes.events)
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


def _homes(accounts: Accounts) -> Table:
    homes = accounts.inputs.homes
    assert homes is not None
    unknown = np.full(len(homes.names), np.nan)
    bills = home_bills(accounts.inputs)
    return (
        {"home": Column(homes.names), "load_kwh": Column(homes.load_kwh.sum(axis=1), "kWh")}
        | {name: Column(unknown if v is None else v, "$/year") for name, v in bills.items()}
        | homes.columns
    )


def _labels(codes: Ints, names: list[str]) -> "pd.Categorical[str]":
    distinct = pd.Index(list(dict.fromkeys(names)), dtype=str)
    return pd.Categorical.from_codes(distinct.get_indexer(pd.Index(names))[codes], distinct)
