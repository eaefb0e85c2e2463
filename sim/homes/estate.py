"""All the homes over one run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from markets.calendar import Calendar
from markets.draws.streams import stream
from outputs.outcome import Column
from scenarios.arrays import Floats
from scenarios.schema.homes import HomesSpec
from sim.homes.appliances import Streams
from sim.homes.comfort import check_names
from sim.homes.days import Days
from sim.homes.dwellings import Dwellings
from sim.homes.events import event_table
from sim.homes.flexible import FlexibleHomes
from sim.homes.game import game_notes, play, players, rewards, scores
from sim.homes.profiles import metered, shaped
from sim.homes.requests import Outlook

if TYPE_CHECKING:
    from sim.supply.weather import Weather


__all__ = ["Estate", "Outlook", "simulate_homes"]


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

    def streams(purpose: str) -> np.random.Generator:
        return stream(seed, run, f"homes {purpose}")

    days, game = Days.of(calendar), spec.gamification
    homes = _homes(spec, weather, days, streams)
    count = len(homes.source.names)
    if game:
        check_names(game, spec.appliances_file, count)
    plays = players(game, count, streams)
    unmanaged_kwh = homes.unmanaged_kwh() if plays.any() else np.zeros(0)
    played = play(spec, plays, homes.machines, homes.jobs, unmanaged_kwh, outlook, days, streams)
    starts, columns = homes.finish(played)
    source, machines = homes.source, [machine.name for machine in homes.machines]
    shifted = starts.runs._replace(power_kw=starts.runs.power_kw * starts.managed)
    return Estate(
        names=source.names,
        load_kwh=source.load_kwh,
        unmanaged_kwh=unmanaged_kwh if plays.any() else source.load_kwh.sum(axis=0),
        rewards=rewards(game, plays, played, days),
        columns={
            "shifted_kwh": Column(shifted.kwh_by_home(count), "kWh"),
            **scores(game, plays, played),
            **columns,
        },
        events=event_table(played, starts, source.names, machines, days),
        event_count=played.event_count,
        notes=(*source.notes, *game_notes(game, plays, played)),
        synthetic=source.synthetic,
        hashes=source.hashes,
        filled=source.filled,
    )


def _homes(
    spec: HomesSpec, weather: Callable[[], "Weather"], days: Days, streams: Streams
) -> Dwellings | FlexibleHomes:
    if spec.file is not None:
        source = metered(spec, days.calendar)
    elif spec.daily_shape is not None:
        source = shaped(spec, days.calendar)
    else:
        return Dwellings(spec, weather(), days, streams)
    plays = players(spec.gamification, len(source.names), streams)
    return FlexibleHomes(source, spec.gamification if plays.any() else None, days)
