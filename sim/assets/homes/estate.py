"""All the homes over one run."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from markets.calendar import Calendar
from markets.draws.streams import stream
from outputs.outcome import Column
from scenarios.numerics.arrays import Bools, Floats
from scenarios.schema.game import GameSpec
from scenarios.schema.homes import HomesSpec
from sim.assets.homes.appliances import Streams
from sim.assets.homes.comfort import check_names
from sim.assets.homes.days import Days
from sim.assets.homes.dwellings import Dwellings
from sim.assets.homes.events import event_table
from sim.assets.homes.flexible import FlexibleHomes
from sim.assets.homes.game import Outcomes, game_notes, play, players, rewards, scores
from sim.assets.homes.profiles import metered, shaped
from sim.assets.homes.requests import PlantForecast
from sim.inputs.estate import Estate
from sim.inputs.weather import Weather


class Game(NamedTuple):
    """All that it takes to play again on the market's clock. Runs share it, so it is only read."""

    spec: GameSpec
    homes: Dwellings | FlexibleHomes
    plays: Bools
    outcomes: Outcomes
    days: Days
    streams: Streams


@dataclass(frozen=True)
class PresimulatedEstate(Estate):
    """What the homes do if no bidder asks anything of them."""

    game: Game | None  # None where no home plays


def simulate_homes(
    spec: HomesSpec,
    calendar: Calendar,
    weather: Callable[[], Weather],
    outlook: Callable[[], PlantForecast],
    seed: int,
    run: int,
) -> PresimulatedEstate:
    """Live through the run. The weather and the outlook are asked for only if they matter."""
    days, game, streams = Days.of(calendar), spec.gamification, partial(_stream, seed, run)
    homes = _homes(spec, weather, days, streams)
    source = homes.source
    if game:
        check_names(game, spec.appliances_file, len(source.names))
    plays = players(game, len(source.names), streams)
    unmanaged_kwh = homes.unmanaged_kwh() if plays.any() else np.zeros(0)
    outcomes = play(spec, plays, homes.machines, homes.jobs, unmanaged_kwh, outlook, days, streams)
    ahead = Game(game or GameSpec(), homes, plays, outcomes, days, streams)
    columns, log = _finish(ahead, source.load_kwh)
    return PresimulatedEstate(
        names=source.names,
        load_kwh=source.load_kwh,
        unmanaged_kwh=unmanaged_kwh if plays.any() else source.load_kwh.sum(axis=0),
        rewards=rewards(game, plays, outcomes, days),
        columns=columns,
        log=log,
        notes=(*source.notes, *game_notes(game, plays, outcomes)),
        synthetic=source.synthetic,
        hashes=source.hashes,
        filled=source.filled,
        game=ahead if plays.any() else None,
    )


def estate_after_shifts(ahead: Estate, game: Game, outcomes: Outcomes) -> Estate:
    """The same homes as they `outcomes` on the market's clock."""
    before_kwh, after_kwh = np.zeros((2, *ahead.load_kwh.shape))
    game.homes.finish(game.outcomes, before_kwh)
    columns, log = _finish(game._replace(outcomes=outcomes), after_kwh)
    return replace(
        ahead,
        load_kwh=ahead.load_kwh + (after_kwh - before_kwh),
        rewards=rewards(game.spec, game.plays, outcomes, game.days),
        columns=columns,
        log=log,
    )


def _finish(game: Game, load_kwh: Floats) -> tuple[dict[str, Column], Callable[[], pd.DataFrame]]:
    """Add what the game moves to `load_kwh`, and return the homes' columns and their log."""
    spec, homes, plays, outcomes, *_ = game
    starts, columns = homes.finish(outcomes, load_kwh)
    shifted = starts.runs._replace(power_kw=starts.runs.power_kw * starts.managed)
    shifted_kwh = Column(shifted.kwh_by_home(len(plays)), "kWh")
    machines = [machine.name for machine in homes.machines]
    return (
        {"shifted_kwh": shifted_kwh, **scores(spec, plays, outcomes), **columns},
        partial(event_table, outcomes, starts, homes.source.names, machines),
    )


def _stream(seed: int, run: int, purpose: str) -> np.random.Generator:
    return stream(seed, run, f"homes {purpose}")


def _homes(
    spec: HomesSpec, weather: Callable[[], Weather], days: Days, streams: Streams
) -> Dwellings | FlexibleHomes:
    if spec.file is not None:
        source = metered(spec, days.calendar)
    elif spec.daily_shape is not None:
        source = shaped(spec, days, streams("shaped days"))
    else:
        return Dwellings(spec, weather(), days, streams)
    plays = players(spec.gamification, len(source.names), streams)
    return FlexibleHomes(source, spec.gamification if plays.any() else None, days)
