"""A simulation's figures for the `summary` table, and the notes on them."""

from collections.abc import Iterator

import numpy as np

from agents.bidder import Figure
from markets.limits import too_small_note, undersized_notes
from markets.scheduling import is_large_enough
from outputs.money.valuation import with_planned_profit_shifted
from outputs.outcome import Column
from scenarios.notes import Note, basis, warning
from sim.accounts.accounts import Accounts

_NEGLIGIBLE = 1e-6
PRICE_MOVING_KW = 5000  # assumed


def figures(accounts: Accounts) -> dict[str, Column]:
    own = {"trading_profit": Column(accounts.trading_profit, "$")}
    for statement in accounts.statements:
        own |= statement.figures
    named = [each.figures for each in accounts.statements]
    accounts.refuse_shared_names("figures", [*named, accounts.record.figures])
    own["filled_values"] = Column(accounts.inputs.sources.filled)
    commanded_kwh = float(accounts.delivery.commanded_kwh.sum())
    if commanded_kwh:
        short_kwh = float(accounts.delivery.shortfall_kwh.sum())
        mileage_kw = float((accounts.record.enabled_kw * accounts.calls.mileage).sum())
        own["shortfall_share"] = Column(short_kwh / commanded_kwh, "fraction")
        own["mileage_kw_per_year"] = Column(mileage_kw / accounts.calendar.years, "kW/year")
    if accounts.inputs.scenario.site.import_limit_kw is not None:
        own["over_import_limit_kwh"] = Column(_over_import_limit_kwh(accounts), "kWh")
    if accounts.market.reserves:
        own["reserve_cut_share"] = Column(_reserve_cut_share(accounts), "fraction")
    return _bidders_figures(accounts) | own


def notes(accounts: Accounts) -> Iterator[Note]:
    market, record = accounts.market, accounts.record
    # A service's minimum size refuses an offer that is itself *too small*, and also one that is
    # large enough but *undersized* once it is cut to what the plant can back.
    undersized_shares = {}
    for name, offers_kw in zip(market.services, record.offered_kw, strict=True):
        minimum_kw = market.minimum_kw(name)
        if minimum_kw and np.any((offers_kw > 0) & (offers_kw < minimum_kw)):
            yield too_small_note(market, name)
        undersized_steps = record.undersized_steps.get(name)
        if undersized_steps:
            undersized_shares[name] = undersized_steps / int(np.count_nonzero(offers_kw))
    yield from undersized_notes(market, undersized_shares)
    yield from record.notes
    if _reserve_cut_share(accounts) > _NEGLIGIBLE:
        yield basis(
            "reserve-cut",
            "Some reserve was offered but not paid for: it was priced out, too small, too short or "
            "more than the plant could back when the time came. See reserve_cut_share.",
        )
    if _over_import_limit_kwh(accounts) > _NEGLIGIBLE:
        yield warning(
            "over-import-limit",
            "The load went beyond site.import_limit_kw. No load is shed, and it cost nothing "
            "extra. See over_import_limit_kwh.",
            key="site.import_limit_kw",
        )
    moves_price = _could_move_the_price(accounts)
    if moves_price:
        yield warning(
            "could-move-price",
            "The plant trades {mw:g} MW or more, which is enough to move the price. The run "
            "assumes that it does not, and so may overstate what the plant earns.",
            mw=PRICE_MOVING_KW / 1000,
        )
    is_large = moves_price or is_large_enough(accounts.inputs.scenario)
    if is_large and market.rules.energy.follows_price:
        yield warning(
            "too-large-to-follow-price",
            "A plant this large is scheduled: it must bid before it sees the price, and then ramp. "
            "This run did neither, and so overstates what it earns. Remove "
            "market.rules.energy.follows_price.",
            key="market.rules.energy.follows_price",
        )
    for statement in accounts.statements:
        yield from statement.notes


def _bidders_figures(accounts: Accounts) -> dict[str, Column]:
    """The bidder's own figures, with any planned profit made comparable with the realised one.

    A plan leaves out the fixed supply charges, since no bid can change them. The accounts' copy of
    the plan includes them, so the gap between the two is added to each figure of planned profit.
    """
    given = {name: _column(figure) for name, figure in accounts.record.figures.items()}
    if accounts.planned_profit is None:
        return given
    profit_by_step, _unit = accounts.record.plan["planned_profit"]
    without_supply = float(profit_by_step.sum())
    with_supply = float(accounts.planned_profit.sum())
    given["planned_profit"] = Column(without_supply, "$")
    return with_planned_profit_shifted(given, with_supply - without_supply)


def _column(figure: Figure) -> Column:
    value, unit = figure if isinstance(figure, tuple) else (figure, "")
    return Column(None if value is None else float(value), unit)


def _could_move_the_price(accounts: Accounts) -> bool:
    """Whether it ever trades that much: of energy at all its meters together, or of a service."""
    scenario, calendar = accounts.inputs.scenario, accounts.calendar
    hours = calendar.step_hours * calendar.steps_per_settlement
    energy_kw = np.abs(accounts.all_readings.net_export_kwh).max() / hours
    most_kw = accounts.record.enabled_kw.max(initial=energy_kw)
    return not scenario.pays_retail and most_kw > PRICE_MOVING_KW - _NEGLIGIBLE


def _over_import_limit_kwh(accounts: Accounts) -> float:
    limit_kw = accounts.inputs.scenario.site.import_limit_kw
    if limit_kw is None:
        return 0.0
    over_kwh = -accounts.total_kwh("output_kwh") - limit_kw * accounts.calendar.step_hours
    return float(np.maximum(over_kwh, 0).sum())


def _reserve_cut_share(accounts: Accounts) -> float:
    """The share of the reserve offered that was not enabled."""
    market, record = accounts.market, accounts.record
    rows = [row for row, name in enumerate(market.services) if name in market.reserves]
    offered_kw = float(record.offered_kw[rows].sum())
    return max(1 - float(record.enabled_kw[rows].sum()) / offered_kw, 0.0) if offered_kw else 0.0
