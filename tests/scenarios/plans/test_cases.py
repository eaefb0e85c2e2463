"""Invented plans that are filled in as loosely as real ones, through a whole run.

Each day of June, the home imports 24 kWh and exports 20, with 4 kW at 07:00 and 2 kW at 18:00.
"""

from pathlib import Path

import pytest

from scenarios import InputError, load
from scenarios.loading.warnings import setting_warnings
from tests.notes import codes, figures
from tests.plants import played, totals

CASES = Path(__file__).parent / "cases"


def june(plan, *settings):
    """The bill, and the notes on the tariff."""
    keys = [f"file={CASES / plan}.json", *settings]
    accounts = played(load(CASES / "home.yaml", [f"site.tariff.{key}" for key in keys]))
    return -sum(totals(accounts).values()), accounts.inputs.energy_rates.tariff.notes


@pytest.mark.parametrize(
    ("plan", "setting", "dollars", "code"),
    [
        ("plain", None, 210, "feed-in-chosen"),
        ("daily-cap-marked-yearly", None, 210, "block-period-corrected"),
        ("period-in-words", None, 210, "feed-in-chosen"),
        ("two-feed-in-tariffs", "feed_in_option=1", 216, "feed-in-chosen"),
        ("demand-measured-by-day", None, 270, "demand-measured-monthly"),
        ("daily-demand-marked-monthly", None, 270, "demand-rate-is-daily"),
        ("guaranteed-discount", None, 196.8, "discount-priced"),
        ("guaranteed-discount", "discount=0", 246, "plan-without-gst"),
        ("plain", "discount=0.1", 246 * 0.9 - 36, "feed-in-chosen"),
    ],
)
def test_a_plain_reading_needs_no_warning(plan, setting, dollars, code):
    bill, notes = june(plan, *filter(None, [setting]))
    assert bill == pytest.approx(dollars)
    assert code in codes(notes)
    assert codes(notes, "warning") == []


def test_two_feed_in_tariffs_are_a_choice():
    with pytest.raises(InputError, match="feed_in_option: 2   # Legacy scheme, a closed premium"):
        june("two-feed-in-tariffs")
    bill, notes = june("two-feed-in-tariffs", "feed_in_option=2")
    assert (bill, codes(notes, "warning")) == (pytest.approx(-18), ["feed-in-closed-scheme"])


def test_hours_that_are_only_in_words_are_quoted_and_can_be_given():
    bill, notes = june("demand-hours-in-words")
    assert (bill, codes(notes, "warning")) == (pytest.approx(294), ["demand-hours-unknown"])
    assert "Measured from 4pm to 9pm" in figures(notes, "demand-hours-unknown")["words"]
    setting = figures(notes, "demand-as-listed")["setting"].replace("demand: ", "demand=")
    assert june("demand-hours-in-words", setting)[0] == pytest.approx(294)
    bill, notes = june("demand-hours-in-words", setting.replace("00:00-00:00", "16:00-21:00"))
    assert (bill, codes(notes, "warning")) == (pytest.approx(270), [])
    assert figures(notes, "plan-parts-replaced") == {"parts": "demand"}


def test_rates_in_cents_are_refused():
    with pytest.raises(InputError, match=r"rates-in-cents.json: .*\$30 a kWh.* in cents"):
        june("rates-in-cents")


def test_a_zero_beside_the_file_is_not_ignored_in_silence():
    def warned(*settings):
        scenario = load(CASES / "home.yaml", [f"site.tariff.{each}" for each in settings])
        notes = setting_warnings(scenario, ())
        return [note.key for note in notes if note.code == "zero-beside-plan"]

    assert warned() == warned("export_cents_per_kwh=2") == []
    assert warned("export_cents_per_kwh=0") == ["site.tariff.export_cents_per_kwh"]
    assert warned("demand=[]") == ["site.tariff.demand"]
    assert june("plain", "feed_in_option=0")[0] == pytest.approx(246)
    assert june("demand-hours-in-words", "demand=[{cents_per_kw_day: 0}]")[0] == pytest.approx(246)
