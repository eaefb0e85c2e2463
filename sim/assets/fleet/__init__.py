"""A fleet: homes that each have a meter, a bill and a battery, which the plant may run as a pool.

`members` reads a group's inputs, and `group` runs its homes, which `homes` and `vehicles` hold as
arrays. `pool` and `sharing` divide the plant's bids among them. `money`, `notes` and `results`
report the outcome, and `asset` joins it all to the simulation's clock.

The *plant* is the retailer that runs the pool. A home is *online* on a day when the plant can
control its battery. Energy is *taken* when a battery discharges beyond its own home's need.
"""
