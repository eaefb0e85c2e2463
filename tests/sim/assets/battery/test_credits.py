"""The duration of capacity credits: a choice that the results state, with a window to match."""

import pytest

from markets import capacity
from scenarios import load
from scenarios.schema.rules import CapacityRules
from sim.plant import prepare_inputs
from tests.plants import played, totals

PLANT = """
version: 1
days: 1
market: {rules: wem-2023, capacity: {price_per_mw_year: 365000}}
site:
  battery: {power_kw: 350, energy_kwh: 700, round_trip_efficiency: 0.87, initial_soc_kwh: 700}
agent: {kind: idle}
"""
DURATION = "market.rules.capacity.duration_hours"


@pytest.fixture
def plant(tmp_path):
    path = tmp_path / "plant.yaml"
    path.write_text(PLANT)
    return lambda settings: load(path, settings)


def notes_of(accounts):
    return {note.code: note.figures for each in accounts.statements for note in each.notes}


@pytest.mark.parametrize(
    ("hours", "window"), [(4, "17:30-21:30"), (6, "16:30-22:30"), (7, "16:00-23:00")]
)
def test_a_chosen_duration_sets_the_credits_and_the_window(plant, hours, window):
    inputs = prepare_inputs(plant({DURATION: hours}))
    accounts = played(inputs)
    assert totals(accounts)["capacity_credits"] == pytest.approx(700 * 0.87 / hours)
    notes = notes_of(accounts)
    assert notes["credits-duration"]["hours"] == hours
    assert window in notes["credits-duration"]["obligation"]
    assert "credits-duration-unchosen" not in notes
    refunds = capacity.refund_per_kw(inputs.scenario, inputs.calendar)
    assert (refunds > 0).sum() == 12 * hours
    assert refunds.sum() == pytest.approx(1)  # the day's payment


def test_an_unchosen_duration_is_four_hours_with_a_warning_that_gives_the_others(plant):
    # 60 kW from 17:00 to 22:00, so the mean load in the window differs with the duration.
    home = {"count": 1, "daily_shape": [0] * 17 + [1] * 5 + [0] * 2}
    notes = notes_of(played(plant({"site.homes": home | {"annual_kwh_per_home": 300 * 365}})))
    assert notes["credits-duration"]["hours"] == 4
    assert notes["credits-duration-unchosen"] == pytest.approx(
        {"four_hours_kw": 609 / 4 - 60, "six_hours_kw": 309 / 6, "seven_hours_kw": 309 / 7}
    )


@pytest.mark.parametrize(
    ("hours", "window", "widened"),
    [(2, "17:00-21:00", "17:00-21:00"), (5, "22:00-24:00", "20:30-01:30"), (30, "17:00-21:00", "")],
)
def test_a_window_is_only_ever_widened(hours, window, widened):
    found = capacity.obligation_hours(CapacityRules(duration_hours=hours, window=window))
    assert str(found) == (widened or "00:00-24:00")


def test_shipped_scenarios_choose_for_themselves():
    walk = load("paper-to-today")
    cases = [walk.changed(settings) for settings in walk.study.cases.values()]
    for scenario in load("south-lake-2026"), *cases:
        assert "duration_hours" in scenario.market.rules.capacity.model_fields_set
