"""What a plan adds to its rates or takes off them: discounts, fees and incentives.

Discounts that are a share of the bill or of usage are priced, and so is a membership fee that
recurs. The rest are named in a note, which is a warning if every customer's bill would have them.
"""

from collections.abc import Iterator, Sequence

from scenarios.notes import Note, basis, warning
from scenarios.plans import rates, words
from scenarios.plans.rates import Keys
from scenarios.plans.standard import Contract, Discount, Extra, Fee, FeedIn, PlanDetail, Rate, Usage
from scenarios.schema.tariff import GST

_TERM_DAYS = {"DAILY": 1, "WEEKLY": 7, "MONTHLY": 365 / 12, "ANNUAL": 365}


def discounts(contract: Contract, meets_conditions: bool, notes: list[Note]) -> Keys:
    """The tariff's `discount` and `usage_discount`. Several discounts add up."""
    shares = {"discount": 0.0, "usage_discount": 0.0}
    for each in contract.discounts:
        percent = each.percent_of_bill or each.percent_of_use
        if each.type != "GUARANTEED" and not meets_conditions:
            notes.append(_conditional(each, can_be_priced=percent is not None))
        elif percent is None:
            notes.append(
                warning(
                    "discount-unpriced",
                    "A discount is not a plain share of the bill or of usage. It is not priced, "
                    "so the bill is too high. The plan says {words}. Give discount beside `file`.",
                    words=words.quoted(each),
                )
            )
        elif percent.rate:
            shares["discount" if each.percent_of_bill else "usage_discount"] += percent.rate
            notes += _priced(each, percent.rate)
    if sum(shares.values()) >= 1:
        raise ValueError(
            f"its discounts come to {sum(shares.values()):.0%}, so they seem to be in per cent, "
            "where the standard has shares of 1"
        )
    return shares


def membership_cents_per_day(contract: Contract, notes: list[Note]) -> float:
    """The fees that every customer pays again and again, without GST."""
    dollars = 0.0
    for fee in filter(_is_membership, contract.fees):
        if fee.term in _TERM_DAYS:
            dollars += fee.amount / _TERM_DAYS[fee.term]
            notes.append(
                basis(
                    "membership-fee-priced",
                    "Its membership fee of ${dollars:,.2f} a year is added to the supply charge. "
                    "That sum is taken to include GST.",
                    dollars=fee.amount / _TERM_DAYS[fee.term] * 365,
                )
            )
        else:
            notes.append(
                warning(
                    "membership-fee-unpriced",
                    "Its membership fee of ${dollars:,.2f} does not say how often it is due. It is "
                    "not priced, so the bill is too low. The plan says {words}. Give "
                    "supply_cents_per_day beside `file`, with the fee in it.",
                    dollars=fee.amount,
                    words=words.quoted(fee),
                )
            )
    return 100 * dollars / (1 + GST)


def recurring_charge_warnings(plan: PlanDetail) -> Iterator[Note]:
    """Charges that may be on every bill, and that the supply charge leaves out."""
    for fee in plan.electricity_contract.fees:
        recurs = fee.term in _TERM_DAYS or words.says(words.RECURS, fee)
        is_optional = words.says(words.IF_APPLICABLE, fee)
        if fee.type == "OTHER" and fee.amount and recurs and not is_optional:
            yield warning(
                "recurring-fee-unpriced",
                "A fee of ${dollars:,.2f} seems to recur, and is not priced: {words}. If it "
                "applies, give supply_cents_per_day beside `file`, with the fee in it.",
                dollars=fee.amount,
                words=words.quoted(fee),
            )
    for charge in plan.metering_charges:
        if charge.period and charge.minimum_value:
            yield warning(
                "metering-charge-unpriced",
                "Its metering charge of at least ${dollars:g} in each period of {period} is not "
                "priced, so the bill may be too low. Give supply_cents_per_day beside `file`, with "
                "the charge in it.",
                dollars=charge.minimum_value,
                period=charge.period,
            )


def unpriced(plan: PlanDetail) -> Iterator[Note]:
    """Notes on the rest, which no setting prices."""
    contract = plan.electricity_contract
    if words.WHOLESALE.search(contract.variation):
        yield warning(
            "rates-follow-wholesale",
            "Its rates are only estimates, and seem to follow wholesale prices. What a battery "
            "saves would be quite different. The plan says {words}.",
            words=words.quoted_text(contract.variation),
        )
    for incentive in contract.incentives:
        if _names_other_rate(incentive, contract) or _names_other_hours(incentive, contract):
            yield warning(
                "incentive-has-rate",
                "An incentive names a rate or hours that are not among the plan's, and is not "
                "priced: {words}. If it applies, give periods beside `file`.",
                words=words.quoted(incentive),
            )
    kinds: dict[str, Sequence[Extra]] = {
        "incentives": contract.incentives,
        "fees": [fee for fee in contract.fees if not _is_membership(fee)],
        "green power charges": contract.green_power_charges,
        "metering charges": plan.metering_charges,
    }
    for kind, extras in kinds.items():
        if extras:
            names = (extra.display_name or extra.type.lower().replace("_", " ") for extra in extras)
            yield basis(
                "extras-unpriced",
                "Its {kind} are not priced: {names}.",
                kind=kind,
                names="; ".join(dict.fromkeys(names)),
            )


def _names_other_rate(incentive: Extra, contract: Contract) -> bool:
    """Most incentives that name a rate only advertise one of the plan's, with or without GST."""
    for dollar_sign, number in words.RATE.findall(incentive.description):
        named = float(number) if dollar_sign else float(number) / 100
        prices = (tier.unit_price for rate in _all_rates(contract) for tier in rate.rates)
        if all(abs(named - price * tax) > 0.0005 for price in prices for tax in (1, 1 + GST)):
            return True
    return False


def _names_other_hours(incentive: Extra, contract: Contract) -> bool:
    """Some plans have their free hours only in an incentive."""
    windows = (times for rate in _all_rates(contract) for times in rate.times)
    return words.names_other_time(incentive, rates.edges(windows))


def _all_rates(contract: Contract) -> list[Rate]:
    parts: Sequence[Usage | FeedIn] = (*contract.tariff_period, *contract.solar_feed_in_tariff)
    return [rate for part in parts for rate in part.rates]


def _is_membership(fee: Fee) -> bool:
    return fee.type in ("MEMBERSHIP", "CONTRIBUTION") and fee.amount > 0


def _conditional(discount: Discount, can_be_priced: bool) -> Note:
    if can_be_priced:
        return basis(
            "conditional-discount-left-out",
            "A conditional discount is not priced: {words}. If you would meet its conditions, set "
            "conditional_discounts: true beside `file`.",
            words=words.quoted(discount),
        )
    return basis(
        "conditional-credit-left-out",
        "A conditional credit is not priced: {words}.",
        words=words.quoted(discount),
    )


def _priced(discount: Discount, share: float) -> Iterator[Note]:
    yield basis(
        "discount-priced",
        "A discount of {percent:g}% is taken off {charges} throughout, whenever it may lapse: "
        "{words}.",
        percent=round(100 * share, 8),
        charges="usage and supply" if discount.percent_of_bill else "usage",
        words=words.quoted(discount),
    )
    if words.says(words.ESTIMATE, discount) or words.says(words.HOURS, discount):
        yield warning(
            "discount-estimated",
            "A discount is priced at the share that the plan gives, which seems to be an estimate "
            "for a typical customer: {words}. Give discount: 0 and periods beside `file`.",
            words=words.quoted(discount),
        )
