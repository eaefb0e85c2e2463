"""From a retail plan to a tariff, with notes on how it was read and what was left unpriced.

The scenario's own tariff section, `asked`, names the plan's file and chooses among its options. Any
part of a tariff that it gives beside `file` replaces that part of the plan, and the notes on it.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from pydantic import ValidationError

from scenarios.faults import Fault, InputError
from scenarios.notes import Note, basis, warning
from scenarios.plans import extras, options, usage, words
from scenarios.plans.demand import demand_charges
from scenarios.plans.options import Option
from scenarios.plans.rates import Keys
from scenarios.plans.standard import Contract, PlanDetail
from scenarios.plans.usage import AEST
from scenarios.schema.tariff import ZONES, CircuitSpec, TariffSpec

# The state of a postcode, by its first three digits or else its first.
_STATES = {"0": "NT", "1": "NSW", "2": "NSW", "3": "VIC", "4": "QLD", "5": "SA", "6": "WA"}
_STATES |= {"7": "TAS", "8": "VIC", "9": "QLD", "260": "ACT", "261": "ACT", "290": "ACT"}
_STATES |= {"291": "ACT"}
_ONE_CLOCK = {"NSW", "ACT", "VIC", "TAS"}


class PlanTariff(NamedTuple):
    tariff: TariffSpec  # with rates, and no file
    added_rates: tuple[CircuitSpec, ...] = ()  # for imports too, such as a network's
    notes: tuple[Note, ...] = ()


def plan_tariff(plan: PlanDetail, asked: TariffSpec) -> PlanTariff:
    """Raises `InputError` if the plan cannot be priced, or if `asked` must choose an option."""
    notes: list[Note] = []
    try:
        keys, added = _keys(plan, asked, notes)
        tariff = TariffSpec.model_validate(keys)
        added_rates = tuple(CircuitSpec.model_validate({"periods": each}) for each in added)
    except ValueError as error:
        why = error.errors()[0]["msg"] if isinstance(error, ValidationError) else error
        cure = "Correct the file, or write the rates in the scenario."
        message = f"this plan cannot be priced: {why}. {cure}"
        raise InputError(Fault(message, str(asked.file))) from None
    if asked.plan_parts:
        notes.append(
            basis(
                "plan-parts-replaced",
                "The scenario gives {parts} beside `file`, in place of the plan's own.",
                parts=" and ".join(asked.plan_parts),
            )
        )
    notes += extras.unpriced(plan)
    if asked.gst == "as-given":
        notes.append(
            basis("plan-without-gst", "Its rates are without GST. For a household, set gst: add.")
        )
    distinct = {(note.code, note.text): note for note in notes}.values()
    title = plan.display_name or "The plan"
    return PlanTariff(tariff, added_rates, tuple(note.about(title) for note in distinct))


def _keys(plan: PlanDetail, asked: TariffSpec, notes: list[Note]) -> tuple[Keys, list[list[Keys]]]:
    """The tariff's keys, and the periods of each layer of import rates beyond the first."""
    contract = plan.electricity_contract
    if contract.pricing_model == "QUOTA":
        raise ValueError("it sells a quota of energy for a fixed price")
    keys: Keys = _clock(plan, asked, notes) | {"gst": asked.gst, "note": asked.note}
    first, *added = usage.usage_layers(contract, notes)
    keys["periods"] = [*asked.periods, *first]
    keys["demand"] = asked.demand or demand_charges(contract, notes)
    keys |= _fixed_charges_and_discounts(plan, asked, notes)

    zone = AEST if contract.time_zone == "AEST" else None
    feed_in, circuit = _chosen(contract, asked)
    keys |= {"export_cents_per_kwh": asked.export_cents_per_kwh}
    keys |= {"export_blocks": asked.export_blocks, "controlled_load": asked.controlled_load}
    if feed_in:
        keys["periods"] += options.feed_in_periods(feed_in, zone, notes)
    if circuit:
        keys["controlled_load"] = options.controlled_load(circuit, zone, notes)

    # A rate that the user gives is the whole rate, so no other layer adds to it.
    no_charge = [
        period.model_dump(exclude={"blocks"}) | {"cents_per_kwh": 0.0}
        for period in asked.periods
        if period.cents_per_kwh is not None
    ]
    return keys, [no_charge + layer for layer in added]


def _fixed_charges_and_discounts(plan: PlanDetail, asked: TariffSpec, notes: list[Note]) -> Keys:
    contract = plan.electricity_contract
    keys: Keys = {"discount": asked.discount, "usage_discount": asked.usage_discount}
    if asked.discount is None and asked.usage_discount is None:
        keys = extras.discounts(contract, asked.conditional_discounts, notes)
    supply = asked.supply_cents_per_day
    if not supply:
        supply = usage.supply_cents_per_day(contract, notes)
        # No discount applies to a fee, so it is raised by what the discount will take off.
        supply += extras.membership_cents_per_day(contract, notes) / (1 - (keys["discount"] or 0))
        notes += extras.recurring_charge_warnings(plan)
    return keys | {"supply_cents_per_day": supply}


def _clock(plan: PlanDetail, asked: TariffSpec, notes: list[Note]) -> Keys:
    """The tariff's `timezone` and `state`: as asked, or else where most of its postcodes are."""
    contract = plan.electricity_contract
    codes = plan.geography.postcodes if plan.geography else []
    states = Counter(_STATES.get(code[:3]) or _STATES[code[0]] for code in codes)
    state = asked.holiday_state or max(states, key=lambda name: states[name], default=None)
    local = asked.timezone or ZONES.get(state or "")
    clocks = {contract.time_zone, *(period.time_zone for period in contract.tariff_period)}
    if "LOCAL" in clocks and not asked.timezone:
        if not local:
            message = (
                "this plan keeps local time, and lists no postcodes. Set the tariff's timezone."
            )
            raise InputError(Fault(message, str(asked.file)))
        if not asked.state:
            notes.append(_clock_from_postcodes(states, local))
        if state != "QLD":  # whose local time is AEST
            notes += _standard_time_in_words(contract)
    if "LOCAL" not in clocks and state not in (None, "QLD"):
        notes += _on_standard_time(contract)
    return {"timezone": local or AEST, "state": state}


def _clock_from_postcodes(states: Counter[str], zone: str) -> Note:
    by_clock = Counter("NSW" if state in _ONE_CLOCK else state for state in states.elements())
    if max(by_clock.values()) < 0.9 * by_clock.total():
        return warning(
            "postcodes-on-several-clocks",
            "It keeps local time, and its postcodes lie in {states}. It is put on the clock of "
            "{zone}. Set timezone beside `file`.",
            states=", ".join(sorted(states)),
            zone=zone,
        )
    return basis(
        "clock-from-postcodes",
        "Its postcodes put it on the clock of {zone}. Set timezone for another.",
        zone=zone,
    )


def _standard_time_in_words(contract: Contract) -> Iterator[Note]:
    timed = [
        part
        for period in contract.tariff_period
        if (period.time_zone or contract.time_zone) == "LOCAL"
        for part in (*period.time_of_use_rates, *period.demand_charges)
    ]
    saying = [part for part in timed if words.says(words.STANDARD_TIME, part)]
    small_print = f"{contract.terms} {contract.additional_fee_information}"
    confirms_local = words.LOCAL_TIME.search(small_print) or words.says(words.LOCAL_TIME, *timed)
    if saying and not confirms_local:
        yield warning(
            "clock-in-doubt",
            "Its times are marked as local, and priced so, but a description says {words}. If "
            "they keep AEST all year, set timezone: '+10:00' beside `file`.",
            words=words.quoted(saying[0]),
        )


def _on_standard_time(contract: Contract) -> Iterator[Note]:
    """For a plan marked as AEST where the clocks differ from that. It is the standard's default."""
    periods = contract.tariff_period
    timed = [part for each in periods for part in (*each.time_of_use_rates, *each.demand_charges)]
    if not timed:
        return
    texts = [contract.terms, contract.additional_fee_information, contract.variation]
    sentences = ". ".join(texts + [part.description for part in timed]).split(". ")
    saying = [sentence for sentence in sentences if words.DAYLIGHT_SAVING.search(sentence)]
    if saying:
        yield warning(
            "clock-in-doubt",
            "Its times are marked as AEST all year, and priced so, but it says {words}. If they "
            "follow daylight saving, change its timeZone to LOCAL in the file.",
            words=words.quoted_text(saying[0]),
        )
    else:
        yield basis(
            "clock-is-aest",
            "Its times are marked as AEST all year, and priced so, whatever `timezone` says. If "
            "your bill's are local, change its timeZone to LOCAL in the file.",
        )


def _chosen(contract: Contract, asked: TariffSpec) -> list[Option | None]:
    """The feed-in tariff and the controlled load. Neither is chosen if `asked` gives its own."""
    feed_ins = [] if asked.gives_feed_in else contract.solar_feed_in_tariff
    circuits = [] if asked.controlled_load else contract.controlled_load
    offers = {
        "feed_in_option": options.feed_in_options(feed_ins),
        "controlled_load_option": options.controlled_load_options(circuits),
    }
    chosen, faults = [], []
    for key, offered in offers.items():
        number = getattr(asked, key)
        if number is None and len(offered) < 2:
            number = len(offered)
        if number is not None and number <= len(offered):
            chosen.append(offered[number - 1] if number else None)
            continue
        labels = ["none", *(option.label for option in offered)]
        lines = "".join(f"\n  {key}: {n}   # {label}" for n, label in enumerate(labels))
        faults.append(Fault(f"choose what applies. Beside `file`, set:{lines}", str(asked.file)))
    if faults:
        raise InputError(*faults)
    return chosen
