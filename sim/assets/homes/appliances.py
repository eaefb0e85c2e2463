"""Appliances used at random, as the appliance file describes them (Behi 2020, §3)."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

import scenarios
from markets.calendar import DAY_S, HOUR_S
from scenarios.loader import read_spec
from scenarios.numerics.arrays import Floats, Ints
from scenarios.numerics.compiled import compiled
from scenarios.readers.files import digest
from scenarios.schema.appliances import ApplianceSpec, AppliancesSpec
from scenarios.schema.base import DailyHours
from sim.assets.homes.days import Days, Runs, length_s
from sim.assets.homes.jobs import NEVER, Machine

SHIPPED = Path(scenarios.__file__).parent / "presets" / "appliances.yaml"

Streams = Callable[[str], np.random.Generator]


def read_appliances(path: str | None) -> tuple[AppliancesSpec, dict[str, str]]:
    """The user's appliance file with its hash, or else the shipped one."""
    if path is None:
        return _parsed(SHIPPED, ""), {}
    known_by = digest(path)
    return _parsed(Path(path), known_by), {path: known_by}


@lru_cache(maxsize=8)
def _parsed(path: Path, digest: str) -> AppliancesSpec:
    """Parsing takes as long as a simulated year, so it is done once for each content."""
    return read_spec(path, AppliancesSpec)


def evenly(low: float, high: float, homes: int, rng: np.random.Generator) -> Floats:
    """A range dealt out among the homes, so that its mean is the same under every seed."""
    return low + (high - low) * (rng.permutation(homes) + 0.5) / homes


def draw_appliances(
    table: AppliancesSpec, size: Floats, days: Days, streams: Streams, load_kwh: Floats
) -> list[Machine]:
    """Add the load that cannot move to `load_kwh`, and return the appliances that can."""
    machines = []
    for name, appliance in table.appliances.items():
        rng = streams(f"appliance {name}")
        power_kw = evenly(*appliance.watts, len(size), rng) / 1000
        shares = np.array(
            [u.share * days.matching(u.days, table.months(u)) for u in appliance.uses]
        )
        if appliance.managed is not None:
            usual_s, duration_s = _cycles(appliance, shares, size, days, rng)
            each_kw = np.broadcast_to(power_kw[:, None], usual_s.shape)
            machines.append(Machine(name, appliance.managed, usual_s, duration_s, each_kw))
        elif appliance.every_minutes:
            period_s = appliance.every_minutes * 60
            phase_s = rng.random(len(size)) * period_s
            on_s = _durations_s(appliance, len(size), rng)
            _add_cycling(load_kwh, days.calendar.step_s, period_s, phase_s, on_s, power_kw)
        else:
            for use, share in zip(appliance.uses, shares, strict=True):
                runs = _uses(appliance, use.hours, share, size, power_kw, days, rng)
                runs.add_to(load_kwh, days.calendar.step_s)
    return machines


def _durations_s(appliance: ApplianceSpec, count: int, rng: np.random.Generator) -> Ints:
    assert appliance.minutes
    return rng.integers(appliance.minutes[0] * 60, appliance.minutes[1] * 60 + 1, count)


def _uses(
    appliance: ApplianceSpec,
    hours: DailyHours,
    share: Floats,
    size: Floats,
    power_kw: Floats,
    days: Days,
    rng: np.random.Generator,
) -> Runs:
    """One row of the file: a use or none in each home, on each day that the row fits."""
    fitting = np.flatnonzero(share)
    used = rng.random((len(size), len(fitting))) < _chance(share.max(), size)[:, None]
    home, day = np.divmod(np.flatnonzero(used), max(len(fitting), 1))
    opens_s = days.midnight_s[fitting][day] + hours.start_minute * 60
    if appliance.minutes is None:
        return Runs(home, opens_s, np.full(len(home), length_s(hours)), power_kw[home])
    start_s = opens_s + rng.integers(length_s(hours), size=len(home))
    return Runs(home, start_s, _durations_s(appliance, len(home), rng), power_kw[home])


def _chance(share: Floats, size: Floats) -> Floats:
    """Larger households use a thing more often. The mean stays `share`, and none passes 1."""
    return np.asarray(share + (size - 1) * np.minimum(share, 1 - share))


def _cycles(
    appliance: ApplianceSpec, shares: Floats, size: Floats, days: Days, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """The start and length of each home's cycle on each day. It has one at most."""
    shape = len(size), len(days)
    runs = rng.random(shape) < _chance(shares.sum(axis=0), size[:, None])
    start_s = days.midnight_s + times_of_day_s(
        [u.hours for u in appliance.uses], shares, shape, rng
    )
    duration_s = _durations_s(appliance, runs.size, rng).reshape(shape)
    runs &= (start_s >= 0) & (start_s + duration_s <= days.calendar.span_s)
    # A machine that is still busy with yesterday's cycle takes no other.
    runs[:, 1:] &= ~runs[:, :-1] | (start_s[:, 1:] >= (start_s + duration_s)[:, :-1])
    return np.where(runs, start_s, NEVER), np.where(runs, duration_s, 0)


def times_of_day_s(
    hours: Sequence[DailyHours], shares: Floats, shape: tuple[int, ...], rng: np.random.Generator
) -> Ints:
    """Seconds after midnight, in hours picked by their `shares`, which has a row for each."""
    limits = shares.cumsum(axis=0)
    pick = rng.random(shape) * limits[-1]
    row = sum((pick >= limit for limit in limits[:-1]), np.zeros(shape, int))
    opens_s, lengths_s = np.array([(span.start_minute * 60, length_s(span)) for span in hours]).T
    return np.asarray((opens_s[row] + (rng.random(shape) * lengths_s[row]).astype(int)) % DAY_S)


@compiled
def _add_cycling(
    load_kwh: Floats, step_s: int, period_s: int, phase_s: Floats, on_s: Ints, power_kw: Floats
) -> None:
    """Each step gets the growth in the time that the appliance has run so far."""
    for home in range(len(load_kwh)):
        for step in range(load_kwh.shape[1]):
            opens_s = phase_s[home] + step * step_s
            before, after = np.floor(opens_s / period_s), np.floor((opens_s + step_s) / period_s)
            ran_s = (after - before) * on_s[home] - min(opens_s - before * period_s, on_s[home])
            ran_s += min(opens_s + step_s - after * period_s, on_s[home])
            load_kwh[home, step] += max(ran_s, 0.0) * (power_kw[home] / HOUR_S)
