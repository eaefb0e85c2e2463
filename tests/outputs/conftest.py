import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML

from outputs.folder.manifest import Provenance
from outputs.money.valuation import value
from outputs.notes.kept import KeptNote
from outputs.outcome import Column, Ledger, Outcome
from outputs.store import store
from scenarios.loader import load

BARE = {
    "market": {"rules": "wem-2021"},
    "site": {"battery": {"power_kw": 100, "energy_kwh": 200, "round_trip_efficiency": 0.85}},
}


@pytest.fixture
def scenario(tmp_path):
    """Makes a bare battery, changed at any dotted keys."""

    def make(settings=()):
        YAML().dump(BARE, tmp_path / "bare.yaml")
        return load(tmp_path / "bare.yaml", settings, check_files=False)

    return make


@pytest.fixture
def outcome():
    """Makes a run that earned the given dollars a year."""

    def make(components, *, case=0, run=0, span_years=1.0, aged=(), tables=None, **figures):
        new = {name: np.atleast_1d(np.array(each, float)) for name, each in components.items()}
        columns = {
            "trading_profit": Column(sum(each.mean() for each in new.values()) * span_years, "$"),
            "throughput_kwh_per_year": Column(figures.pop("throughput", 50_000.0), "kWh/year"),
            "bill_per_home": Column(None, "$/year"),
            "home_count": Column(figures.pop("homes", 0)),
        } | {name: Column(each, "$") for name, each in figures.items()}
        ledgers = Ledger("new", 1.0, new), *aged
        return Outcome(case, run, span_years, ledgers, columns, tables or {})

    return make


@pytest.fixture
def intervals():
    """Makes two days of a battery that follows the price."""

    def make(zone="Etc/GMT-8"):
        wave = np.sin(np.arange(96) / 48 * 2 * np.pi)
        charge, discharge = 10 * np.maximum(-wave, 0), 10 * np.maximum(wave, 0)
        flows = {"pv": 0 * wave, "curtailed": 0 * wave, "load": 0 * wave, "soc": 100 - 90 * wave}
        flows |= {"charge": charge, "import": charge, "discharge": discharge, "export": discharge}
        return {
            "start": Column(pd.date_range("2021-01-01 08:00", periods=96, freq="30min", tz=zone)),
            "price_per_mwh": Column(50 + 40 * wave, "$/MWh"),
        } | {f"{name}_kwh": Column(kwh, "kWh") for name, kwh in flows.items()}

    return make


@pytest.fixture
def no_report(monkeypatch):
    """For tests of the tables alone, which the report would slow."""
    monkeypatch.setattr("outputs.report.write.write_report", lambda *_: None)


@pytest.fixture
def keep():
    """Values outcomes and stores them."""

    def write(out, scenario, outcomes, force=False, study_tables=None, notes=(), **provenance):
        kept = [KeptNote(note, "simulation") for note in notes]
        known = Provenance(notes=kept, **provenance)
        cases = [scenario.changed(case.settings) for case in known.cases]
        with store(out, scenario, force=force) as staging:
            staging.add(value(each, cases[each.case]) for each in outcomes)
            return staging.finish(known, study_tables)

    return write
