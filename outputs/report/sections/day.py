"""A day in detail: the market, the homes and the battery on one time axis, and then its events."""

from collections.abc import Iterator

from outputs.report.blocks import Block, Chart, Commentary
from outputs.report.day import commands, offers, plant
from outputs.report.day.event_list import event_list
from outputs.report.day.selection import Day, chosen_days
from outputs.report.subject import Subject
from outputs.wording.figures import money

_PANELS = (
    offers.gate_panels,
    offers.price_panels,
    commands.command_panels,
    plant.shift_panels,
    plant.site_panels,
    plant.battery_panels,
)


def section(subject: Subject) -> Iterator[Block]:
    days = chosen_days(subject, subject.asked_days)
    if not days:
        return
    views = {name: [each for draw in _PANELS for each in draw(day)] for name, day in days.items()}
    comments = {name: Commentary(_totals(day), event_list(day)) for name, day in days.items()}
    offset = subject.scenario.market.rules.utc_offset_hours
    caption = f"Times are UTC{offset:+g}. Drag across a plot to zoom; double-click to return."
    caption += " Whole days are ranked by trading profit, and a typical one is the median."
    caption += " For any other, run “vppsim report FOLDER --day YYYY-MM-DD”."
    if subject.manifest["synthetic"]:
        caption += " Some inputs are synthetic, so this is not a day that happened."
    yield Chart("From midnight to midnight", caption, views, comments)


def _totals(day: Day) -> str:
    table, scale = day.rows("intervals"), day.subject.scale
    sentences = []
    hours = len(table) * day.subject.interval_hours
    if round(hours, 6) < 24:
        sentences.append(f"The run covers {hours:.3g} of this day’s 24 hours.")
    if "profit" in table:
        profit = table["profit"].sum()
        verb = "made" if profit >= 0 else "cost"
        sentences.append(f"The day’s trading {verb} {money(abs(profit))}.")
    if "charge_kwh" in table and (table["charge_kwh"].any() or table["discharge_kwh"].any()):
        took, gave = (scale.energy(table[name].sum()) for name in ("charge_kwh", "discharge_kwh"))
        sentences.append(f"Charging took {took}, and discharging gave {gave}.")
    return " ".join(sentences)
