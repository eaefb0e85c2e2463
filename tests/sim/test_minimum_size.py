"""The market's minimum size applies to what the plant can back, and not only to its offer."""

import numpy as np
import pytest

from sim.accounts.summary import notes
from sim.plant import play_fast, prepare_inputs
from tests import fleets
from tests.notes import codes, figures
from tests.plants import Always, bare, calls_of, played

PRICE = {"price_per_mw_hour": 10, "variation": 0}
NO_EVENTS = {"contingency": {"raise_per_year": 0, "lower_per_year": 0}}


def in_the_nem(folder, products, battery, settings=()):
    market = {"rules": "nem", "services": dict.fromkeys(products, PRICE), "agc": NO_EVENTS}
    sizes = {"power_kw": 2000, "energy_kwh": 8000, "initial_soc_kwh": 4000}
    base = {"days": 1 / 24, "market": market, "site.battery": sizes | battery}
    return prepare_inputs(bare(folder, base | dict(settings)))


@pytest.mark.parametrize(
    ("battery", "discharge_kw", "enabled_kw"),
    [
        ({}, 0, 1000),
        ({"accredited_share": 0.5}, 0, 1000),
        ({"accredited_share": 0.1}, 0, 0),
        ({}, 1000, 1000),
        ({}, 1001, 0),
        ({"initial_soc_kwh": 100}, 0, 0),  # which sustains 510 kW for the ten minutes
    ],
)
def test_an_offer_of_the_minimum_is_enabled_in_full_or_not_at_all(
    tmp_path, battery, discharge_kw, enabled_kw
):
    inputs = in_the_nem(tmp_path, ["raise_5min"], battery)
    accounts = played(inputs, Always(1000, discharge_kw=discharge_kw))
    assert accounts.record.enabled_kw[0] == pytest.approx([enabled_kw] * 12)
    assert accounts.money["raise_5min"].sum() == pytest.approx(enabled_kw / 100)
    if enabled_kw:
        assert "backing-too-small" not in codes(notes(accounts))
    else:
        expected = {"product": "raise_5min", "share": 1, "minimum_kw": 1000}
        assert figures(notes(accounts), "backing-too-small") == expected


def test_a_refused_product_leaves_its_room_to_the_next_and_is_not_called(tmp_path):
    battery = {"power_kw": 1500, "accredited_share": {"regulation_raise": 0.5}}
    inputs = in_the_nem(tmp_path, ["regulation_raise", "raise_6s"], battery, {"days": 0.25})
    accounts = played(inputs, Always(1500))
    assert accounts.calls.called_hours[0].any()
    assert accounts.record.enabled_kw.tolist() == [[0] * 72, [1500] * 72]
    assert not accounts.readings.net_export_kwh.any()


def test_the_fast_path_refuses_what_the_events_do(tmp_path):
    """The sun takes up the export limit by day, and leaves too little of it."""
    settings = {"days": 2, "agent.kind": "expert", "site.export_limit_kw": 1500}
    settings["site.pv"] = {"capacity_kw": 1200}
    inputs = in_the_nem(tmp_path, ["regulation_raise", "regulation_lower"], {}, settings)
    fast, full = play_fast(inputs, calls_of(inputs)).record, played(inputs).record
    np.testing.assert_allclose(fast.enabled_kw, full.enabled_kw)
    assert fast.undersized_steps == full.undersized_steps
    assert full.undersized_steps["regulation_raise"] > 0
    assert full.enabled_kw[full.enabled_kw > 0].min() >= 1000


@pytest.mark.parametrize(("minimum_kw", "enabled_kw"), [(14, 15), (16, 0)])
def test_a_pool_and_a_site_reach_the_minimum_together(tmp_path, minimum_kw, enabled_kw):
    """The site's battery can back 5 kW, and four homes 10 kW."""
    battery = fleets.BATTERY | {"initial_soc_kwh": 50, "energy_kwh": 100, "accredited_share": 0.5}
    rules = {"preset": "nem", "services": {"raise_6s": {"minimum_kw": minimum_kw}}}
    agc = {"contingency": {"raise_per_year": 5000}}
    sections = {
        "start": "2025-01-20",
        "days": 1,
        "market": {"rules": rules, "services": {"raise_6s": PRICE}, "agc": agc},
        "site": {"battery": battery | {"power_kw": 10}},
        "fleet": {
            "a": {
                "homes": fleets.write_meters(tmp_path)["homes"],
                "battery": battery | {"power_kw": 5},
            }
        },
        "agent": {"kind": "idle"},
    }
    plant = fleets.scenario(tmp_path, **sections)
    accounts = played(plant, Always(20, charge_kw=0))
    assert accounts.calls.called_hours.any()
    assert accounts.record.enabled_kw[0] == pytest.approx([enabled_kw] * 288)
    if not enabled_kw:
        unoffered = played(plant, Always(0, charge_kw=0))
        np.testing.assert_allclose(accounts.all_readings, unoffered.all_readings, atol=1e-9)


def test_products_that_are_seldom_refused_share_one_note(tmp_path):
    """Its charge sustains 1,000 kW for ten minutes in all but the hour's last interval."""
    battery = {"initial_soc_kwh": (1000 / 6 + 11.5 * 10) / 0.85}
    inputs = in_the_nem(tmp_path, ["raise_5min"], battery)
    said = list(notes(played(inputs, Always(1000, discharge_kw=120))))
    assert figures(said, "some-backing-too-small") == {"share": 1 / 12, "products": "raise_5min"}
    assert "backing-too-small" not in codes(said)
