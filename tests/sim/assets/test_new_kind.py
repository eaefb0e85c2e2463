"""A kind of asset that the kernel and the accounts have never heard of."""

import numpy as np
import pytest

import sim
from outputs.outcome import Column
from sim import plant
from sim.kernel.asset import KernelAsset, KernelStatement
from tests.plants import Always, bare


class Pump(KernelAsset):
    """Fills a reservoir for three hours after each midnight, and stops for a call to raise."""

    POWER_KW, WATER_PER_KWH = 40.0, 0.5

    def __init__(self, meter):
        super().__init__(meter)
        self.planned_kw = np.zeros(self.calendar.steps)
        self.backed_kw = {name: np.zeros(self.calendar.steps) for name in meter.most_offered_kw}

    def start(self, clock, bidder, view):
        clock.process(self.pump_by_night(clock))

    def pump_by_night(self, clock):
        for midnight in np.flatnonzero(self.calendar.minute_of_day == 0).tolist():
            yield clock.wake(midnight * self.calendar.step_s)
            for step in range(midnight, midnight + round(3 / self.calendar.step_hours)):
                self.planned_kw[step] = self.POWER_KW
                self.meter.add_load(step, self.POWER_KW)

    def back(self, step):
        for service in self.meter.services:
            power_kw = min(service.wanted_kw, self.planned_kw[step]) * service.raises
            self.backed_kw[service.name][step] = power_kw
            service.enable(step, power_kw)

    def statement(self, record):
        used_kwh = self.planned_kw * self.calendar.step_hours
        used_kwh -= self.meter.called_kwh(self.backed_kw)
        return KernelStatement(
            output_kwh=-used_kwh,
            flows_kwh={"pump_kwh": used_kwh},
            money={"water_sales": self.WATER_PER_KWH * self.calendar.settlement_sum(used_kwh)},
            figures={"pumped_kwh": Column(float(used_kwh.sum()), "kWh")},
        )


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(plant, "KINDS", [*plant.KINDS, Pump])
    return lambda settings, **how: sim.run(bare(tmp_path, settings), tmp_path / "out", **how)


def test_it_is_simulated_balanced_settled_and_tabled(run):
    battery = {"site.battery.initial_soc_kwh": 200, "agent.kind": "self-consumption"}
    results = run({"days": 2} | battery)
    table = results.intervals
    assert results.summary.pumped_kwh[0] == table.pump_kwh.sum() == 240
    assert table.discharge_kwh.sum() == pytest.approx(170), "the battery saw its load"
    np.testing.assert_allclose(table.import_kwh + table.discharge_kwh, table.pump_kwh)
    bought = (table.import_kwh * table.price_per_mwh).sum() / 1000
    assert results.summary.operating_profit[0] == pytest.approx(120 - bought)
    sales = results.cashflow.query("year == 1 and component == 'water_sales'").amount
    assert sales.item() == pytest.approx(60 * 365)


def test_it_can_stand_behind_a_service(run):
    market = {"aggregator": {"share": 0}, "agc": {"enablement": 0.9}}
    market["services"] = {"lfas_up": {"price_per_mw_hour": 20}}
    results = run({"days": 2, "market": market}, bidder=Always(40))
    night = results.services[results.services.start.dt.hour < 3]
    assert night.commanded_kwh.sum() > 10 and not night.shortfall_kwh.any()
    assert results.intervals.import_kwh.sum() == pytest.approx(240 - night.delivered_kwh.sum())
