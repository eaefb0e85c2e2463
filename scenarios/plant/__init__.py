"""The physics of the plant that a scenario describes, shared by the simulator and the bidders.

The modules, in reading order:

    battery        what any battery model must provide
    storage        a battery with constant efficiencies
    units          generators, interruptible loads and tie lines, and their limits in time
    feeder         a distribution network's buses, branches and limits
    feeder_tables  reading and checking that network
    power_flow     its voltages, flows and losses
"""
