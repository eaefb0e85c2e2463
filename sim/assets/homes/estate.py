"""The entry point to the homes: their load over one run, simulated before the market is.

`simulate_homes` builds the load from a file, a daily shape or simulated dwellings, and plays the
demand-response game's midnight requests on it. That result stands unless a bidder asks for more
shifts at a gate. `estate_after_shifts` then revises it, once the run has ended.

An `Estate` is all the homes behind one meter. In the game, the plant asks homes to start appliances
at cheaper times. A *gate* is the market's deadline for a bid.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from markets.calendar import Calendar
from markets.draws.streams import stream
from markets.tariffs import rate_per_kwh
from outputs.outcome import Column
from scenarios.numerics.arrays import Floats
from scenarios.schema.game import GameSpec
from scenarios.schema.homes import HomesSpec
from sim.assets.homes.appliances import Streams
from sim.assets.homes.comfort import check_names
from sim.assets.homes.days import Days
from sim.assets.homes.dwellings import Dwellings
from sim.assets.homes.events import event_table
from sim.assets.homes.flexible import FlexibleHomes
from sim.assets.homes.game import (
    GameSetup,
    Outcomes,
    game_notes,
    play,
    players,
    rewards,
    scores,
    without_requests,
)
from sim.assets.homes.profiles import metered, shaped
from sim.assets.homes.requests import MarginalCosts, PlantForecast
from sim.inputs.estate import Estate
from sim.inputs.weather import Weather


class Game(NamedTuple):
    """All that it takes to replay the game on the market's clock. Runs share it: only read it."""

    setup: GameSetup
    homes: Dwellings | FlexibleHomes
    outcomes: Outcomes


@dataclass(frozen=True)
class PresimulatedEstate(Estate):
    """What the homes do if no bidder asks anything of them."""

    game: Game | None  # None where no home plays


def simulate_homes(
    spec: HomesSpec,
    calendar: Calendar,
    weather: Callable[[], Weather],
    forecast: Callable[[], PlantForecast],
    streams: Streams,
    zone: tzinfo | None = None,
) -> PresimulatedEstate:
    """`weather` and the plant's `forecast` are called only if they are needed.

    The homes live by the clock of `zone`, or with none by the run's.
    """
    days, game = Days.of(calendar, zone), spec.gamification
    homes = _homes(spec, weather, days, streams)
    source = homes.source
    if game:
        check_names(game, spec.appliances_file, len(source.names))
    plays = players(game, len(source.names), streams)
    setup = GameSetup(game or GameSpec(), plays, homes.machines, homes.jobs, days, streams)
    if plays.any():
        unmanaged_kwh = homes.unmanaged_kwh()
        rate_per_mwh = 1000 * rate_per_kwh(spec.tariff, calendar) if spec.tariff else np.zeros(1)
        outcomes = play(setup, MarginalCosts.of(forecast(), rate_per_mwh, unmanaged_kwh, calendar))
    else:
        outcomes = without_requests(setup)
    presimulated = Game(setup, homes, outcomes)
    columns, log = _finish(presimulated, source.load_kwh)
    return PresimulatedEstate(
        names=source.names,
        load_kwh=source.load_kwh,
        unmanaged_kwh=unmanaged_kwh if plays.any() else source.load_kwh.sum(axis=0),
        rewards=rewards(setup, outcomes),
        columns=columns,
        log=log,
        notes=(*source.notes, *game_notes(game, plays, outcomes)),
        synthetic=source.synthetic,
        hashes=source.hashes,
        filled=source.filled,
        game=presimulated if plays.any() else None,
    )


def estate_after_shifts(estate: Estate, game: Game, outcomes: Outcomes) -> Estate:
    """The presimulated homes, revised to the `outcomes` reached on the market's clock."""
    before_kwh, after_kwh = np.zeros((2, *estate.load_kwh.shape))
    game.homes.finish(game.outcomes, before_kwh)
    columns, log = _finish(game._replace(outcomes=outcomes), after_kwh)
    return replace(
        estate,
        load_kwh=estate.load_kwh + (after_kwh - before_kwh),
        rewards=rewards(game.setup, outcomes),
        columns=columns,
        log=log,
    )


def _finish(game: Game, load_kwh: Floats) -> tuple[dict[str, Column], Callable[[], pd.DataFrame]]:
    """Add what the game moves to `load_kwh`, and return the homes' columns and their log."""
    setup, homes, outcomes = game
    starts, columns = homes.finish(outcomes, load_kwh)
    shifted = starts.periods._replace(power_kw=starts.periods.power_kw * starts.managed)
    shifted_kwh = Column(shifted.kwh_by_home(len(setup.plays)), "kWh")
    machines = [machine.name for machine in homes.machines]
    return (
        {"shifted_kwh": shifted_kwh, **scores(setup.spec, setup.plays, outcomes), **columns},
        partial(event_table, outcomes, starts, homes.source.names, machines),
    )


def home_streams(seed: int, run: int) -> Streams:
    """Gives the homes' random stream for each purpose, in one run."""
    return partial(_stream, seed, run)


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
