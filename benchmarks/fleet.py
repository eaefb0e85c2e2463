"""A half-hourly year of many metered homes, beside PySAM's battery run home by home."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from benchmarks.timing import Row, cpu_s, vppsim_run
from scenarios import load
from scenarios.numerics.arrays import Floats
from sim.plant import prepare_inputs

SERIES, PEER_HOMES = 67, 5
GROUP = {
    "pv": {"capacity_kw": 6.6},
    "battery": {"preset": "lithium-ion", "power_kw": 5, "energy_kwh": 13.5},
    "sizes": {"pv_spread": 0.4, "battery_spread": 0.3},
    "export_limit_kw": 5,
    "tariff": {"supply_cents_per_day": 100, "cents_per_kwh": 30, "export_cents_per_kwh": 5},
}
MARKET = {"rules": "wem-2021", "fees": {"network": {"cents_per_kwh": 10}}}


def measure() -> list[Row]:
    with TemporaryDirectory() as name:
        scenario, out, meters = (Path(name, each) for each in ("fleet.yaml", "out", "meters.csv"))
        homes = {"file": str(meters), "unit": "kWh", "count": 10_000}
        plant = {"market": MARKET, "fleet": {"all": GROUP | {"homes": homes}}}
        scenario.write_text(json.dumps(plant | {"agent": {"kind": "self-consumption"}}))
        peer_s = _pysam_s(*_write_meters(meters))
        vppsim_run(scenario, out, "days=2", "agent.kind=optimal")  # which compiles
        some = vppsim_run(scenario, out)
        bid = vppsim_run(scenario, out, "agent.kind=optimal")
        many = vppsim_run(scenario, out, "fleet.all.homes.count=100000")
    return [
        Row("10,000 homes for a year; PySAM, home by home", some.seconds, 1e4 * peer_s, 1 / 100),
        Row("The same, peak memory; 2 GB", some.megabytes, 2048, 1, "MB"),
        Row("The same homes bid by `optimal`; PySAM", bid.seconds, 1e4 * peer_s, 1 / 100),
        Row("100,000 homes; our own 10,000", many.seconds, some.seconds, 12),
        Row("The same, peak memory; 4 GB", many.megabytes, 4096, 1, "MB"),
    ]


def _write_meters(path: Path) -> tuple[Floats, Floats]:
    """South Lake's simulated homes, as a file of meters. Gives their loads, and one home's PV."""
    inputs = prepare_inputs(
        load("south-lake", {"site.homes.count": SERIES, "site.pv.capacity_kw": 6.6})
    )
    assert inputs.homes
    starts = inputs.calendar.starts.tz_localize(None).rename("start")
    pd.DataFrame(inputs.homes.load_kwh.T, starts, inputs.homes.names).round(3).to_csv(path)
    return inputs.homes.load_kwh, inputs.nominal_pv_kwh


def _pysam_s(loads_kwh: Floats, pv_kwh: Floats) -> float:
    """The mean time of one home's year, on its residential battery's default settings."""
    from PySAM import Battery

    seconds = 0.0
    for load_kwh in loads_kwh[:PEER_HOMES]:
        model = Battery.default("CustomGenerationBatteryResidential")
        model.Lifetime.system_use_lifetime_output, model.Lifetime.analysis_period = 0, 1
        model.BatterySystem.batt_replacement_option = 0
        model.BatteryDispatch.batt_dispatch_choice = 5  # self-consumption
        model.SystemOutput.gen, model.Load.load = (2 * pv_kwh).tolist(), (2 * load_kwh).tolist()
        model.Load.crit_load = [0.0] * len(pv_kwh)
        seconds += cpu_s(model.execute)
    return seconds / PEER_HOMES
