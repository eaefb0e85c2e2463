"""Find settings that are valid but have no effect, because another setting overrides them.

A price file, for one, makes the synthetic prices' settings needless. The results name such keys,
so that nobody believes that they counted.
"""

from collections.abc import Iterator

from scenarios.notes import Note, basis
from scenarios.schema.base import Spec
from scenarios.schema.fleet import GroupSpec
from scenarios.schema.scenario import Scenario
from scenarios.schema.site import SiteSpec

# A section's dotted key, its settings, the names of those that have no effect, and the reason.
_UnusedKeys = tuple[str, Spec, tuple[str, ...], str]

_EFFICIENCIES = ("round_trip_efficiency", "charge_efficiency", "discharge_efficiency")
_SHAPED_DAYS = ("weekend_shape", "daily_variation")
_SIMULATED_HOME = ("appliances_file", "diversity", "building", "hot_water")


def unused_settings(scenario: Scenario) -> Iterator[Note]:
    """A note for each group of keys that were changed from their defaults to no effect."""
    for unused in _unused_keys(scenario):
        yield from unused_note(*unused)


def unused_note(section: str, spec: Spec, names: tuple[str, ...], why: str) -> Iterator[Note]:
    """A note, if any of `names` was changed from its default."""
    fields = type(spec).model_fields
    keys = [
        f"{section}.{name}"
        for name in names
        if getattr(spec, name) != fields[name].get_default(call_default_factory=True)
    ]
    if keys:
        listed = ", ".join(keys)
        yield basis(
            "unused-setting", "Not used, since {why}: {keys}.", keys[0], why=why, keys=listed
        )


def used_assumptions(scenario: Scenario) -> list[str]:
    """The keys labelled as assumed, less any that have no effect, such as an unsold product's."""
    market = scenario.market
    unsold = [f"services.{name}." for name in market.rules.services if name not in market.services]
    unsold += [] if market.capacity else ["capacity."]
    unused = tuple(f"market.rules.{part}" for part in unsold)
    unused += tuple(
        f"{key}.{name}." for key, _, names, _ in _unused_keys(scenario) for name in names
    )
    return [key for key in scenario.assumed if not f"{key}.".startswith(unused)]


def _unused_keys(scenario: Scenario) -> Iterator[_UnusedKeys]:
    market, site = scenario.market, scenario.site
    if market.prices.file:
        drawn = ("synthetic", "fit_to", "typical_day")
        yield "market.prices", market.prices, drawn, "a file gives prices"
    elif market.prices.typical_day:
        yield "market.prices", market.prices, ("fit_to",), "a typical day gives prices"
    elif market.prices.fit_to:
        yield "market.prices", market.prices, ("synthetic",), "prices are fitted to a file"
    if site.tariff:
        fees = tuple(name for name in type(market.fees).model_fields if name != "imbalance_per_mwh")
        why = "the meter is on a retail plan"
        yield "market.fees", market.fees, fees, why
        yield "site", site, ("marginal_loss_factor",), why
        yield "uncertainty", scenario.uncertainty, ("energy_price",), why
        if not market.services:
            yield "market", market, ("prices",), why
    agent = scenario.agent
    if not agent.forecast.file:
        of_a_file = ("region", "unit", "stamps", "timezone", "day_first", "decimal", "sheet")
        yield "agent.forecast", agent.forecast, of_a_file, "no file of forecasts is named"
    if site.tariff or market.prices.typical:
        yield "agent", agent, ("warm_up_days",), "the agent is told what prices to expect"
    if market.agc.file:
        yield "market.agc", market.agc, ("enablement", "mix"), "a file gives the signal"
    for key, owner in scenario.meters.items():
        yield from _unused_asset_keys(key, owner)
    if scenario.fleet and site.is_vacant:
        why = "the site is empty, and each of a fleet's homes has a meter of its own"
        yield "site", site, ("export_limit_kw", "import_limit_kw"), why
        if all(group.network for group in scenario.fleet.values()):
            yield "market.fees", market.fees, ("network",), "every group has its own"
    for name, group in scenario.fleet.items():
        for asset in "pv", "battery":
            if not getattr(group, asset):
                why = f"the homes have no {asset}"
                yield f"fleet.{name}.sizes", group.sizes, (f"{asset}_spread",), why
        if not scenario.has_market:
            yield f"fleet.{name}", group, ("network",), "there is no retailer to pay it"
        if name not in scenario.joined:
            yield f"fleet.{name}", group, ("contract", "offline"), "the homes run for themselves"
            if group.vehicle:
                why = "only a pool manages cars"
                yield f"fleet.{name}.vehicle", group.vehicle, ("charging",), why
        if group.vehicle and group.vehicle.file:
            pattern = ("home_hours", "spread_hours", "spread")
            yield f"fleet.{name}.vehicle", group.vehicle, pattern, "a file gives the sessions"


def _unused_asset_keys(key: str, owner: SiteSpec | GroupSpec) -> Iterator[_UnusedKeys]:
    if owner.pv and owner.pv.file:
        yield f"{key}.pv", owner.pv, ("orientations", "losses"), "PV is metered"
    elif owner.pv:
        yield f"{key}.pv", owner.pv, ("measured_kw",), "no file gives the PV's output"
    homes, battery = owner.homes, owner.battery
    if homes and homes.file:
        shape = ("daily_shape", "annual_kwh_per_home", *_SHAPED_DAYS)
        yield f"{key}.homes", homes, (*shape, *_SIMULATED_HOME), "the load is metered"
    elif homes and homes.daily_shape:
        yield f"{key}.homes", homes, _SIMULATED_HOME, "the load is a daily shape"
    elif homes:
        yield f"{key}.homes", homes, _SHAPED_DAYS, "there is no daily_shape"
    if battery:
        others = _EFFICIENCIES if battery.model == "flow" else ("flow",)
        yield f"{key}.battery", battery, others, f"the battery's model is {battery.model}"
