from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

import scenarios
from agents.commitment.planner import plan
from agents.commitment.problem import CommitmentProblem, Conditions
from agents.commitment.uncertainty import draw_scenarios
from markets.draws.streams import stream
from scenarios.plant.feeder_tables import read_feeder
from scenarios.plant.storage import Storage
from scenarios.plant.units import Plant, State
from scenarios.readers.records import read_records
from scenarios.schema.commitment import CommitmentSpec
from scenarios.schema.units import FeederSpec, GeneratorSpec, InterruptibleLoadSpec, TieLineSpec

SHIPPED = Path(scenarios.__file__).parent / "shipped"

GENERATOR = GeneratorSpec(
    max_kw=100,
    min_kw=20,
    cost_per_kw2_hour=0.00005,
    cost_per_kwh=0.085,
    cost_per_hour=0.5,
    start_cost=0.2,
    stop_cost=0.1,
    ramp_up_kw_per_minute=3,
    ramp_down_kw_per_minute=3,
    min_up_hours=2,
    min_down_hours=2,
    initial_kw=70,
    bus=3,
)
LOAD = InterruptibleLoadSpec(
    max_kw=25,
    cost_per_kw2_hour=0.0001,
    cost_per_kwh=0.03,
    hours=["06:00-08:00", "10:00-15:00"],
    bus=5,
)
TIE_LINE = TieLineSpec(price_per_mwh=135, import_limit_kw=10, bus=8)
STORAGE = Storage(power_kw=12, energy_kwh=65, min_soc_kwh=5, running_cost_per_kwh=0.005)
FEEDER = {
    "buses_file": str(SHIPPED / "feeder-buses.csv"),
    "branches_file": str(SHIPPED / "feeder-branches.csv"),
    "voltage_kv": 0.4,
    "min_voltage_pu": 0.95,
    "max_voltage_pu": 1.05,
    "transformer_kva": 200,
    "battery_bus": 7,
    "pv_bus": 4,
}


def _outlook(steps, **given):
    """Zeros but for `given`. `price` stands for both energy prices."""
    price = given.pop("price", 0.0)
    values = {f.name: 0.0 for f in fields(Conditions)} | {
        "buy_per_kwh": price,
        "sell_per_kwh": price,
    }
    return Conditions(**{name: np.zeros(steps) + value for name, value in (values | given).items()})


def _stand_in(pv_kw=0.0, feeder=(), forecast=(), **settings):
    prices = ["energy_per_mwh", "reserve_per_mw_hour", "retail_per_mwh"]
    day = read_records(SHIPPED / "feeder-day.csv", ["load_kw", "irradiance_w_per_m2", *prices])
    network = read_feeder(FeederSpec(**FEEDER | dict(feeder)))
    plant = Plant(
        {"engine": GENERATOR}, {"works": LOAD}, {"next": TIE_LINE}, STORAGE, pv_kw, network
    )
    ahead = {
        "load_kw": day["load_kw"],
        "pv_kw": pv_kw * day["irradiance_w_per_m2"] / 1000,
        "price": day["energy_per_mwh"] / 1000,
        "reserve_per_kw_hour": day["reserve_per_mw_hour"] / 1000,
        "retail_per_kwh": day["retail_per_mwh"] / 1000,
        "call_probability": 1.0,
        "imbalance_per_kwh": 0.01,
    }
    spec = CommitmentSpec(**{"exchange_limit_kw": 180, "adequacy_margin": 0.1} | settings)
    return CommitmentProblem(
        plant, spec, State.initial(plant, 5), _outlook(24, **ahead | dict(forecast))
    )


@pytest.fixture(scope="session")
def outlook():
    return _outlook


@pytest.fixture(scope="session")
def stand_in():
    """The paper's day, with changes to its feeder, its forecast or the agent's settings."""
    return _stand_in


@pytest.fixture(scope="session")
def solve():
    return lambda problem, *report: plan(
        problem, draw_scenarios(problem, stream(1, 0, "test")), *report
    )


@pytest.fixture(scope="session")
def ieee33(data):
    files = {
        f"{kind}_file": str(data / f"network/ieee33_{kind}.csv") for kind in ("buses", "branches")
    }
    return lambda **limits: read_feeder(FeederSpec(**files, voltage_kv=12.66, **limits))
