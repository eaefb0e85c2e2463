"""Studies: many runs of a scenario, simulated here, on local cores or on a Dask cluster.

A *case* is the scenario with one combination of the study's settings (`cases`). A *run* is one
simulation of a case, on random draws of its own. A *batch* is some consecutive runs of one case,
and a *task* is the batches that a worker is given at once (`tasks`). `coordinator` hands tasks out,
to a `worker` here, in a `pool` or on a `cluster`, and stores each result as it comes.
"""
