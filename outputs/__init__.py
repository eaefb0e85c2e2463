"""What is kept of a run: its Parquet tables, its value as a project, and its report.

The simulator hands over an `outcome` for each run. `money` values it, `store` writes the results
`folder` with its `notes`, and `report` shows it in `wording`'s words. `results` opens a folder, and
`revalue` values one again. All of this works without the simulator.
"""

from outputs.results import Results, open_results

__all__ = ["Results", "open_results"]
