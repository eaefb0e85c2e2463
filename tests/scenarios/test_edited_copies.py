"""Edits to a shipped scenario that leave an inherited figure meaning something else."""

from scenarios import load
from scenarios.library import shipped
from scenarios.loading.warnings import setting_warnings


def warnings_by_code(folder, text):
    (folder / "site.yaml").write_text(text)
    found = setting_warnings(load(folder / "site.yaml"), ["service prices"])
    return {note.code: note for note in found}


def test_a_rebate_whose_unit_changed_is_named(tmp_path):
    base = "extends: south-lake\nfinance: {capital: {pv_panels: %s}}\n"
    note = warnings_by_code(tmp_path, base % "{amount: 530000, per: null}")["rebate-changed-unit"]
    assert (note.key, note.figures["unit"]) == ("finance.capital.pv_panels.rebate", "in all")
    for text in (
        base % "{amount: 530000, per: null, rebate: 414000}",
        base % "{amount: 600}",
        "extends: south-lake-2026",
    ):
        codes = warnings_by_code(tmp_path, text).keys()
        assert not codes & {"rebate-changed-unit", "rebate-above-price"}


def test_a_real_price_is_noticed_though_it_keeps_the_label_of_the_one_it_replaced(tmp_path):
    text = shipped()["south-lake"].read_text(encoding="utf-8")
    assert "paid-only-when-commanded" not in warnings_by_code(tmp_path, text)
    assert "paid-only-when-commanded" in warnings_by_code(tmp_path, text.replace("31.7", "12"))
