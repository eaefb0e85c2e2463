"""Each rule of a tariff, on figures worked by hand."""

from datetime import datetime

import numpy as np
import pytest

from markets.calendar import Calendar
from markets.settlement import energy_rates, settle_energy, settle_homes
from markets.tariffs import Bill, EnergyTerms, align_tariff, charges, yearly_import_bills
from scenarios import InputError, load
from scenarios.loader import dump
from scenarios.schema.tariff import TariffSpec

NETWORK = "market.fees.network"
DAILY = [{"above_kwh": 10, "per": "day", "cents_per_kwh": 50}]


def calendar(start="2025-01-01T00:00+10:00", days=1, minutes=30, size=1):
    return Calendar(datetime.fromisoformat(start), int(days * 1440 / minutes), minutes * 60, size)


def paid(keys, steps, *kwh):
    flows = (None if each is None else np.full(steps.steps, float(each)) for each in kwh)
    return {
        name: v.sum()
        for name, v in charges(align_tariff(TariffSpec(**keys), steps), *flows).items()
    }


@pytest.mark.parametrize(
    ("start", "buy", "sell"),
    [
        ("2026-01-27T15:00", 13.1329, 12.4336),  # 16:00 in Sydney
        ("2026-01-27T19:00", 1.8296, 0),
        ("2026-01-26T15:00", 1.8296, 0),  # Australia Day
        ("2025-08-04T15:00", 1.8296, 0),
        ("2025-08-04T16:00", 5.1784, 3.6837),  # only the banks close
        ("2025-08-03T16:00", 1.8296, 0),  # Sunday
        ("2025-08-03T10:00", 0, -1.969),
    ],
)
def test_n95_keeps_sydneys_clock_and_holidays(start, buy, sell):
    n95 = load("south-lake", {f"{NETWORK}.preset": "endeavour-n95"}).market.fees.network
    tariff = align_tariff(n95, calendar(f"{start}+10:00"))
    assert tariff.import_per_kwh[0] * 100 == pytest.approx(buy)
    assert tariff.export_per_kwh[0] * 110 == pytest.approx(sell, abs=1e-4)
    assert [note.code for note in tariff.notes] == ["tariff-source"]


def test_each_direction_takes_the_first_period_that_gives_it_a_rate():
    periods = [{"export_cents_per_kwh": 9}, {"hours": "0:00-0:10", "cents_per_kwh": 30}]
    tariff = align_tariff(TariffSpec(periods=periods), calendar())
    assert (tariff.import_per_kwh[0], tariff.export_per_kwh[0]) == pytest.approx((0.1, 0.09))


def test_one_instant_on_two_market_clocks():
    spec = TariffSpec(periods=[{"hours": "0:00-1:00", "cents_per_kwh": 100}])
    starts = "2025-01-01T02:00+10:00", "2025-01-01T00:00+08:00"
    assert [align_tariff(spec, calendar(start)).import_per_kwh[0] for start in starts] == [0, 1]


def test_gst_is_added_to_charges_and_not_to_feed_in():
    keys = {"cents_per_kwh": 10, "supply_cents_per_day": 100, "export_cents_per_kwh": 5}
    keys |= {"periods": [{"hours": "0:00-12:00", "export_cents_per_kwh": -2}], "gst": "add"}
    keys |= {"demand": [{"cents_per_kw_day": 50}], "controlled_load": {"cents_per_kwh": 5}}
    bill = {"energy": 5.28, "supply": 1.1, "exports": 0.528 - 1.2, "demand": 1.1}
    assert paid(keys, calendar(), 1, 1, 1) == pytest.approx(bill | {"controlled_load": 2.64})


def test_controlled_load_with_no_rate_is_an_ordinary_import():
    assert paid({"cents_per_kwh": 10}, calendar(), 1, None, 1)["energy"] == pytest.approx(9.6)


@pytest.mark.parametrize(
    ("per", "above_kwh"), [("day", 10), ("month", 310), ("quarter", 900), ("year", 3650)]
)
def test_a_part_of_a_cycle_has_that_part_of_the_block(per, above_kwh):
    blocks = [{"above_kwh": above_kwh, "per": per, "cents_per_kwh": 1}]
    keys = {"export_cents_per_kwh": 10, "export_blocks": blocks}
    assert paid(keys, calendar(days=3), 0, 1)["exports"] == pytest.approx(-3 * 1.38)


@pytest.mark.parametrize(("name", "dollars"), [("peak", 3), (None, 0)])
def test_periods_of_one_name_share_their_blocks(name, dollars):
    rate = {"cents_per_kwh": 0, "blocks": DAILY, "name": name}
    periods = [rate | {"hours": hours} for hours in ("6:00-10:00", "16:00-20:00")]
    assert paid({"periods": periods}, calendar(), 1)["energy"] == pytest.approx(dollars)


def test_demand_is_a_half_hours_mean_and_a_month_has_whole_days():
    steps = calendar("2025-10-01T00:00+10:00", 31 - 1 / 24, minutes=5, size=6)
    charge = {"hours": "15:00-21:00", "cents_per_kw_day": 100}
    tariff = align_tariff(TariffSpec(timezone="Australia/Sydney", demand=[charge]), steps)
    import_kwh = np.zeros(steps.steps)
    import_kwh[[0, 15 * 12 + 5, 15 * 12 + 6]] = 9, 1, 0.5
    assert charges(tariff, import_kwh)["demand"].sum() == pytest.approx(2 * 31)


def test_many_homes_are_priced_as_each_alone():
    steps, spec = calendar(days=2), TariffSpec(blocks=DAILY, demand=[{"cents_per_kw_day": 30}])
    load_kwh = np.random.default_rng(0).random((150, steps.steps))
    alone = [sum(charges(align_tariff(spec, steps), row).values()).sum() for row in load_kwh]
    assert Bill(align_tariff(spec, steps), 150).add(load_kwh).by_meter() == pytest.approx(alone)
    assert yearly_import_bills(spec, load_kwh, steps) * steps.years == pytest.approx(alone)
    money = settle_homes(spec, load_kwh.sum(0), 150, steps, load_kwh)
    assert sum(money.values()).sum() == pytest.approx(sum(alone))
    with pytest.raises(InputError, match="total load"):
        settle_homes(spec, load_kwh.sum(0), 150, steps)


@pytest.mark.parametrize("seed", range(4))
def test_a_bill_added_in_pieces_is_that_of_plain_sums(seed):
    rng, steps = np.random.default_rng(seed), calendar("2025-01-30T00:00+10:00", 4, minutes=5)
    keys = {"cents_per_kwh": 20, "blocks": DAILY, "export_cents_per_kwh": 60}
    keys |= {"export_blocks": DAILY, "demand": [{"hours": "6:00-9:00", "cents_per_kw_day": 30}]}
    import_kwh, export_kwh = rng.random((2, 3, steps.steps)) / 14
    bill = Bill(align_tariff(TariffSpec(**keys), steps), 3)
    for piece in np.split(np.arange(steps.steps), np.sort(rng.integers(steps.steps, size=9))):
        bill.copy().add(export_kwh[:, piece])  # which must leave the bill itself alone
        bill.add(import_kwh[:, piece], export_kwh[:, piece])
    bought, sold = (kwh.reshape(3, 4, -1).sum(axis=2) for kwh in (import_kwh, export_kwh))
    daily = 0.2 * bought + 0.3 * (bought - 10).clip(0) - 0.6 * sold + 0.1 * (sold - 10).clip(0)
    half_hours_kw = 2 * import_kwh.reshape(3, 2, 2, 48, 6).sum(axis=4)  # two days of each month
    demand = 0.3 * 2 * half_hours_kw[..., 12:18].max(axis=(2, 3))
    assert bill.by_meter() == pytest.approx(daily.sum(axis=1) + demand.sum(axis=1))
    assert sum(bill.by_step().values()).sum() == pytest.approx(bill.by_meter().sum())
    with pytest.raises(ValueError, match="last step"):
        bill.add(import_kwh[:, :1])


def test_a_step_that_begins_between_a_periods_edges_is_shared():
    period = {"hours": "15:00-21:00", "timezone": "Australia/Adelaide", "cents_per_kwh": 100}
    steps = calendar("2025-06-01T00:00+10:00", minutes=60)
    per_kwh = align_tariff(TariffSpec(periods=[period]), steps).import_per_kwh
    assert list(per_kwh[14:23]) == [0, 0.5, 1, 1, 1, 1, 1, 0.5, 0]


def test_the_network_settles_exports_blocks_and_demand():
    network = {"blocks": DAILY, "export_cents_per_kwh": 3, "demand": [{"cents_per_kw_day": 40}]}
    network["export_blocks"] = [DAILY[0] | {"cents_per_kwh": -1}]
    settings = {"market.fees": None, NETWORK: network, "market.fees.loss_factor": 0.1}
    steps, price = calendar(minutes=5, size=6), np.zeros(48)
    terms = EnergyTerms.of(load("nem-community-battery", settings), 0, steps)
    money = settle_energy(energy_rates(terms, price, price, steps), np.tile([1.0, -1.0], 24))
    due = {"network_energy": -7, "loss_factor": -0.7, "network_exports": 0.16}
    due["network_demand"] = -0.8
    assert {name: money[name].sum() for name in due} == pytest.approx(due)


def test_a_stored_scenario_keeps_the_presets_rates(tmp_path):
    scenario = load("south-lake", [f"{NETWORK}.preset=endeavour-n95"])
    (stored := tmp_path / "stored.yaml").write_text(dump(scenario))
    assert "13.1329" in stored.read_text()
    assert load(stored).market.fees == scenario.market.fees


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"preset": "n95"}, "Choose from: endeavour-n95"),
        ({"preset": "endeavour-n95", "file": "plan.json"}, "takes its rates from file"),
        ({"file": "plan.json", "cents_per_kwh": 30}, "takes its rates from file"),
        ({"feed_in_option": 1}, "needs a file"),
        ({"periods": [{"days": "business-days", "cents_per_kwh": 1}]}, "needs a state"),
        ({"periods": [{"days": "monday", "cents_per_kwh": 1}]}, "or a list from mon"),
        ({"periods": [{"dates": "31-01 to 05-02", "cents_per_kwh": 1}]}, "month first"),
        ({"periods": [{"hours": "1:00-2:00"}]}, "needs cents_per_kwh"),
        ({"demand": [{}]}, "needs one of"),
        ({"blocks": DAILY * 2}, "must rise"),
    ],
)
def test_a_fault_names_its_cure(keys, cure):
    with pytest.raises(InputError, match=cure):
        load("south-lake", {"site.homes.tariff": keys}, check_files=False)
