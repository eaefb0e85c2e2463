"""The notes in a fleet's results: what its figures rest on, and where they may mislead.

A fleet is groups of homes. The *pool* is those that joined the plant, which may then control their
batteries under a contract. Each note names the scenario key that it concerns.
"""

from collections.abc import Iterator, Mapping

from scenarios.notes import Note, basis, warning
from scenarios.schema.scenario import Scenario
from sim.assets.battery.as_sold import OVER_WARRANTY
from sim.assets.fleet import seen
from sim.assets.fleet.group import Group
from sim.assets.fleet.money import HomeMoney


def notes(
    scenario: Scenario, groups: Mapping[str, Group], paid: Mapping[str, HomeMoney]
) -> Iterator[Note]:
    if not scenario.has_market:
        yield basis(
            "fleet-without-market",
            "There is no market, so every home runs for itself and no contract applies.",
        )
    if scenario.market.capacity:
        yield basis(
            "fleet-earns-no-capacity",
            "The fleet earns no capacity credits, and its load pays nothing for capacity.",
            key="market.capacity",
        )
    if scenario.joined and scenario.market.fees.imbalance_per_mwh:
        yield basis(
            "pool-bears-imbalance",
            "Only the homes in the pool pay for imbalance, so what the pool adds bears all of it, "
            "even the part that their load and PV would cause with no pool.",
            key="market.fees.imbalance_per_mwh",
        )
    if len(seen.networks(scenario, [groups[name] for name in scenario.joined])) > 1:
        yield basis(
            "pool-on-several-networks",
            "The pool’s meters are on different network tariffs. Each pays its own, but the agent "
            "plans on the one with the most storage, so it may earn less than it could.",
        )
    if scenario.joined and scenario.site.battery:
        yield basis(
            "site-battery-in-pool",
            "The site’s battery is bid as part of the pool, and in the baseline on its own. What "
            "the pool adds includes the difference, which may be a loss.",
            key="site.battery",
        )
    yield from _ageing_warnings(scenario)
    for name, group in groups.items():
        yield from _money_notes(f"fleet.{name}", group, paid[name])
        yield from _equipment_notes(f"fleet.{name}", group)


def _ageing_warnings(scenario: Scenario) -> Iterator[Note]:
    owners = scenario.meters.items()
    batteries = {key: o.battery.ageing for key, o in owners if o.battery and o.battery.quoted_kwh}
    panels = {key: owner.pv.degradation_per_year for key, owner in owners if owner.pv}
    for asset, rates in ("battery", batteries), ("pv", panels):
        if len(set(rates.values())) > 1:
            first = f"{next(iter(rates))}.{asset}"
            yield warning(
                "mixed-ageing",
                "the cash flow ages the plant as it does {first}, though others age otherwise.",
                key=first,
                first=first,
            )


def _money_notes(key: str, group: Group, paid: HomeMoney) -> Iterator[Note]:
    if not group.spec.tariff:
        yield warning(
            "fleet-without-tariff",
            "The homes pay nothing, because {group}.tariff is not set.",
            key=f"{key}.tariff",
            group=key,
        )
    if group.tariff.controlled_load:
        yield warning(
            "fleet-controlled-load-unbilled",
            "The controlled load of {group}.tariff is not billed: all load is on one meter.",
            key=f"{key}.tariff.controlled_load",
            group=key,
        )
    if (paid.meter_bill - paid.bill_outside).max() > 0.005:  # half a cent a year
        yield basis(
            "pool-raises-bills",
            "The plant's control adds to what some homes pay on their meters. {outcome}, as "
            "{group}.contract.refunds_extra_bill says.",
            key=f"{key}.contract.refunds_extra_bill",
            outcome="The plant refunds that" if paid.refund.any() else "They bear that",
            group=key,
        )
    if group.ran_out:
        yield basis(
            "allowance-used-up",
            "The pool used up {group}.contract.kwh_per_year with some of the year to go. No agent "
            "saves it for better prices, so the run may understate what it is worth.",
            key=f"{key}.contract.kwh_per_year",
            group=key,
        )


def _equipment_notes(key: str, group: Group) -> Iterator[Note]:
    battery = group.spec.battery
    for column in group.members.table:
        asset = column.partition("_")[0]  # battery, pv or export
        if asset != "export" and not getattr(group.spec, asset):
            yield warning(
                "size-column-unused",
                "{group} has no {asset}, so the {column} of its sizes.file is not used.",
                key=f"{key}.sizes.file",
                group=key,
                asset=asset,
                column=column,
            )
    if group.cars.short_kwh.any():
        yield basis(
            "cars-left-short",
            "Some cars left short, having asked for more than {group}.vehicle.charger_kw could "
            "give in their stay. See vehicle_short_kwh_per_year.",
            key=f"{key}.vehicle.charger_kw",
            group=key,
        )
    if battery and battery.initial_soc_kwh > battery.min_soc_kwh:
        yield warning(
            "fleet-starts-charged",
            "{group}.battery starts with charge that nobody paid for, and each repeat of the span "
            "spends it again.",
            key=f"{key}.battery.initial_soc_kwh",
            group=key,
        )
    if battery and battery.cycles_per_year:
        allowed_kwh = battery.cycles_per_year * group.equipment.battery_kwh * group.calendar.years
        if (group.homes.discharged_kwh > OVER_WARRANTY * allowed_kwh).any():
            yield warning(
                "fleet-over-warranty",
                "some homes went over {group}.battery.cycles_per_year.",
                key=f"{key}.battery.cycles_per_year",
                group=key,
            )
