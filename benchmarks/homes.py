"""A year of homes beside RAMP, and ten times the homes beside the first, in seconds of CPU.

RAMP runs in an environment of its own:

    python3 -m venv .venv-peers && .venv-peers/bin/pip install -r benchmarks/peers.txt
"""

import json
import subprocess
from datetime import datetime, timedelta, timezone
from pathlib import Path
from time import process_time

import numpy as np

from markets.calendar import Calendar
from scenarios.schema.appliances import ApplianceSpec
from scenarios.schema.game import GameSpec
from scenarios.schema.homes import HomesSpec
from sim.assets.homes.appliances import read_appliances
from sim.assets.homes.estate import PlantForecast, home_streams, simulate_homes
from sim.inputs.weather import synthetic_weather

HERE = Path(__file__).parent
PEER_PYTHON = HERE.parent / ".venv-peers" / "bin" / "python"
HOMES, PEER_DAYS = 67, 30


def ours_s(count: int, runs: int) -> float:
    """Appliances, air conditioning, hot water and the game: the mean of some runs."""
    calendar = Calendar(datetime(2021, 1, 1, 8, tzinfo=timezone(timedelta(hours=8))), 17_520, 1800)
    weather = synthetic_weather(calendar, np.random.default_rng(1))
    price = 50 + 30 * np.cos((calendar.minute_of_day / 60 - 18) * np.pi / 12)
    outlook = PlantForecast(np.roll(weather.ghi_w_per_m2, 48) * count / 100, price + 100, price)
    spec, began = HomesSpec(count=count, gamification=GameSpec()), process_time()
    for run in range(runs):
        simulate_homes(spec, calendar, lambda: weather, lambda: outlook, home_streams(1, run))
    return (process_time() - began) / runs


def for_ramp(appliance: ApplianceSpec) -> dict[str, object]:
    """A winter weekday's uses as one RAMP appliance, which takes three windows at most."""
    uses = [
        u for u in appliance.uses if u.days != "weekends" and "winter" in (u.seasons or ["winter"])
    ]
    windows = [[a, b if b > a else 1440] for a, b in (use.hours for use in uses[:3])] or [[0, 1440]]
    cycle = sum(appliance.minutes) // 2 if appliance.minutes else windows[0][1] - windows[0][0]
    cycles_a_day = 1440 // appliance.every_minutes if appliance.every_minutes else 1
    return {
        "power": sum(appliance.watts) / 2,
        "num_windows": len(windows),
        "func_time": cycle * cycles_a_day,
        "func_cycle": cycle,
        "occasional_use": min(sum(use.share for use in uses), 1) or 1,
        **{f"window_{number}": window for number, window in enumerate(windows, 1)},
    }


def ramp_s() -> float:
    """The appliances alone, with no building, tank or game, scaled from 30 days to a year."""
    appliances = [for_ramp(each) for each in read_appliances(None)[0].appliances.values()]
    task = json.dumps({"homes": HOMES, "days": PEER_DAYS, "appliances": appliances})
    command = [PEER_PYTHON, "-P", "-W", "ignore", HERE / "homes_peer.py"]
    done = subprocess.run(command, input=task, stdout=subprocess.PIPE, text=True, check=True)
    return float(done.stdout.split()[-1]) * 365 / PEER_DAYS


def measure() -> list[tuple[str, float, float, float]]:
    ours_s(HOMES, runs=1)  # loads the compiled loops
    # The two sizes take turns at equal work, so that a busy machine slows them alike.
    turns = [(ours_s(HOMES, runs=10), ours_s(10 * HOMES, runs=1)) for _ in range(3)]
    year_s, tenfold_s = np.median(turns, axis=0).tolist()
    return [
        ("A year of 67 homes, beside RAMP", year_s, ramp_s(), 1 / 50),
        ("A year of 670 homes, beside our own 67", tenfold_s, year_s, 12),
    ]
