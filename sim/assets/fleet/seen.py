"""The joined homes and the site as a bidder sees them: one plant, with one battery.

`groups` are the groups of homes that joined the pool, and `plant` is the real scenario. Energy is
*taken* when a battery discharges beyond its own home's need. Each contract sets a fee for that, and
may cap it by a yearly *allowance*.
"""

from collections.abc import Sequence

import numpy as np

from markets.limits import accredited_share
from scenarios.numerics.arrays import Floats
from scenarios.pool import resized
from scenarios.schema.scenario import Scenario
from scenarios.schema.tariff import TariffSpec
from sim.assets.fleet.group import Group
from sim.assets.fleet.homes import wrap_index

PROHIBITIVE_PER_KWH = 100.0  # above any market's cap


def scenario(plant: Scenario, groups: Sequence[Group]) -> Scenario:
    """A scenario whose site has the pool's batteries, PV and export limits added to its own.

    The one battery has the settings of the first that there is, at the total size.
    """
    site, own = plant.site, plant.site.battery
    power_kw = sum(group.equipment.battery_kw.sum() for group in groups)
    quoted_kwh = sum(group.equipment.battery_kwh.sum() for group in groups)
    limit_kw = sum(group.equipment.export_limit_kw.sum() for group in groups)
    if not site.is_vacant:
        limit_kw += np.inf if site.export_limit_kw is None else site.export_limit_kw
    kinds = [own, *(group.spec.battery for group in groups)]
    battery = next((kind for kind in kinds if kind and kind.quoted_kwh), None)
    if battery:
        power_kw += own.power_kw if own else 0.0
        quoted_kwh += own.quoted_kwh if own else 0.0
        battery = resized(battery, float(power_kw), float(quoted_kwh))
        shares = {
            name: (accredited_kw(plant, groups, name) + _site_kw(plant, name)) / (power_kw or 1.0)
            for name in plant.market.services
        }
        battery = battery.model_copy(update={"accredited_share": shares})
    panels = next((group.spec.pv for group in groups if group.spec.pv), None)
    pv_kw = sum(group.equipment.pv_kw.sum() for group in groups)
    pv_kw += site.pv.capacity_kw if site.pv else 0.0
    pv = site.pv or panels
    pooled = {
        "battery": battery,
        "homes": site.homes or groups[0].spec.homes.model_copy(update={"gamification": None}),
        "pv": pv and pv.model_copy(update={"capacity_kw": float(pv_kw), "inverter_kw": None}),
        "export_limit_kw": float(limit_kw) if np.isfinite(limit_kw) else None,
        "import_limit_kw": None,
    }
    storage_kw = networks(plant, groups)
    network = max(storage_kw, key=lambda tariff: storage_kw[tariff])
    fees = plant.market.fees.model_copy(update={"network": network})
    market = plant.market.model_copy(update={"fees": fees})
    return plant.model_copy(update={"site": site.model_copy(update=pooled), "market": market})


def networks(plant: Scenario, groups: Sequence[Group]) -> dict[TariffSpec, float]:
    """The storage's power on each network tariff. A bidder is shown the one that has the most."""
    default, own = plant.market.fees.network, plant.site.battery
    storage_kw = {default: own.power_kw} if own else {}
    for group in groups:
        tariff = group.spec.network or default
        storage_kw[tariff] = storage_kw.get(tariff, 0.0) + float(group.equipment.battery_kw.sum())
    return storage_kw


def load_and_pv_kw(groups: Sequence[Group]) -> tuple[Floats, Floats]:
    """The groups' totals in each step: with cars charging at once, and PV before any worst-case
    cut.

    Homes share a few PV series, some shifted in time, so those with one shift are summed at once.
    """
    load_kwh = sum(group.totals.load_kwh + group.totals.vehicle_kwh for group in groups)
    steps = groups[0].calendar.steps
    pv_kwh = np.zeros(steps)
    for group in groups:
        series = group.profiles
        shifts = series.shift_steps * series.shifts_pv
        for shift in np.unique(shifts):
            sizes = series.pv_scale * (shifts == shift)
            scales = np.bincount(series.pv_column, sizes, series.pv_kwh.shape[1])
            rows = wrap_index(np.arange(steps) + shift, steps, series.whole_weeks_steps)
            pv_kwh += (series.pv_kwh @ scales)[rows]
    hours = groups[0].calendar.step_hours
    return np.asarray(load_kwh / hours), pv_kwh / hours


def accredited_kw(plant: Scenario, groups: Sequence[Group], product: str) -> float:
    """The power of the pool's batteries that may be sold as a product."""
    shares = (accredited_share(plant, product, group.spec.battery) for group in groups)
    return float(np.dot(list(shares), [group.equipment.battery_kw.sum() for group in groups]))


def taking_per_kwh(groups: Sequence[Group], may_run_out: bool) -> float:
    """The contracts' fee for energy taken, weighted by power over groups with allowance left.

    With none left, a prohibitive fee stops the bidder planning to take any, if it `may_run_out`.
    Otherwise the fee is 0, so that a site's own battery can still export.
    """
    left = [group for group in groups if group.equipment.battery_kw.any() and group.has_allowance]
    if not left:
        return PROHIBITIVE_PER_KWH * may_run_out
    rates = [group.spec.contract.cents_per_kwh / 100 for group in left]
    return float(np.average(rates, weights=[group.equipment.battery_kw.sum() for group in left]))


def _site_kw(plant: Scenario, product: str) -> float:
    battery = plant.site.battery
    return battery.power_kw * accredited_share(plant, product) if battery else 0.0
