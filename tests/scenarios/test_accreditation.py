"""One accredited share, in place of a table, says which products it leaves unlimited."""

import pytest

from scenarios import load
from scenarios.loading.warnings import setting_warnings


def left_unlimited(name, settings):
    notes = setting_warnings(load(name, settings), ())
    return [note for note in notes if note.code == "accreditation-leaves-unlimited"]


def test_one_figure_names_the_products_that_it_leaves_unlimited():
    (note,) = left_unlimited("nem-grid-battery", {"site.battery.accredited_share": 0.08})
    assert (note.severity, note.key) == ("warning", "site.battery.accredited_share")
    assert note.figures["products"] == "regulation_raise, regulation_lower"


@pytest.mark.parametrize("name", ["nem-grid-battery", "nem-community-battery", "south-lake"])
def test_a_table_or_a_figure_that_covers_all_that_is_sold_needs_no_warning(name):
    assert not left_unlimited(name, {})
