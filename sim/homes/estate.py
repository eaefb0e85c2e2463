"""All the homes over one run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from markets.calendar import Calendar
from outputs.outcome import Column
from scenarios.arrays import Floats
from scenarios.schema.homes import HomesSpec
from sim.homes.profiles import metered, shaped

if TYPE_CHECKING:
    from sim.weather import Weather


class Outlook(NamedTuple):
    """The plant's forecast for each step, as known 24 hours before it."""

    pv_kw: Floats
    import_price_per_mwh: Floats
    export_price_per_mwh: Floats


@dataclass(frozen=True)
class Estate:
    """What the homes did."""

    names: list[str]
    load_kwh: Floats  # homes x steps
    unmanaged_kwh: Floats  # the total in each step, had there been no game
    rewards: Floats | None  # dollars paid in each step
    columns: dict[str, Column]  # a value for each home
    events: pd.DataFrame
    event_count: int
    notes: tuple[str, ...]
    synthetic: bool
    hashes: dict[str, str]
    filled: int


def simulate_homes(
    spec: HomesSpec,
    calendar: Calendar,
    weather: Callable[[], "Weather"],
    outlook: Callable[[], Outlook],
    seed: int,
    run: int,
) -> Estate:
    """Live through the run. The weather and the outlook are asked for only if they matter."""
    if spec.file is not None:
        given = metered(spec, calendar)
    else:
        annual_kwh = 4390 if spec.annual_kwh_per_home is None else spec.annual_kwh_per_home
        given = shaped(spec.daily_shape or (1,), annual_kwh, spec.count or 1, calendar)
    count = len(given.names)
    columns = {
        "shifted_kwh": Column(np.zeros(count), "kWh"),
        "points": Column(np.zeros(count, int)),
    }
    text, whole = pd.Categorical([], pd.Index([], dtype=str)), np.zeros(0, np.int64)
    events = pd.DataFrame(
        {"time_s": whole, "kind": text, "source": text, "subject": text}
        | {"for_s": whole, "power_kw": np.zeros(0), "duration_s": whole}
    )
    total = given.load_kwh.sum(axis=0)
    return Estate(
        given.names,
        given.load_kwh,
        total,
        None,
        columns,
        events,
        0,
        given.notes,
        given.synthetic,
        given.hashes,
        given.filled,
    )
