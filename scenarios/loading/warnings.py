"""Warnings about settings that are valid but are probably mistakes.

Most arise when a user extends a shipped scenario, changes one key, and inherits another that no
longer suits it. So each warning says where its values were written.
"""

from collections.abc import Collection, Iterator
from functools import cache

from scenarios.faults import Faults
from scenarios.library import SHIPPED
from scenarios.loading.origins import is_inherited, market_preset, place, source
from scenarios.loading.yamlfile import read_layer
from scenarios.notes import Note, warning
from scenarios.schema.market import ServiceSpec
from scenarios.schema.scenario import Scenario

_LEAST_MARGINAL_LOSS_FACTOR = 0.5  # those lie near 1, and the fee of a like name near 0
_MOST_DOLLARS_PER_UNIT = 20_000  # well above any price for a kW or a kWh
_CITIES = {  # the cities whose synthetic weather suits each state
    "ACT": ("canberra",),
    "NSW": ("sydney", "canberra"),
    "NT": ("darwin",),
    "QLD": ("brisbane",),
    "SA": ("adelaide",),
    "TAS": ("melbourne",),
    "VIC": ("melbourne",),
    "WA": ("perth",),
}
_TO_REMOVE_FROM_A_PLAN = {
    "export_cents_per_kwh": "set feed_in_option to 0",
    "demand": "give one demand charge with cents_per_kw_day: 0",
    "supply_cents_per_day": "remove it from the plan's file",
}


def setting_warnings(scenario: Scenario, synthetic: Collection[str]) -> Iterator[Note]:
    """`synthetic` names the inputs that were generated and not read."""
    yield from _commanded_payment(scenario, all_from_file="service prices" not in synthetic)
    yield from _loss_factor(scenario)
    yield from _prices_of_another_market(scenario)
    if "weather" in synthetic:
        yield from _weather_of_another_state(scenario)
    yield from _life_of_another_size(scenario)
    yield from _exponent_of_another_fade(scenario)
    yield from _one_accredited_share(scenario)
    yield from _rating_of_other_pv(scenario)
    yield from _inherited_worst_case(scenario)
    yield from _zeros_beside_a_plan(scenario)
    yield from finance_warnings(scenario)


def finance_warnings(scenario: Scenario) -> Iterator[Note]:
    """Those that concern only `finance`, which can be changed after a run."""
    yield from _rebates(scenario)
    yield from _totals_priced_per_unit(scenario)
    yield from _salvage_beside_residual(scenario)


def _quoted(scenario: Scenario, key: str, value: float | str) -> str:
    """A setting with its value and its place, such as `days (7, from site.yaml:3)`."""
    shown = value if isinstance(value, str) else f"{value:,.10g}"
    return f"{key} ({shown}, from {place(scenario, key)})"


def _is_left_over(scenario: Scenario, key: str, changed_key: str) -> bool:
    """Whether `key` was inherited from another file than the one that set `changed_key`."""
    return is_inherited(scenario, key) and source(scenario, key) != source(scenario, changed_key)


def _zeros_beside_a_plan(scenario: Scenario) -> Iterator[Note]:
    """Beside a plan's `file`, a part that is zero or empty counts as not given."""
    homes = scenario.site.homes
    tariffs = {f"{key}.tariff": owner.tariff for key, owner in scenario.meters.items()}
    if homes:
        tariffs |= {"site.homes.tariff": homes.tariff}
        tariffs |= {"site.homes.tariff_outside": homes.tariff_outside}
    for section, tariff in tariffs.items():
        # A stored scenario writes out every key, and so `blocks`, which a plan never takes.
        if not (tariff and tariff.file) or "blocks" in tariff.model_fields_set:
            continue
        for part, cure in _TO_REMOVE_FROM_A_PLAN.items():
            is_zero = part in tariff.model_fields_set and not getattr(tariff, part)
            if is_zero and not (part == "export_cents_per_kwh" and tariff.export_blocks):
                yield warning(
                    "zero-beside-plan",
                    "{setting} is zero or empty, which counts as not given, so the plan's own is "
                    "priced. To have none, {cure}.",
                    f"{section}.{part}",
                    setting=f"{section}.{part}",
                    cure=cure,
                )


def _rebates(scenario: Scenario) -> Iterator[Note]:
    for name, item in scenario.finance.capital.items():
        section = f"finance.capital.{name}"
        key = f"{section}.rebate"
        if item.rebate > item.amount:
            yield warning(
                "rebate-above-price",
                "{rebate} is above its price, {price}, so buying it earns money. "
                "Set the rebate too.",
                key,
                rebate=_quoted(scenario, key, item.rebate),
                price=_quoted(scenario, f"{section}.amount", item.amount),
            )
        elif item.rebate and _rebate_changed_unit(scenario, name):
            yield warning(
                "rebate-changed-unit",
                "{rebate} was inherited, but its unit changed (at {place}), so it is now {unit}. "
                "Set it too.",
                key,
                rebate=_quoted(scenario, key, item.rebate),
                place=place(scenario, f"{section}.per"),
                unit=f"for each {item.per}" if item.per else "in all",
            )


def _rebate_changed_unit(scenario: Scenario, item: str) -> bool:
    """Whether the user wrote an item's `per`, and inherited its rebate."""
    section = f"finance.capital.{item}"
    has_per = ("finance", "capital", item, "per") in scenario._places
    wrote_per = has_per and not is_inherited(scenario, f"{section}.per")
    return wrote_per and is_inherited(scenario, f"{section}.rebate")


def _totals_priced_per_unit(scenario: Scenario) -> Iterator[Note]:
    for kind in "capital", "running":
        for name, cost in getattr(scenario.finance, kind).items():
            amount_key, per_key = f"finance.{kind}.{name}.amount", f"finance.{kind}.{name}.per"
            written_apart = source(scenario, per_key) != source(scenario, amount_key)
            if cost.per and written_apart and cost.amount > _MOST_DOLLARS_PER_UNIT:
                yield warning(
                    "total-priced-per-unit",
                    "{amount} looks like a total, but is multiplied by {per}. For a total, set "
                    "per to null, and give any rebate as a total too.",
                    amount_key,
                    amount=_quoted(scenario, amount_key, cost.amount),
                    per=_quoted(scenario, per_key, cost.per),
                )


def _salvage_beside_residual(scenario: Scenario) -> Iterator[Note]:
    finance, key = scenario.finance, "finance.residual"
    has_both = finance.residual and finance.salvage > 0
    if has_both and source(scenario, key) != source(scenario, "finance.salvage"):
        yield warning(
            "salvage-beside-residual",
            "{residual} credits the battery's unused life on top of {salvage}. If that counts the "
            "battery already, set finance.residual to null. To keep both, set it beside salvage.",
            key,
            residual=_quoted(scenario, key, str(finance.residual)),
            salvage=_quoted(scenario, "finance.salvage", finance.salvage),
        )


def _commanded_payment(scenario: Scenario, all_from_file: bool) -> Iterator[Note]:
    """Warn where real prices for a service are paid only in the intervals that have a command.

    The shipped scenario south-lake pays so, after Behi 2023, but it understates any real price.
    `all_from_file` says that a file gave every service's price.
    """
    market, preset = scenario.market, market_preset(scenario)
    for name, spec in market.services.items():
        in_preset = preset.services.get(name) if preset else None
        is_markets_own_rule = in_preset and in_preset.payment == "commanded"
        if market.rules.services[name].payment != "commanded" or is_markets_own_rule:
            continue
        section = f"market.services.{name}"
        unit = "half_hour" if spec.price_per_mw_hour is None else "hour"
        price_key = f"{section}.price_per_mw_{unit}"
        if market.prices.file and (all_from_file or spec.mean_per_mw_hour is None):
            price_key = "market.prices.file"
        elif {section, price_key}.intersection(scenario.assumed) and _is_calibrated(name, spec):
            continue
        key = f"market.rules.services.{name}.payment"
        yield warning(
            "paid-only-when-commanded",
            "{payment} pays only the intervals that have a command, but a market's prices, as in "
            "{price_key} (from {place}), are for every enabled interval. With real prices, set "
            "payment to enabled.",
            key,
            payment=_quoted(scenario, key, "commanded"),
            price_key=price_key,
            place=place(scenario, price_key),
        )


@cache
def _is_calibrated(product: str, spec: ServiceSpec) -> bool:
    """Whether a price is still south-lake's, which was calibrated to that way of paying.

    The label `assumed` is no proof, since it stays when a copy of the file is edited.
    """
    shipped = read_layer(SHIPPED / "south-lake.yaml", Faults())
    half_hourly = shipped.get(("market", "services", product, "price_per_mw_half_hour"))
    return half_hourly is not None and bool(half_hourly == spec.price_per_mw_half_hour)


def _loss_factor(scenario: Scenario) -> Iterator[Note]:
    key, factor = "market.fees.loss_factor", scenario.market.fees.loss_factor
    if factor >= _LEAST_MARGINAL_LOSS_FACTOR:
        yield warning(
            "loss-factor-looks-marginal",
            "{setting} adds {factor:.0%} to the network's energy charge. It is almost surely "
            "meant as site.marginal_loss_factor.",
            key,
            setting=_quoted(scenario, key, factor),
            factor=factor,
        )


def _prices_of_another_market(scenario: Scenario) -> Iterator[Note]:
    prices, rules, key = scenario.market.prices, scenario.market.rules, "market.prices.synthetic"
    has_other_source = prices.file or prices.typical_day or prices.fit_to
    if has_other_source or not (prices.synthetic and rules.synthetic_prices):
        return
    markets = {name.partition("-")[0] for name in (prices.synthetic, rules.synthetic_prices)}
    if len(markets) > 1 and _is_left_over(scenario, key, "market.rules"):
        yield warning(
            "prices-of-another-market",
            "{prices} imitates another market than {rules}. Set it to {suggested}.",
            key,
            prices=_quoted(scenario, key, prices.synthetic),
            rules=_quoted(scenario, "market.rules", rules.name),
            suggested=rules.synthetic_prices,
        )


def _weather_of_another_state(scenario: Scenario) -> Iterator[Note]:
    """A shipped scenario names a city, which stays when its retail plan is replaced."""
    tariffs = [scenario.meter_tariff, *(group.tariff for group in scenario.fleet.values())]
    states = sorted({each.holiday_state or "" for each in tariffs if each} - {""})
    cities = [city for state in states for city in _CITIES[state]]
    if scenario.weather and cities and scenario.weather.synthetic not in cities:
        yield warning(
            "weather-of-another-state",
            "{weather} is not the weather of {states}, where the tariff is. Set it to "
            "{suggested}, unless the site is nearer the other.",
            "weather.synthetic",
            weather=_quoted(scenario, "weather.synthetic", scenario.weather.synthetic),
            states=" or ".join(states),
            suggested=cities[0],
        )


def _life_of_another_size(scenario: Scenario) -> Iterator[Note]:
    battery, first_kwh = scenario.site.battery, scenario._life_set_for_kwh
    if not (battery and battery.throughput_life_kwh and isinstance(first_kwh, int | float)):
        return
    if first_kwh and first_kwh != battery.energy_kwh:
        key = "site.battery.throughput_life_kwh"
        yield warning(
            "life-of-another-size",
            "{life} was set for a battery of {first_kwh:,.10g} kWh, and does not follow {size}. "
            "For a life that follows size, set cycle_life to {cycle_life:.0f}.",
            key,
            life=_quoted(scenario, key, battery.throughput_life_kwh),
            first_kwh=first_kwh,
            size=_quoted(scenario, "site.battery.energy_kwh", battery.energy_kwh),
            cycle_life=battery.throughput_life_kwh / first_kwh,
        )


def _exponent_of_another_fade(scenario: Scenario) -> Iterator[Note]:
    """A user's fade for each year is usually meant as a straight line, but a preset may bend it."""
    for section, owner in scenario.meters.items():
        ageing = owner.battery.ageing if owner.battery else None
        if not (ageing and ageing.calendar_fade_per_year) or ageing.calendar_exponent == 1:
            continue
        key = f"{section}.battery.ageing.calendar_exponent"
        fade_key = f"{section}.battery.ageing.calendar_fade_per_year"
        if source(scenario, key).startswith("preset ") and _is_left_over(scenario, key, fade_key):
            fade, exponent = ageing.calendar_fade_per_year, ageing.calendar_exponent
            yield warning(
                "fade-inherits-exponent",
                "{fade} is the first year's loss alone, because of {exponent}. So ten years take "
                "{lost:.1%} of the capacity, and not {straight:.1%}. Set calendar_exponent too: "
                "to 1 for the same loss in every year.",
                key,
                fade=_quoted(scenario, fade_key, fade),
                exponent=_quoted(scenario, key, exponent),
                lost=fade * 10**exponent,
                straight=fade * 10,
            )


def _one_accredited_share(scenario: Scenario) -> Iterator[Note]:
    """One figure limits only contingency, so in place of a table it lifts the other limits."""
    market = scenario.market
    unlimited = [n for n in market.services if market.rules.services[n].kind != "contingency"]
    for section, owner in scenario.meters.items():
        share = owner.battery.accredited_share if owner.battery else 1.0
        if unlimited and not isinstance(share, dict) and share < 1:
            key = f"{section}.battery.accredited_share"
            yield warning(
                "accreditation-leaves-unlimited",
                "{setting} is one figure, so it replaces any table and limits only contingency "
                "products. It leaves {products} unlimited, up to the battery's whole power. "
                "Give a share for each product by name, such as {example}.",
                key,
                setting=_quoted(scenario, key, share),
                products=", ".join(unlimited),
                example=f"{key}.{unlimited[0]}",
            )


def _rating_of_other_pv(scenario: Scenario) -> Iterator[Note]:
    pv, finance, key = scenario.site.pv, scenario.finance, "site.pv.capacity_kw"
    if not (pv and pv.file) or pv.measured_kw:
        return
    costs = (*finance.capital.values(), *finance.running.values())
    if any(cost.per == "pv_kw" for cost in costs) and _is_left_over(scenario, key, "site.pv.file"):
        yield warning(
            "rating-of-other-pv",
            "{rating} still sets what the PV costs, though its output is metered (from {place}). "
            "Give its own rating.",
            key,
            rating=_quoted(scenario, key, pv.capacity_kw),
            place=place(scenario, "site.pv.file"),
        )


def _inherited_worst_case(scenario: Scenario) -> Iterator[Note]:
    """Shipped scenarios inherit a worst case on purpose, as does a user who sets any part of it."""
    bands = scenario.uncertainty.realised.model_dump(exclude={"simulate"})
    shares = ", ".join(f"{name} {100 * share:g}%" for name, share in bands.items() if share)
    chosen = source(scenario).startswith("shipped ") or not is_inherited(scenario, "uncertainty")
    if shares and not chosen:
        yield warning(
            "inherited-worst-case",
            "{setting} is an inherited worst case. Set it to null for the expected case, or set "
            "uncertainty.simulate to worst-case to keep it.",
            "uncertainty",
            setting=_quoted(scenario, "uncertainty", shares),
        )
