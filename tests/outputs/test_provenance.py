"""Nothing is inherited in silence."""

from pathlib import Path

import pytest

import sim
from outputs.notes.digest import digest
from outputs.report.write import write_report
from outputs.results import kept_notes
from outputs.revalue import revalue
from scenarios import load
from scenarios.loading.origins import departures
from scenarios.loading.warnings import setting_warnings
from sim.study.check import check
from tests.notes import codes, figures, notes_in
from tests.plants import write_series

BASE = """\
days: 1
market:
  rules:
    preset: wem-2021
    services: {lfas_up: {payment: commanded}}
  prices: {synthetic: wem-2021}
  services:
    lfas_up: {price_per_mw_half_hour: 31.7}   # assumed
site:
  battery: {power_kw: 10, energy_kwh: 20, round_trip_efficiency: 0.8, throughput_life_kwh: 90000}
agent: {kind: idle}
finance:
  capital:
    battery: {amount: 500, per: battery_kwh, rebate: 400}   # as of 2020
"""
STUDY = """\
finance: {capital: {battery: {amount: 300}}}
study:
  cases:
    as is: {}
    free:
      market.rules.agc_energy: free
      market.fees.market_per_kwh: 0.001   # as of 2019
"""


@pytest.fixture
def extending(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def loaded(text="", settings=(), more=""):
        Path("base.yaml").write_text(BASE + more)
        Path("top.yaml").write_text(f"extends: base.yaml\n{text}")
        return load("top.yaml", settings)

    return loaded


def listed(entries):
    return [(each["key"].rpartition(".")[2], each["place"], each.get("cases")) for each in entries]


def warnings(results):
    return notes_in(results, "rebate-above-price")


def test_results_name_the_line_of_each_departure_date_and_warning(extending, no_report):
    results = sim.run(extending(STUDY), "out")
    assert listed(results.manifest["departures"]) == [
        ("agc_energy", "top.yaml:7", [1]),
        ("payment", "base.yaml:5", None),
    ]
    dated = [("rebate", "base.yaml:14", None), ("market_per_kwh", "top.yaml:8", [1])]
    assert listed(results.manifest["dated"]) == dated
    (warning,) = warnings(results)
    assert "rebate (400, from base.yaml:14)" in warning.figures["rebate"]
    assert "(300, from top.yaml:2)" in warning.figures["price"]
    assert warning in notes_in(check(extending(STUDY))[1].notes)

    dearer = revalue(results, ["finance.capital.battery.amount=450"], Path("dearer"))
    assert not warnings(dearer) and listed(dearer.manifest["dated"]) == dated
    cheaper = revalue(dearer, ["finance.capital.battery.amount=9"], Path("cheaper"))
    assert "rebate (400, from base.yaml:14)" in warnings(cheaper)[0].figures["rebate"]
    anew = revalue(cheaper, ["finance.capital.battery.rebate=1"], Path("anew"))
    assert listed(anew.manifest["dated"]) == dated[1:]

    page = write_report(cheaper.folder)[0].read_text(encoding="utf-8")
    assert "free (wem-2021 has metered), from top.yaml:7, in case “free”" in page
    assert "400 (as of 2020), from base.yaml:14" in page and "is above its price" in page
    terminal = digest(kept_notes(cheaper), cheaper.manifest, cheaper.summary)
    assert "finance.capital.battery.rebate (base.yaml:14)" in " ".join(terminal.labels)
    assert warnings(cheaper)[0].text in terminal.warnings


def test_a_renamed_preset_is_still_compared(extending):
    scenario = extending("market: {rules: {name: mine, capacity: null}}")
    assert [each["key"] for each in departures(scenario)] == [
        "market.rules.services.lfas_up.payment",
        "market.rules.capacity",
    ]


@pytest.mark.parametrize(
    ("text", "more", "expected"),
    [
        ("", "", None),
        ("site: {battery: {energy_kwh: 20}}", "", None),
        ("site: {battery: {energy_kwh: 40, cycle_life: 9}}", "", None),
        ("site: {battery: {energy_kwh: 40}}", "", "life-of-another-size"),
        ("market: {fees: {loss_factor: 0.06}}", "", None),
        ("market: {fees: {loss_factor: 0.97}}", "", "loss-factor-looks-marginal"),
        ("market: {services: {lfas_up: {price_per_mw_hour: 9}}}", "", "paid-only-when-commanded"),
        ("finance: {capital: {battery: {amount: 90000}}}", "", "total-priced-per-unit"),
        ("market: {rules: nem, services: null}", "", "prices-of-another-market"),
        ("", "uncertainty: {pv: 0.1}", "inherited-worst-case"),
        ("uncertainty: {simulate: worst-case}", "uncertainty: {pv: 0.1}", None),
    ],
)
def test_what_cannot_be_meant_gets_a_warning(extending, text, more, expected):
    found = list(setting_warnings(extending(text, more=more), ["service prices"]))
    assert codes(found) == ([expected] if expected else [])


def test_a_warning_gives_the_cure_and_the_place_of_what_was_inherited(extending):
    (life,) = setting_warnings(extending("site: {battery: {energy_kwh: 40}}"), ["service prices"])
    assert 4500 in life.figures.values()
    (worst,) = setting_warnings(extending(more="uncertainty: {pv: 0.1}"), ["service prices"])
    assert "uncertainty (pv 10%, from base.yaml:15)" in worst.figures.values()


def test_service_prices_from_a_file_are_real(extending, tmp_path):
    write_series(tmp_path / "p.csv", "price_per_mwh", "2021-01-01", 30, [1] * 48)
    scenario = extending("market: {prices: {file: p.csv}}")
    assert not list(setting_warnings(scenario, ["service prices"]))
    named = figures(setting_warnings(scenario, []), "paid-only-when-commanded")
    assert (named["price_key"], named["place"]) == ("market.prices.file", "top.yaml:2")
