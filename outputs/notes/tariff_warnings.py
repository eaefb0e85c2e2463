"""Warnings about tariffs that are valid, but unlikely to be what the user meant."""

from collections.abc import Iterator

from scenarios.loading.origins import is_inherited, place
from scenarios.notes import Note, warning
from scenarios.schema.scenario import Scenario
from scenarios.schema.tariff import TariffSpec


def tariff_warnings(scenario: Scenario) -> Iterator[Note]:
    site = scenario.site
    meter = "site.tariff" if site.tariff else "market.fees.network"
    if scenario.meter_tariff.gst == "remit":
        yield warning(
            "gst-remit-on-own-bill",
            "{tariff}.gst (remit, from {place}) takes nothing off a bill that the plant pays. If "
            "the GST is claimed back, give the rates without it.",
            key=f"{meter}.gst",
            tariff=meter,
            place=place(scenario, f"{meter}.gst"),
        )
    if site.tariff and site.tariff.file and "gst" not in site.tariff.model_fields_set:
        yield warning(
            "plan-gst-unset",
            "site.tariff.file (from {place}) has rates without GST. Set site.tariff.gst to add for "
            "a household, or to as-given if GST is claimed back.",
            key="site.tariff.file",
            place=place(scenario, "site.tariff.file"),
        )
    tariffs: dict[str, TariffSpec | None] = {meter: scenario.meter_tariff}
    if site.homes:
        tariffs["site.homes.tariff"] = site.homes.tariff
        tariffs["site.homes.tariff_outside"] = site.homes.tariff_outside
    for key, tariff in tariffs.items():
        if tariff:
            yield from _under_inherited_periods(scenario, key, tariff)


def _under_inherited_periods(scenario: Scenario, key: str, tariff: TariffSpec) -> Iterator[Note]:
    """A user who sets a new rate may not know that inherited periods still overrule it."""
    periods = f"{key}.periods"
    for name in "cents_per_kwh", "export_cents_per_kwh":
        rate = f"{key}.{name}"
        is_own = name in tariff.model_fields_set and not is_inherited(scenario, rate)
        is_overruled = any(getattr(period, name) is not None for period in tariff.periods)
        if is_own and is_overruled and is_inherited(scenario, periods):
            yield warning(
                "rate-under-inherited-periods",
                "{rate} ({cents:g}, from {place}) applies only outside the inherited {periods} "
                "(from {periods_place}). Set them too, or to null for a flat rate.",
                key=rate,
                rate=rate,
                cents=getattr(tariff, name),
                place=place(scenario, rate),
                periods=periods,
                periods_place=place(scenario, periods),
            )
