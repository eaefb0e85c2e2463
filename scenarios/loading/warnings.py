"""Settings that are valid but can hardly be meant. Each doubt begins with the key that it is on."""

from collections.abc import Collection, Iterator
from functools import cache

from scenarios.faults import Faults
from scenarios.library import SHIPPED
from scenarios.loading.origins import is_inherited, market_preset, place, source
from scenarios.loading.yamlfile import read_layer
from scenarios.schema.market import ServiceSpec
from scenarios.schema.scenario import Scenario

_LEAST_MARGINAL_LOSS_FACTOR = 0.5
_MOST_DOLLARS_PER_UNIT = 20_000  # well above any price for a kW or a kWh
_CITIES = {  # whose synthetic weather suits each state
    "ACT": ("canberra",),
    "NSW": ("sydney", "canberra"),
    "NT": ("darwin",),
    "QLD": ("brisbane",),
    "SA": ("adelaide",),
    "TAS": ("melbourne",),
    "VIC": ("melbourne",),
    "WA": ("perth",),
}


def doubts(scenario: Scenario, synthetic: Collection[str]) -> Iterator[str]:
    """`synthetic` names the inputs that were generated and not read."""
    yield from _commanded_payment(scenario, "service prices" not in synthetic)
    yield from _loss_factor(scenario)
    yield from _prices_of_another_market(scenario)
    if "weather" in synthetic:
        yield from _weather_of_another_state(scenario)
    yield from _life_of_another_size(scenario)
    yield from _rating_of_other_pv(scenario)
    yield from _worst_case(scenario)
    yield from finance_doubts(scenario)


def _told(scenario: Scenario, key: str, value: float | str) -> str:
    shown = value if isinstance(value, str) else f"{value:,.10g}"
    return f"{key} ({shown}, from {place(scenario, key)})"


def _is_left_over(scenario: Scenario, key: str, beside: str) -> bool:
    """Whether the user set `beside`, and inherited `key` from elsewhere."""
    return is_inherited(scenario, key) and source(scenario, key) != source(scenario, beside)


def finance_doubts(scenario: Scenario) -> Iterator[str]:
    for name, item in scenario.finance.capital.items():
        key = f"finance.capital.{name}"
        amount = _told(scenario, f"{key}.amount", item.amount)
        if item.rebate > item.amount:
            yield (
                f"{_told(scenario, f'{key}.rebate', item.rebate)} is above its price, {amount}, "
                "so buying it earns money. Set the rebate too."
            )
        elif item.rebate and _unit_changed(scenario, name):
            unit = f"for each {item.per}" if item.per else "in all"
            yield (
                f"{_told(scenario, f'{key}.rebate', item.rebate)} was inherited, but its unit "
                f"changed (at {place(scenario, f'{key}.per')}), so it is now {unit}. Set it too."
            )
    for section in "capital", "running":
        for name, cost in getattr(scenario.finance, section).items():
            key = f"finance.{section}.{name}"
            apart = source(scenario, f"{key}.per") != source(scenario, f"{key}.amount")
            if cost.per and apart and cost.amount > _MOST_DOLLARS_PER_UNIT:
                yield (
                    f"{_told(scenario, f'{key}.amount', cost.amount)} looks like a total, but is "
                    f"multiplied by {_told(scenario, f'{key}.per', cost.per)}. For a total, set "
                    "per to null, and give any rebate as a total too."
                )


def _unit_changed(scenario: Scenario, item: str) -> bool:
    """Whether the user wrote an item's `per`, and inherited its rebate."""
    key, written = (
        f"finance.capital.{item}",
        ("finance", "capital", item, "per") in scenario._places,
    )
    own = written and not is_inherited(scenario, f"{key}.per")
    return own and is_inherited(scenario, f"{key}.rebate")


def _commanded_payment(scenario: Scenario, all_from_file: bool) -> Iterator[str]:
    market, preset = scenario.market, market_preset(scenario)
    for name, spec in market.services.items():
        rules, sold = market.rules.services[name], f"market.services.{name}"
        usual = preset.services.get(name) if preset else None
        if rules.payment != "commanded" or (usual and usual.payment == "commanded"):
            continue
        price = f"{sold}.price_per_mw_{'half_' * (spec.price_per_mw_hour is None)}hour"
        if market.prices.file and (all_from_file or spec.mean_per_mw_hour is None):
            price = "market.prices.file"
        elif {sold, price}.intersection(scenario.assumed) and _is_calibrated(name, spec):
            continue
        payment = _told(scenario, f"market.rules.services.{name}.payment", "commanded")
        yield (
            f"{payment} pays only the intervals that have a command, but a market's prices, as in "
            f"{price} (from {place(scenario, price)}), are for every enabled interval. With real "
            "prices, set payment to enabled."
        )


@cache
def _is_calibrated(product: str, spec: ServiceSpec) -> bool:
    """Whether a price is south-lake's, which no market gave. A copy keeps its label when edited."""
    shipped = read_layer(SHIPPED / "south-lake.yaml", Faults())
    half_hourly = shipped.get(("market", "services", product, "price_per_mw_half_hour"))
    return bool(half_hourly == spec.price_per_mw_half_hour is not None)


def _loss_factor(scenario: Scenario) -> Iterator[str]:
    if (factor := scenario.market.fees.loss_factor) >= _LEAST_MARGINAL_LOSS_FACTOR:
        yield (
            f"{_told(scenario, 'market.fees.loss_factor', factor)} adds {factor:.0%} to the "
            "network's energy charge. It is almost surely meant as site.marginal_loss_factor."
        )


def _prices_of_another_market(scenario: Scenario) -> Iterator[str]:
    prices, rules, key = scenario.market.prices, scenario.market.rules, "market.prices.synthetic"
    shadowed = prices.file or prices.typical_day or prices.fit_to
    if shadowed or not (prices.synthetic and rules.synthetic_prices):
        return
    markets = {name.partition("-")[0] for name in (prices.synthetic, rules.synthetic_prices)}
    if len(markets) > 1 and _is_left_over(scenario, key, "market.rules"):
        yield (
            f"{_told(scenario, key, prices.synthetic)} imitates another market than "
            f"{_told(scenario, 'market.rules', rules.name)}. Set it to {rules.synthetic_prices}."
        )


def _weather_of_another_state(scenario: Scenario) -> Iterator[str]:
    """A starter names a city, which stays when its plan is replaced."""
    tariffs = [scenario.meter_tariff, *(group.tariff for group in scenario.fleet.values())]
    states = sorted({each.holiday_state or "" for each in tariffs if each} - {""})
    cities = [city for state in states for city in _CITIES[state]]
    if scenario.weather and cities and scenario.weather.synthetic not in cities:
        yield (
            f"{_told(scenario, 'weather.synthetic', scenario.weather.synthetic)} is not the "
            f"weather of {' or '.join(states)}, where the tariff is. Set it to {cities[0]}, unless "
            "the site is nearer the other."
        )


def _life_of_another_size(scenario: Scenario) -> Iterator[str]:
    battery, then_kwh = scenario.site.battery, scenario._life_set_for_kwh
    if not (battery and battery.throughput_life_kwh and isinstance(then_kwh, int | float)):
        return
    if then_kwh and then_kwh != battery.energy_kwh:
        life = _told(scenario, "site.battery.throughput_life_kwh", battery.throughput_life_kwh)
        yield (
            f"{life} was set for a battery of {then_kwh:,.10g} kWh, and does not follow "
            f"{_told(scenario, 'site.battery.energy_kwh', battery.energy_kwh)}. For a life that "
            f"follows size, set cycle_life to {battery.throughput_life_kwh / then_kwh:.0f}."
        )


def _rating_of_other_pv(scenario: Scenario) -> Iterator[str]:
    pv, finance, key = scenario.site.pv, scenario.finance, "site.pv.capacity_kw"
    priced = any(c.per == "pv_kw" for c in (*finance.capital.values(), *finance.running.values()))
    if (
        pv
        and pv.file
        and not pv.measured_kw
        and priced
        and _is_left_over(scenario, key, "site.pv.file")
    ):
        yield (
            f"{_told(scenario, key, pv.capacity_kw)} still sets what the PV costs, though its "
            f"output is metered (from {place(scenario, 'site.pv.file')}). Give its own rating."
        )


def _worst_case(scenario: Scenario) -> Iterator[str]:
    """Our own scenarios inherit the bands on purpose, and so does a user who sets any of them."""
    bands = scenario.uncertainty.realised.model_dump(exclude={"simulate"})
    shares = ", ".join(f"{name} {100 * share:g}%" for name, share in bands.items() if share)
    chosen = source(scenario).startswith("shipped ") or not is_inherited(scenario, "uncertainty")
    if shares and not chosen:
        yield (
            f"{_told(scenario, 'uncertainty', shares)} is an inherited worst case. Set it to null "
            "for the expected case, or set uncertainty.simulate to worst-case to keep it."
        )
