"""Edits to a shipped scenario that leave an inherited figure meaning something else."""

from scenarios import load
from scenarios.library import shipped
from scenarios.loading.warnings import doubts


def told(folder, text):
    (folder / "site.yaml").write_text(text)
    return " ".join(doubts(load(folder / "site.yaml"), ["service prices"]))


def test_a_rebate_whose_unit_changed_is_named(tmp_path):
    base = "extends: south-lake\nfinance: {capital: {pv_panels: %s}}\n"
    assert "now in all" in told(tmp_path, base % "{amount: 530000, per: null}")
    assert "rebate" not in told(tmp_path, base % "{amount: 530000, per: null, rebate: 414000}")
    assert "rebate" not in told(tmp_path, base % "{amount: 600}")
    assert "rebate" not in told(tmp_path, "extends: south-lake-2026")


def test_a_real_price_is_noticed_though_it_keeps_the_label_of_the_one_it_replaced(tmp_path):
    text = shipped()["south-lake"].read_text(encoding="utf-8")
    assert "commanded" not in told(tmp_path, text)
    assert "set payment to enabled" in told(tmp_path, text.replace("31.7", "12"))
