"""Reading Consumer Data Right plans. These are invented."""

import json
from datetime import datetime
from hashlib import sha256

import numpy as np
import pytest

from markets.calendar import Calendar
from markets.tariffs import align_tariff, charges
from scenarios import InputError
from scenarios.schema.tariff import TariffSpec
from tests.notes import codes, figures

WEEKDAYS = ["MON", "TUE", "WED", "THU", "FRI"]
# From a Monday that is a public holiday.
DAYS = Calendar(datetime.fromisoformat("2026-01-26T00:00+10:00"), 96, 1800)


def rate(price, *times, **keys):
    spans = [{"days": days, "startTime": start, "endTime": end} for days, start, end in times]
    return {"rates": [{"unitPrice": str(price)}], "timeOfUse": spans} | keys


def period(kind="singleRate", body=None, **keys):
    whole = {"startDate": "07-01", "endDate": "06-30", "dailySupplyCharge": "0.96"}
    return whole | {"rateBlockUType": kind, kind: body or rate(0.3)} | keys


def stepped(kwh, cycle):
    return {"rates": [{"unitPrice": "0.2", "volume": kwh}, {"unitPrice": "0.3"}], "period": cycle}


def feed_in(name, price, *times, volume=None, **keys):
    whole = {"displayName": name, "scheme": "OTHER", "tariffUType": "singleTariff"}
    tiers = {"rates": [{"unitPrice": price, "volume": volume}], "period": "P1D"}
    return whole | {"singleTariff": rate(price, *times) | tiers} | keys


def circuit(name, price, *hours):
    times = [([], *each) for each in hours]
    return {"displayName": name, "rateBlockUType": "singleRate", "singleRate": rate(price, *times)}


def with_demand(*changes):
    charge = {"amount": "0.4", "measurementPeriod": "MONTH", "chargePeriod": "DAY"}
    charge |= {"startTime": "16:00", "endTime": "20:59"}
    return {"tariffPeriod": [period(), period("demandCharges", [charge | c for c in changes])]}


def discount(kind, method, share, **keys):
    return {"type": kind, "methodUType": method, method: {"rate": share, "amount": share}} | keys


@pytest.fixture
def aligned(tmp_path):
    def aligned(contract, postcodes=("2000",), calendar=DAYS, **keys):
        whole = {"pricingModel": "FLEXIBLE", "timeZone": "LOCAL", "tariffPeriod": [period()]}
        plan = {
            "electricityContract": whole | contract,
            "geography": {"includedPostcodes": postcodes},
        }
        (tmp_path / "plan.json").write_text(json.dumps({"data": plan}))
        return align_tariff(TariffSpec(file=str(tmp_path / "plan.json"), **keys), calendar)

    return aligned


@pytest.mark.parametrize(("clock", "first"), [("LOCAL", 30), ("AEST", 32)])
def test_times_follow_the_plans_clock_and_holidays(aligned, clock, first):
    off_peak = (WEEKDAYS, "20:00", "15:59"), (["SAT", "SUN", "PUBLIC_HOLIDAYS"], "00:00", "23:59")
    rates = [rate(0.5, (WEEKDAYS, "16:00", "19:59")), rate(0.2, *off_peak)]
    tariff = aligned({"tariffPeriod": [period("timeOfUseRates", rates, timeZone=clock)]})
    assert list(tariff.import_per_kwh) == [0.2] * (48 + first) + [0.5] * 8 + [0.2] * (40 - first)
    assert tariff.supply_per_step == pytest.approx(0.02)


def test_blocks_demand_and_controlled_load(aligned, tmp_path):
    tiers = [{"unitPrice": "0.2", "volume": 15}, {"unitPrice": "0.3"}]
    charge = {"amount": "0.4", "measurementPeriod": "MONTH", "chargePeriod": "DAY"}
    listed = [charge, charge | {"measureUnit": "KVAR"}]
    periods = [period(body={"rates": tiers, "period": "P1D"}), period("demandCharges", listed)]
    water = {"rateBlockUType": "singleRate", "singleRate": rate(0.1, dailySupplyCharge="0.48")}
    extras = {"controlledLoad": [water], "discounts": [{"displayName": "Pay on time"}]}
    tariff = aligned({"tariffPeriod": periods} | extras)
    (block,), (demand,) = tariff.import_blocks, tariff.demand
    assert (block.above_kwh[1], block.extra_per_kwh, *demand.per_kw) == pytest.approx(
        (15, 0.1, 0.8)
    )
    assert tariff.controlled_load.import_per_kwh == pytest.approx(0.1)
    assert tariff.controlled_load.supply_per_step == pytest.approx(0.01)
    expected = {"demand-unit-unpriced", "conditional-credit-left-out", "plan-without-gst"}
    assert expected <= set(codes(tariff.notes))
    assert tariff.hashes[0][1] == sha256((tmp_path / "plan.json").read_bytes()).hexdigest()


def test_alternatives_are_asked_about(aligned):
    contract = {"solarFeedInTariff": [feed_in("Plain", 0.04), feed_in("Bonus", 0.1)]}
    with pytest.raises(InputError, match="feed_in_option: 2   # Bonus at 10 c/kWh"):
        aligned(contract)
    chosen = [aligned(contract, feed_in_option=n).export_per_kwh[0] for n in range(3)]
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
        (
            [period(dailySupplyCharge="96")],
            "supply charge is .96 a day, so it seems to be in cents",
        ),
        ([period(body=stepped(10, "PT12H"))], "not whole days"),
        ([period(body=stepped(None, "P1D"))], "no volume"),
        ([period(type="NETWORK"), period(endDate="05-31")], "0 tariff periods"),
    ],
)
def test_a_plan_with_a_fault_is_refused(aligned, periods, fault):
    with pytest.raises(InputError, match=f"plan.json: .*{fault}"):
        aligned({"tariffPeriod": periods})


@pytest.mark.parametrize(
    ("kwh", "cycle", "days"),
    [
        (3650, None, 365),  # the standard's default is a year
        (3650, "P12M", 365),
        (3650, "P1D", 365),  # no daily block is so large
        (10, "P1M", 1),
        (10, "PT24H", 1),
        (10, "Daily", 1),
        (70, "P1W", 7),
        (910, "P91D", 91),
        (590, "P2M", 59),
        (1810, "P6M", 181),
    ],
)
def test_a_blocks_period_is_any_duration(aligned, kwh, cycle, days):
    year = Calendar(datetime.fromisoformat("2025-01-01T00:00+10:00"), 365, 86_400)
    tariff = aligned({"tariffPeriod": [period(body=stepped(kwh, cycle))]}, ["4000"], year)
    (block,) = tariff.import_blocks
    assert (np.sum(block.cycle == 0), block.above_kwh[0]) == (days, pytest.approx(kwh))


@pytest.mark.parametrize(
    ("postcodes", "city", "warnings"),
    [
        (["2000", "2001", "3000-3999"], "Melbourne", []),
        (["0800-0899"], "Darwin", []),
        (["2000-2099", "4000-4199"], "Brisbane", ["postcodes-on-several-clocks"]),
    ],
)
def test_postcodes_may_be_ranges(aligned, postcodes, city, warnings):
    tariff = aligned({}, postcodes)
    assert (tariff.timezone, codes(tariff.notes, "warning")) == (f"Australia/{city}", warnings)


def test_network_periods_add_to_retail_ones(aligned):
    network = period(body=stepped(10, "P1D"), type="NETWORK", dailySupplyCharge="0.5")
    contract = {"tariffPeriod": [period(type="RETAIL_SERVICE"), network]}
    paid = charges(aligned(contract, ["4000"]), np.full(96, 0.5))
    assert paid["energy"].sum() == pytest.approx(2 * (24 * 0.3 + 10 * 0.2 + 14 * 0.3))
    assert paid["supply"].sum() == pytest.approx(2 * 1.46)
    own = aligned(contract, ["4000"], periods=[{"hours": "0:00-0:30", "cents_per_kwh": 7}])
    assert own.import_per_kwh[:2] == pytest.approx([0.07, 0.5])


def test_a_controlled_loads_times_of_use_are_one_tariff(aligned):
    parts = [circuit("A", 0.4, ("16:00", "22:59")), circuit("B", 0.1, ("23:00", "15:59"))]
    tariff = aligned({"controlledLoad": parts}, ["4000"])
    assert tariff.controlled_load.import_per_kwh[[31, 32, 45, 46]] == pytest.approx(
        [0.1, 0.4, 0.4, 0.1]
    )
    alternatives = [circuit("Off peak 1", 0.1, ("22:00", "06:59")), circuit("Off-peak 2", 0.2)]
    with pytest.raises(InputError, match="controlled_load_option: 2   # Off-peak 2"):
        aligned({"controlledLoad": alternatives})


def test_a_capped_feed_in_rate_is_joined_only_to_its_own_balance(aligned):
    first = feed_in("First", 0.1, volume=10)
    (block,) = aligned({"solarFeedInTariff": [first, feed_in("Rest", 0.04)]}).export_blocks
    assert block.extra_per_kwh == pytest.approx(-0.06)
    for other in feed_in("Dearer", 0.2), feed_in("State", 0.04, payerType="GOVERNMENT"):
        with pytest.raises(InputError, match="choose what applies"):
            aligned({"solarFeedInTariff": [first, other]})


@pytest.mark.parametrize(
    ("keys", "usage", "supply"),
    [({}, 0.85, 0.9), ({"conditional_discounts": True}, 0.83, 0.88), ({"discount": 0.5}, 0.5, 0.5)],
)
def test_discounts_come_off_usage_and_supply_alone(aligned, keys, usage, supply):
    contract = with_demand({}) | {
        "discounts": [
            discount("GUARANTEED", "percentOfBill", "0.1"),
            discount("GUARANTEED", "percentOfUse", "0.05"),
            discount("CONDITIONAL", "percentOfBill", "0.02"),
        ],
        "fees": [{"type": "MEMBERSHIP", "term": "ANNUAL", "amount": "365"}],
        "solarFeedInTariff": [feed_in("Plain", 0.04)],
        "controlledLoad": [circuit("Water", 0.1)],
    }
    paid = charges(aligned(contract, ["4000"], gst="add", **keys), *np.ones((3, 96)))
    assert {name: dollars.sum() for name, dollars in paid.items()} == pytest.approx(
        {
            "energy": 96 * 0.3 * usage * 1.1,
            "controlled_load": 96 * 0.1 * usage * 1.1,
            "supply": 2 * (0.96 * supply * 1.1 + 1),
            "demand": 2 * 2 * 0.4 * 1.1,
            "exports": -96 * 0.04,
        }
    )


def test_discounts_in_per_cent_are_refused(aligned):
    with pytest.raises(InputError, match="2000%"):
        aligned({"discounts": [discount("GUARANTEED", "percentOfBill", "20")]})


def said(words, **keys):
    return {"description": words} | keys


DEMAND = {"demand": [{"cents_per_kw_day": 40}]}
SUPPLY, FEED_IN = {"supply_cents_per_day": 90}, {"export_cents_per_kwh": 5}
PEAK, DAY = ([], "16:00", "20:59"), ([], "00:00", "16:59")
WARNINGS = {
    "demand-days-unknown": (with_demand(said("On business days")), DEMAND),
    "demand-season-unknown": (with_demand(said("November to March")), DEMAND),
    "demand-ratchet-unpriced": (with_demand({"measurementPeriod": "TARIFF_PERIOD"}), DEMAND),
    "demand-limits-unpriced": (with_demand({"minDemand": "1.5"}), DEMAND),
    "demand-rate-doubtful": (with_demand({"amount": "12"}), DEMAND),
    "demand-charges-coincide": (with_demand({}, {"amount": "0.2"}), DEMAND),
    "clock-in-doubt": (with_demand(said("4pm to 9pm AEST")), {"timezone": "+10:00"}),
    "supply-charge-missing": ({"tariffPeriod": [period(dailySupplyCharge=None)]}, SUPPLY),
    "banded-supply-unpriced": ({"tariffPeriod": [period(bandedDailySupplyCharges=[{}])]}, SUPPLY),
    "membership-fee-unpriced": (
        {"fees": [{"type": "MEMBERSHIP", "term": "FIXED", "amount": "300"}]},
        SUPPLY,
    ),
    "feed-in-closed-scheme": ({"solarFeedInTariff": [feed_in("Bonus", 0.44)]}, FEED_IN),
    "feed-in-limit-unknown": ({"solarFeedInTariff": [feed_in("First 8 kWh", 0.1)]}, FEED_IN),
    "feed-in-limit-averaged": (
        {"solarFeedInTariff": [feed_in("On a daily average", 0.1, volume=8)]},
        FEED_IN,
    ),
    "feed-in-hours-unknown": ({"solarFeedInTariff": [feed_in("5pm-9pm", 0.1)]}, FEED_IN),
    "feed-in-hours-missing": ({"solarFeedInTariff": [feed_in("Peak", 0.1, PEAK)]}, FEED_IN),
    "feed-in-rates-overlap": (
        {
            "solarFeedInTariff": [
                feed_in("Timed", 0.1, PEAK, ([], "21:00", "23:59")),
                feed_in("Timed", 0.05, DAY),
            ]
        },
        FEED_IN,
    ),
    "controlled-load-hours-unknown": (
        {"controlledLoad": [circuit("Peak", 0.4), circuit("Off Peak", 0.2)]},
        {"controlled_load": {"cents_per_kwh": 20}},
    ),
    "discount-unpriced": (
        {"discounts": [discount("GUARANTEED", "fixedAmount", "39")]},
        {"discount": 0.02},
    ),
    "discount-estimated": (
        {"discounts": [discount("GUARANTEED", "percentOfUse", "0.1", **said("10am to 3pm"))]},
        {"discount": 0},
    ),
}


@pytest.mark.parametrize("code", WARNINGS)
def test_a_part_in_doubt_has_its_own_warning_until_it_is_given(aligned, code):
    contract, given = WARNINGS[code]
    assert codes(aligned(contract).notes, "warning") == [code]
    assert codes(aligned(contract, **given).notes, "warning") == []


def test_rates_that_are_only_in_words_are_quoted(aligned):
    credit, repeat = said("15c/kWh more for exports at 6pm"), said("Only 33 cents per kWh")
    wholesale = "Usage is charged at the same wholesale costs that we pay."
    notes = aligned({"incentives": [credit, repeat], "variation": wholesale}).notes
    assert figures(notes, "incentive-has-rate") == {"words": f"“{credit['description']}”"}
    assert figures(notes, "rates-follow-wholesale") == {"words": f"“{wholesale}”"}


def seasonal_demand(description, *seasons):
    (_, demand) = with_demand({"description": description})["tariffPeriod"]
    dated = [demand | {"startDate": start, "endDate": end} for start, end in seasons]
    return {"tariffPeriod": [period(), *dated]}


def evening_peak(description, **keys):
    peak = rate(0.5, ([], "16:00", "20:59"), description=description)
    rates = [peak, rate(0.2, ([], "21:00", "15:59"))]
    return {"tariffPeriod": [period("timeOfUseRates", rates)]} | keys


SUMMER, WINTER = ("11-01", "03-31"), ("06-01", "08-31")
BOTH = "From November to March, and Jun to Aug"
MONTHLY_FEE = {"type": "OTHER", "term": "FIXED", "amount": "77", "description": "$77 per month"}


@pytest.mark.parametrize(
    ("contract", "code"),
    [
        (seasonal_demand(BOTH, SUMMER, WINTER), None),
        (seasonal_demand(BOTH, WINTER), "demand-times-doubtful"),
        (seasonal_demand("All year", SUMMER), "demand-times-doubtful"),
        (with_demand({"description": "4pm to 8.59 pm"}), None),
        (with_demand({"description": "3pm to 9pm"}), "demand-times-doubtful"),
        (with_demand({"startTime": "00:00", "endTime": "01:00"}), "demand-times-doubtful"),
        (evening_peak("16:00 - 21:00"), None),
        (evening_peak("4am to 9pm"), "usage-hours-doubtful"),
        (evening_peak("", incentives=[{"description": "Cheap from 9pm"}]), None),
        (evening_peak("", incentives=[{"description": "Free 11am-2pm"}]), "incentive-has-rate"),
        (evening_peak("", timeZone="AEST"), None),
        (evening_peak("", timeZone="AEST", terms="Times are local time."), "clock-in-doubt"),
        ({"variation": "Usage prices change every 5 minutes."}, "rates-follow-wholesale"),
        ({"fees": [MONTHLY_FEE]}, "recurring-fee-unpriced"),
        ({"fees": [MONTHLY_FEE | {"description": "$77 for a meter test"}]}, None),
    ],
)
def test_words_that_contradict_the_fields_are_quoted(aligned, contract, code):
    assert codes(aligned(contract).notes, "warning") == ([code] if code else [])


def test_a_plan_on_standard_time_says_so_where_the_clocks_change(aligned):
    contract = evening_peak("", timeZone="AEST")
    assert "clock-is-aest" in codes(aligned(contract).notes)
    assert "clock-is-aest" not in codes(aligned(contract, postcodes=["4000"]).notes)
