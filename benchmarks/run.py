"""Print the table of docs/speed.md: `python -m benchmarks.run [NAME…]`."""

import os
import platform
import sys
import time
import traceback
from importlib import import_module

from benchmarks.timing import Row, price_file

NAMES = (
    "schedules",
    "battery",
    "kernel",
    "study",
    "chronological",
    "startup",
    "homes",
    "reserve",
    "stacked",
    "five_minutes",
    "fleet",
)


def line(row: Row) -> str:
    ratio = row.ours / row.peer
    target = ""
    if row.most is not None:
        target = times(row.most) + ("" if ratio <= row.most else " (**missed**)")
    sizes = (f"{figure(size)} {row.unit}" for size in (row.ours, row.peer))
    return f"| {' | '.join([row.what, *sizes, times(ratio), target])} |"


def times(ratio: float) -> str:
    return f"{figure(ratio)}" if ratio >= 0.8 else f"1/{figure(1 / ratio)}"


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def main(names: list[str]) -> int:
    """A benchmark that breaks does not stop the others. A missed target is no failure."""
    if unknown := [name for name in names if name not in NAMES]:
        sys.exit(f"No benchmark is named {unknown[0]}. Choose from {', '.join(NAMES)}.")
    prices = "the WEM's STEM prices of 2021" if price_file() else "synthetic prices"
    clock = "CPU time" if os.environ.get("BENCH_CPU") else "the wall clock"
    machine = f"{os.cpu_count()} {platform.machine()} cores, Python {platform.python_version()}"
    print(f"Measured on {machine}, with {prices}; whole commands by {clock}.\n")
    print("| Work; what it is against | Ours | Against | Ratio | Target, at most |")
    print("|---|--:|--:|--:|---|", flush=True)
    began_s, broken = time.monotonic(), 0
    for name in names or NAMES:
        try:
            for row in import_module(f"benchmarks.{name}").measure():
                print(line(Row(*row)), flush=True)
        except Exception:
            traceback.print_exc()
            broken = 1
    print(f"That took {time.monotonic() - began_s:.0f} s.", file=sys.stderr)
    return broken


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
