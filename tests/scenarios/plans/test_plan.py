"""Reading Consumer Data Right plans. These are invented."""

import json
from datetime import datetime
from hashlib import sha256

import pytest

from markets.calendar import Calendar
from markets.tariffs import align_tariff
from scenarios import InputError
from scenarios.schema.tariff import TariffSpec

WEEKDAYS = ["MON", "TUE", "WED", "THU", "FRI"]
# From a Monday that is a public holiday.
DAYS = Calendar(datetime.fromisoformat("2026-01-26T00:00+10:00"), 96, 1800)


def rate(price, *times, **keys):
    spans = [{"days": days, "startTime": start, "endTime": end} for days, start, end in times]
    return {"rates": [{"unitPrice": str(price)}], "timeOfUse": spans} | keys


def period(kind="singleRate", body=None, **keys):
    whole = {"startDate": "07-01", "endDate": "06-30", "dailySupplyCharge": "0.96"}
    return whole | {"rateBlockUType": kind, kind: body or rate(0.3)} | keys


def feed_in(name, price):
    keys = {"displayName": name, "scheme": "OTHER", "tariffUType": "singleTariff"}
    return keys | {"singleTariff": rate(price)}


@pytest.fixture
def laid(tmp_path):
    def laid(contract, **keys):
        whole = {"pricingModel": "FLEXIBLE", "timeZone": "LOCAL", "tariffPeriod": [period()]}
        plan = {
            "electricityContract": whole | contract,
            "geography": {"includedPostcodes": ["2000"]},
        }
        (tmp_path / "plan.json").write_text(json.dumps({"data": plan}))
        return align_tariff(TariffSpec(file=str(tmp_path / "plan.json"), **keys), DAYS)

    return laid


@pytest.mark.parametrize(("clock", "first"), [("LOCAL", 30), ("AEST", 32)])
def test_times_follow_the_plans_clock_and_holidays(laid, clock, first):
    off_peak = (WEEKDAYS, "20:00", "15:59"), (["SAT", "SUN", "PUBLIC_HOLIDAYS"], "00:00", "23:59")
    rates = [rate(0.5, (WEEKDAYS, "16:00", "19:59")), rate(0.2, *off_peak)]
    tariff = laid({"tariffPeriod": [period("timeOfUseRates", rates, timeZone=clock)]})
    assert list(tariff.import_per_kwh) == [0.2] * (48 + first) + [0.5] * 8 + [0.2] * (40 - first)
    assert tariff.supply_per_step == pytest.approx(0.02)


def test_blocks_demand_and_controlled_load(laid, tmp_path):
    tiers = [{"unitPrice": "0.2", "volume": 15}, {"unitPrice": "0.3"}]
    charge = {"amount": "0.4", "measurementPeriod": "MONTH", "chargePeriod": "DAY"}
    charges = [charge, charge | {"displayName": "Ratchet", "measurementPeriod": "TARIFF_PERIOD"}]
    periods = [period(body={"rates": tiers, "period": "P1D"}), period("demandCharges", charges)]
    circuit = {"rateBlockUType": "singleRate", "singleRate": rate(0.1, dailySupplyCharge="0.48")}
    extras = {"controlledLoad": [circuit], "discounts": [{"displayName": "Pay on time"}]}
    tariff = laid({"tariffPeriod": periods} | extras)
    (block,), (demand,) = tariff.import_blocks, tariff.demand
    assert (block.above_kwh[1], block.extra_per_kwh, *demand.per_kw) == pytest.approx(
        (15, 0.1, 0.8)
    )
    assert tariff.controlled_load.import_per_kwh == pytest.approx(0.1)
    assert tariff.controlled_load.supply_per_step == pytest.approx(0.01)
    assert all(word in " ".join(tariff.notes) for word in ("Ratchet", "Pay on time", "gst: add"))
    assert tariff.hashes[0][1] == sha256((tmp_path / "plan.json").read_bytes()).hexdigest()


def test_alternatives_are_asked_about(laid):
    contract = {"solarFeedInTariff": [feed_in("Plain", 0.04), feed_in("Bonus", 0.1)]}
    with pytest.raises(InputError, match="feed_in_option: 2   # Bonus at 10 c/kWh"):
        laid(contract)
    chosen = [laid(contract, feed_in_option=n).export_per_kwh[0] for n in range(3)]
    assert chosen == [0, 0.04, 0.1]


def test_red_energys_second_feed_in_tariff_is_four_entries(data):
    tariff = align_tariff(
        TariffSpec(file=str(data / "tariffs/cdr-red-energy.json"), feed_in_option=2), DAYS
    )
    (block,) = tariff.export_blocks
    assert (block.above_kwh[1], block.extra_per_kwh) == pytest.approx((6.85, -0.013))
    assert tariff.export_per_kwh[[0, 20, 32]] == pytest.approx([0.04, 0.04, 0.082])


@pytest.mark.parametrize(
    ("periods", "fault"),
    [
        ([period(body=rate("free"))], "tariffPeriod.0.singleRate.rates.0.unitPrice does not meet"),
        ([period(singleRate=None)], "singleRate is missing"),
        ([period(endDate="05-31")], "0 tariff periods give rates for 06-01"),
        ([period(), period()], "2 tariff periods"),
        ([period("timeOfUseRates", [rate(1, (WEEKDAYS, "00:00", "00:00"))])], "0 rates on SAT"),
    ],
)
def test_a_plan_with_a_fault_is_refused(laid, periods, fault):
    with pytest.raises(InputError, match=f"plan.json: .*{fault}"):
        laid({"tariffPeriod": periods})
