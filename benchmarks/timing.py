"""What the benchmarks share: clocks, the peers' Python, and a year of prices."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from scenarios import load
from sim.plant import prepare_inputs

HERE = Path(__file__).parent
PEER_PYTHON = HERE.parent / ".venv-peers" / "bin" / "python"
VPPSIM = Path(sys.executable).with_name("vppsim")

# A child starts with its parent's peak memory, so a small Python stands between them.
_LAUNCHER = """
import os, sys, time
began = time.perf_counter()
_, status, use = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - began, use.ru_utime + use.ru_stime, use.ru_maxrss)
sys.exit(status != 0)
"""


class Row(NamedTuple):
    what: str
    ours: float
    peer: float
    most: float | None = None  # the target for ours / peer
    unit: str = "s"


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    printed: list[str]


def cpu_s(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def command(*words: object, repeats: int = 1, **environment: str) -> Usage:
    """The best of some runs of a whole command, by the wall clock unless BENCH_CPU is set."""
    usages = []
    # Both sides keep their bytecode, as any installed program does.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | environment
    for _ in range(repeats):
        line = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, words)]
        done = subprocess.run(line, capture_output=True, text=True, env=environment)
        if done.returncode:
            raise RuntimeError(f"{line[4:]} failed:\n{done.stderr[-2000:]}")
        *printed, wall_s, used_s, peak = done.stdout.split()
        megabytes = float(peak) / (2**20 if sys.platform == "darwin" else 2**10)
        seconds = float(used_s if os.environ.get("BENCH_CPU") else wall_s)
        usages.append(Usage(seconds, megabytes, printed))
    return min(usages)


def vppsim_run(scenario: object, out: Path, *settings: str, repeats: int = 1, **env: str) -> Usage:
    sets = (word for setting in settings for word in ("--set", setting))
    words = VPPSIM, "run", scenario, "--out", out, "--force", "--jobs", 1, *sets
    return command(*words, repeats=repeats, **env)


def price_file() -> Path | None:
    file = Path(os.environ.get("VPPSIM_TEST_DATA", ""), "wem", "stem-summary-2021.csv")
    return file.absolute() if os.environ.get("VPPSIM_TEST_DATA") and file.exists() else None


def write_prices(folder: Path) -> Path:
    """2021's prices, held at $1/MWh or more so that the optimum is one profit for every solver."""
    settings = {"site.homes": None, "site.pv": None, "market.prices.file": price_file()}
    inputs = prepare_inputs(load("south-lake", settings))
    prices = np.maximum(inputs.price_per_mwh, 1).round(2)
    table = pd.DataFrame({"start": inputs.calendar.starts.tz_localize(None), "price": prices})
    table.to_csv(folder / "prices.csv", index=False, header=["start", "price ($/MWh)"])
    return folder / "prices.csv"


def require_equal(ours: float, peer: float) -> None:
    if abs(ours - peer) > 0.01:
        raise RuntimeError(f"The profits differ: ours is {ours:.4f} and the peer's {peer:.4f}.")
