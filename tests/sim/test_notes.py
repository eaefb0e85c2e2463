"""Whatever could mislead is said, or refused."""

import pickle

import pytest

import sim
from agents.registry import unused_settings_of
from outputs.folder.parts import Packed
from outputs.notes.kept import KeptNote
from outputs.report.terminal import print_headline
from scenarios import InputError, load
from scenarios.notes import basis
from sim.study.cluster import _as_on_client
from sim.study.statistics import verdict
from tests.notes import codes, figures
from tests.plants import NO_SITE, bare, write_series


@pytest.mark.parametrize(
    ("settings", "code"),
    [
        ({"days": 1, "agent": {"kind": "optimal", "forecast": {"error": 0}}}, "noisy-foresight"),
        ({"days": 7, "agent.kind": "optimal"}, "little-history"),
        ({"days": 1, "agent.kind": "expert"}, "nothing-offered"),
    ],
)
def test_results_say_what_they_rest_on(tmp_path, settings, code):
    assert code in codes(sim.run(bare(tmp_path, settings), out=False))


def test_results_name_a_key_that_the_battery_model_ignores(tmp_path):
    results = sim.run(bare(tmp_path, {"days": 1, "site.battery.model": "flow"}), out=False)
    assert figures(results, "unused-setting")["keys"] == "site.battery.round_trip_efficiency"


def test_the_valuation_notes_an_uneven_span_and_what_is_bought_again(tmp_path):
    capital = {"bess": {"amount": 9}, "slab": {"amount": 1, "per": "battery_kw"}}
    settings = {"days": 456, "site.battery.calendar_life_years": 5, "finance.capital": capital}
    results = sim.run(bare(tmp_path, settings), out=False)
    assert figures(results, "uneven-span")["years"] == pytest.approx(1.25, abs=0.01)
    assert figures(results, "battery-replaced") == {"items": "bess, slab"}


def test_a_note_from_a_cluster_names_the_files_of_the_client():
    note = basis("gaps", "{file} has {count} gaps.", file="/worker/data/a.csv", count=2)
    packed = Packed(0, 0, 0, {}, [KeptNote(note.about("/worker/data/b.csv"), "simulation")], {})
    (kept,) = _as_on_client(pickle.loads(pickle.dumps(packed)), "/worker").notes
    assert kept.note.text == "/data/b.csv: /data/a.csv has 2 gaps."


def test_cases_of_unequal_spans_show_them_beside_their_profits(tmp_path, capsys):
    print_headline(sim.run(bare(tmp_path, {"study.sweep": {"days": [1, 2]}}), out=False))
    rows = [line for line in capsys.readouterr().out.splitlines() if line.startswith("  days")]
    assert [row.split()[-2] for row in rows] == [f"{days / 365:.3g}" for days in (1, 2)]


def test_a_key_that_the_agent_ignores_is_named():
    scenario = load("south-lake", {"agent": {"kind": "stacked", "max_cycles_per_day": 1}})
    (note,) = unused_settings_of(scenario)
    assert note.code == "unused-setting"
    assert note.figures == {"why": "the agent is stacked", "keys": "agent.max_cycles_per_day"}
    assert not list(unused_settings_of(load("south-lake")))


def test_a_price_column_that_matches_no_product_is_named(tmp_path):
    rows = ["40,10"] * 20 + ["40,"] + ["40,10"] * 27
    header = "price_per_mwh,lfas_raise ($/MW/h)"
    file = write_series(tmp_path / "p.csv", header, "2021-03-01", 30, rows)
    results = sim.run(load("south-lake", NO_SITE | {"market.prices.file": file}), out=False)
    assert figures(results, "services-unsold") == {"names": "lfas_raise"}
    assert figures(results, "service-price-not-in-file") == {"products": "lfas_up, lfas_down"}


def test_a_sweep_with_no_effect_has_no_best_case(tmp_path):
    scenario = bare(tmp_path, {"days": 1, "study.sweep.agent.horizon": [6, 12]})
    (sentence,) = verdict(sim.run(scenario, tmp_path / "out"))
    assert "no effect" in sentence


def test_a_misspelt_cost_is_not_added_beside_the_real_one():
    with pytest.raises(InputError, match="Did you mean battery_tanks"):
        load("south-lake", ["finance.capital.battery_tank.amount=300"])
    added = load("south-lake", ["finance.capital.battery_tank={amount: 300}"])
    assert added.finance.capital["battery_tank"].amount == 300


def test_naming_the_same_battery_preset_keeps_its_changes():
    own = {"preset": "lithium-ion", "calendar_life_years": 10, "running_cost_per_kwh": 0.02}
    scenario = load("south-lake", {"site.battery": own})
    same, other = (
        scenario.changed({"site.battery.preset": name}).site.battery
        for name in ("lithium-ion", "vanadium-flow")
    )
    assert same == scenario.site.battery
    assert (other.calendar_life_years, other.running_cost_per_kwh) == (25, 0.02)


def test_a_share_of_a_payment_escalates_with_it(tmp_path):
    rates = {"lfas_up": -0.3, "lfas_down": 0.05, "shortfall_penalty": 0}
    scenario = load("south-lake-strict", NO_SITE | {"days": 7, "finance.escalation": rates})
    flow = sim.run(scenario, tmp_path / "out").cashflow.query("year > 0")
    flow = flow.pivot(index="year", columns="component", values="amount")
    assert list(flow.aggregator_share) == pytest.approx(
        list(-0.1 * (flow.lfas_up + flow.lfas_down))
    )
    assert flow.shortfall_penalty.nunique() == 1
