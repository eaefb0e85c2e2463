"""Twenty project years simulated in turn, beside one. Whole commands, one process.

The battery follows a warranty's table, so each side also makes one trial of its first year.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import Row, vppsim_run

SCENARIO = """\
market: {rules: wem-2021}
site:
  pv: {capacity_kw: 500, degradation_per_year: 0.005}
  battery:
    power_kw: 350
    energy_kwh: 700
    round_trip_efficiency: 0.85
    availability: 0.95
    ageing: {health_by_year: [0.97, 0.95, 0.93]}
agent: {kind: optimal}
study: {lifetimes: chronological}
"""


def measure() -> list[Row]:
    with TemporaryDirectory() as name:
        scenario, out = Path(name, "plant.yaml"), Path(name, "out")
        scenario.write_text(SCENARIO)
        one = vppsim_run(scenario, out, "finance.years=1", repeats=2)  # the first may compile
        twenty = vppsim_run(scenario, out, "finance.years=20")
    return [
        Row("PV and a battery for twenty years in turn; for one", twenty.seconds, one.seconds, 22),
        Row("The same, peak memory", twenty.megabytes, one.megabytes, 1.5, "MB"),
    ]
