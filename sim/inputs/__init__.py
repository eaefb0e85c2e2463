"""A run's inputs: prices, weather and load, read from files or drawn at random.

`inputs` holds the arrays, and `preparer` what reading or drawing any of them needs. Each kind in
`sim.assets` prepares its own, and `sim.plant.prepare_inputs` gathers them.
"""
