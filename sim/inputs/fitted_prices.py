"""A generator of synthetic prices, fitted to the user's own price files."""

from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from markets.calendar import HOUR_S, Calendar
from markets.draws.generator import PriceDays, PriceGenerator
from scenarios.faults import Fault, Faults, InputError
from scenarios.notes import Note, basis, warning
from scenarios.numerics.arrays import Floats
from scenarios.readers import align
from scenarios.readers.read import read
from scenarios.schema.source import Source

KEY = "market.prices.fit_to.file"
LEAST_DAYS = 28
POOR_FIT = 0.1  # an error in what a battery could earn, as a share
NOTICED_SHARE = 0.01  # of the prices' size, which the floor and cap may remove with no warning
INTERVALS_S = (300, 600, 900, 1800, HOUR_S)


def fitted_generator(
    source: Source, utc_offset_hours: float
) -> tuple[PriceGenerator, align.Reading]:
    faults = Faults()
    with faults.gather(KEY):
        reading, first, days = whole_days(source, utc_offset_hours)
    faults.raise_any()
    prices = reading.series["energy"]
    fitted = _fit(prices.tobytes(), first, days)
    notes = [
        basis(
            "prices-fitted",
            "The synthetic prices imitate the {days} days from {first} in "
            "market.prices.fit_to.file, whose mean is {mean_per_mwh:,.2f} $/MWh.",
            key=KEY,
            days=days,
            first=str(first),
            mean_per_mwh=prices.mean(),
        )
    ]
    arbitrage_share = fitted["arbitrage_over_real"]
    if abs(arbitrage_share - 1) > POOR_FIT:
        poor = warning(
            "poor-price-fit",
            "The fit is poor. Spikes aside, a two-hour battery could earn {share:.0%} of what it "
            "could on market.prices.fit_to.file. Run on those prices themselves, with "
            "market.prices.file.",
            key=KEY,
            share=arbitrage_share,
        )
        notes.append(poor)
    return PriceGenerator.of(fitted), replace(reading, notes=(*reading.notes, *notes))


def limit_notes(drawn: Floats, limited: Floats) -> list[Note]:
    """A warning, if the rules' floor and cap leave the drawn prices unlike the files'."""
    if np.abs(drawn - limited).sum() <= NOTICED_SHARE * np.abs(drawn).sum():
        return []
    note = warning(
        "fitted-prices-limited",
        "The floor and cap in market.rules.energy moved the mean of the fitted prices from "
        "{drawn:,.2f} to {limited:,.2f} $/MWh. Check that they suit market.prices.fit_to.file.",
        key="market.rules.energy",
        drawn=drawn.mean(),
        limited=limited.mean(),
    )
    return [note]


def whole_days(source: Source, utc_offset_hours: float) -> tuple[align.Reading, date, int]:
    """The prices from midnight to midnight at the files' own interval, the first day, the count."""
    start, end = map(pd.Timestamp, align.price_span(source, utc_offset_hours))
    first, own_s = start.ceil("D"), read(source).series["energy"].step_s
    days = max((end - first).days, 0)
    if days < LEAST_DAYS:
        cure = "Add files, or run on these prices themselves with market.prices.file."
        raise InputError(Fault(f"{KEY} has {days} whole days; a fit needs {LEAST_DAYS}. {cure}"))
    step_s = next((each for each in INTERVALS_S if each >= own_s), HOUR_S)
    calendar = Calendar(first.to_pydatetime(), days * 24 * HOUR_S // step_s, step_s)
    return align.prices_on(source, calendar.starts, step_s, sold=()), first.date(), days


@lru_cache(maxsize=4)  # a study draws from one fit many times
def _fit(prices: bytes, first: date, days: int) -> dict[str, Any]:
    from markets.draws.generator_fit import fit_generator

    return fit_generator(np.frombuffer(prices), PriceDays.of(first, days))
