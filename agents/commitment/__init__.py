"""The `unit-commitment` bidder: energy and spinning reserve from a plant on one feeder.

The plant serves retail customers, and may have generators, interruptible loads, a battery, PV and
tie lines. For each day the planner decides which generators run and what to bid, within the
feeder's limits. One bid must serve a whole set of possible days ("scenarios"). The method is that
of Karimyan et al. 2016 (doi:10.1049/iet-gtd.2015.0715), and equation numbers here are that paper's.

The modules, in reading order:

    problem      the plant, its state and the day's forecasts
    uncertainty  scenarios drawn about those forecasts
    reduction    choosing a few scenarios to stand for many
    schedule     a bid, a dispatch, and the profit that they make
    program      the two-stage mixed-integer program
    cuts         linear approximations to the feeder's AC power flow
    optimise     solving the program and adding cuts, until the AC check passes
    planner      the bid, and its value against two benchmarks
    recourse     dispatching again on the day
    bidder       the connection to the simulator
"""
