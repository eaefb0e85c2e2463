"""The kinds of asset behind a meter. Each is a module here, or a folder with a module `asset`.

A kind registers itself (see `sim.kernel.asset`), and `sim.plant` finds it. Its settings are in
`scenarios.schema`, so that stored results can be opened without the simulator.
"""
