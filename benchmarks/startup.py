"""How soon the command answers, and what the first run pays to compile."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import VPPSIM, Row, command, vppsim_run


def measure() -> list[Row]:
    ours = command(VPPSIM, "--help", repeats=5)
    peer = command(sys.executable, "-c", "import pandas", repeats=5)
    with TemporaryDirectory() as name:
        out, cache = Path(name, "out"), str(Path(name, "numba"))
        first, second = (vppsim_run("south-lake", out, NUMBA_CACHE_DIR=cache) for _ in range(2))
    return [
        Row("`vppsim --help`; importing pandas", ours.seconds, peer.seconds, 1),
        Row("The first `south-lake`, which compiles; the second", first.seconds, second.seconds),
    ]
