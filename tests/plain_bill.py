"""A year's bill on a Consumer Data Right plan, worked out from its JSON half an hour at a time.

It shares no code with vppsim, and follows the rules in docs/tariffs.md. It knows only what real
plans use. It takes the first feed-in tariff that is not a premium scheme, and the first controlled
load.
"""

from calendar import monthrange
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta, timezone
from functools import cache
from zoneinfo import ZoneInfo

AEST = timezone(timedelta(hours=10))
CITIES = {"2": "Sydney", "3": "Melbourne", "4": "Brisbane", "5": "Adelaide", "7": "Hobart"}
DAYS = ["MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN"]
YEAR = 2025


def zone_of(plan):
    digits = Counter(code[0] for code in plan["geography"]["includedPostcodes"])
    return ZoneInfo(f"Australia/{CITIES[digits.most_common(1)[0][0]]}")


@cache
def half_hours(home, clock):
    """The year that begins at midnight in the zone `home`, as `clock` shows it."""
    first = datetime(YEAR, 1, 1, tzinfo=home).astimezone(UTC)
    times = ((first + timedelta(minutes=30 * n)).astimezone(clock) for n in range(365 * 48))
    return [(f"{t:%m-%d}", DAYS[t.weekday()], f"{t:%H:%M}") for t in times]


def in_dates(period, date):
    first, last = period["startDate"], period["endDate"]
    return first <= date <= last if first <= last else date >= first or date <= last


def in_window(window, day, time):
    start, end = window.get("startTime", "00:00"), window.get("endTime", "00:00")
    in_hours = start <= time < end if start < end else time >= start or time < end
    return in_hours and day in (window.get("days") or DAYS)


def windows_of(rate):
    return rate.get("timeOfUse") or rate.get("timeVariations") or [{}]


def rates_of(entry):
    found = entry[entry.get("rateBlockUType") or entry["tariffUType"]]
    return [rate for rate in (found if isinstance(found, list) else [found]) if "rates" in rate]


def volume(tier):
    return float(tier.get("volume", 0))


def cost_in_tiers(tiers, kwh, share):
    """`share` is how much of the tiers' period the energy had."""
    dollars = 0.0
    for tier in tiers[:-1]:
        part = min(kwh, volume(tier) * share)
        dollars, kwh = dollars + part * float(tier["unitPrice"]), kwh - part
    return dollars + kwh * float(tiers[-1]["unitPrice"])


def cycle_of(rate):
    """A function from a date to the name of its cycle."""
    period, first_kwh = rate.get("period", "P1Y"), volume(rate["rates"][0])
    days = {"day": 1, "P1D": 1, "P1M": 365 / 12, "P3M": 365 / 4, "P1Y": 365}[period]
    if first_kwh < days:
        days = 1
    elif days == 1 and first_kwh > 2000:
        days = 365
    if days == 1:
        return lambda date: date
    return lambda date: (int(date[:2]) - 1) // round(days / 30.4)


def energy_cost(rates, kwh, shown, local, season=None):
    """`shown` has each half hour on the rates' clock, and `local` on the home's."""
    if not rates:
        return 0.0
    first_fit = {}
    for day in DAYS:
        for time in {time for _, _, time in shown[:96]}:
            fits = (any(in_window(each, day, time) for each in windows_of(r)) for r in rates)
            first_fit[day, time] = next((n for n, fit in enumerate(fits) if fit), None)
    by_date = [defaultdict(float) for _ in rates]
    for (date, day, time), (local_date, _, _), used in zip(shown, local, kwh, strict=True):
        if first_fit[day, time] is not None and (not season or in_dates(season, date)):
            by_date[first_fit[day, time]][local_date] += used
    dollars, dates = 0.0, {date for date, _, _ in local}
    for rate, used in zip(rates, by_date, strict=True):
        cycle, cycles = cycle_of(rate), defaultdict(list)
        for date in dates:
            cycles[cycle(date)].append(date)
        for days in cycles.values():
            share = sum(not season or in_dates(season, date) for date in days) / len(days)
            dollars += cost_in_tiers(rate["rates"], sum(used[date] for date in days), share)
    return dollars


def demand_cost(charges, kwh, shown, local):
    dearest = {}
    for charge in charges:
        times = charge["startTime"], charge["endTime"], str(charge.get("days"))
        key = charge["startDate"], charge["endDate"], *times
        if float(charge["amount"]) > float(dearest.get(key, {"amount": 0})["amount"]):
            dearest[key] = charge
    dollars = 0.0
    for charge in dearest.values():
        peaks_kw = defaultdict(float)
        for (date, day, time), (local_date, _, _), used in zip(shown, local, kwh, strict=True):
            if in_dates(charge, date) and in_window(charge, day, time):
                peaks_kw[local_date[:2]] = max(peaks_kw[local_date[:2]], 2 * used)
        amount = float(charge["amount"])
        for month, peak_kw in peaks_kw.items():
            length = monthrange(YEAR, int(month))[1]
            days = sum(in_dates(charge, f"{month}-{day:02}") for day in range(1, length + 1))
            per_day = amount if amount < 1.5 else amount / length / (1 if amount < 60 else 12)
            dollars += peak_kw * per_day * days
    return dollars


def feed_in_rates(contract):
    def is_premium(entry):
        lowest = min(float(rate["rates"][0]["unitPrice"]) for rate in rates_of(entry))
        return entry["scheme"] == "PREMIUM" or (lowest >= 0.3 and "singleTariff" in entry)

    entries = [each for each in contract.get("solarFeedInTariff", []) if not is_premium(each)]
    rates = []
    for entry in entries:
        for rate in rates_of(entry):
            if rates and volume(rates[-1]["rates"][-1]):  # this is the balance
                rates[-1] = rates[-1] | {"rates": rates[-1]["rates"] + rate["rates"]}
            else:
                rates.append(rate)
        is_whole = "singleTariff" in entry or len(rates_of(entry)) > 1
        if is_whole and not volume(rates[-1]["rates"][-1]):
            break
    unpaid = [{"unitPrice": 0}]
    return [r | {"rates": r["rates"] + unpaid} if volume(r["rates"][-1]) else r for r in rates]


def controlled_rates(contract):
    entries = contract.get("controlledLoad", [])
    rates = [rate for entry in entries for rate in rates_of(entry)]
    if any("startTime" in window for rate in rates for window in windows_of(rate)):
        return rates
    if any("Shoulder" in entry["displayName"] for entry in entries):
        return [max(rates, key=lambda rate: float(rate["rates"][0]["unitPrice"]))]
    return rates[:1]


def plain_bill(plan, import_kwh, export_kwh, controlled_kwh):
    """Dollars without GST, by component. Each list has the year's half hours."""
    contract, home = plan["electricityContract"], zone_of(plan)
    local = half_hours(home, home)
    shown = local if contract.get("timeZone") == "LOCAL" else half_hours(home, AEST)
    off = defaultdict(float)
    for discount in contract.get("discounts", []):
        method = discount["methodUType"]
        if discount["type"] == "GUARANTEED" and method.startswith("percentOf"):
            off[method] += float(discount[method]["rate"])
    on_supply = 1 - off["percentOfBill"]
    on_usage = on_supply - off["percentOfUse"]

    periods, energy, supply = contract["tariffPeriod"], 0.0, 0.0
    for period in periods:
        energy += energy_cost(rates_of(period), import_kwh, shown, local, period)
    for date in {date for date, _, _ in local}:
        supply += max(float(p.get("dailySupplyCharge", 0)) for p in periods if in_dates(p, date))
    fees = [fee for fee in contract.get("fees", []) if fee["type"] == "MEMBERSHIP"]
    membership = sum(float(fee["amount"]) / 1.1 for fee in fees if fee["term"] == "ANNUAL")
    charges = [period | charge for period in periods for charge in period.get("demandCharges", [])]
    circuit = controlled_rates(contract)
    circuit_supply = max((float(rate.get("dailySupplyCharge", 0)) for rate in circuit), default=0)
    return {
        "energy": energy * on_usage,
        "supply": supply * on_supply + membership,
        "demand": demand_cost(charges, import_kwh, shown, local),
        "exports": -energy_cost(feed_in_rates(contract), export_kwh, shown, local),
        "controlled_load": energy_cost(circuit, controlled_kwh, shown, local) * on_usage
        + 365 * circuit_supply * on_supply,
    }
