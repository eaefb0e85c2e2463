"""The `chance-constrained` bidder: day-ahead reserve offers from wind, PV and a battery.

The plant must offer reserve before it knows its output, its load or whether it will be called. The
planner finds the offer with the highest expected profit, among those that would fail on no more
than a stated share of days. That limit is the chance constraint. The method is that of Nguyen Duc
and Nguyen Hong 2021 (doi:10.3390/app11209717), and equation numbers here are that paper's.

The modules, in reading order:

    problem   a day's forecasts and rules, sampled days, and an offer
    sampling  drawing forecast errors, and clustering the samples
    risk      whether an offer can be delivered on a sampled day
    dispatch  the linear constraints on each sampled day's schedule
    direct    the whole problem as one mixed-integer program: exact, but slow
    patterns  a heuristic for its yes-or-no choices
    sizing    the best quantities, once those choices are made
    search    those two combined
    planner   the sampling loop, which bounds the profit and checks the risk
    recourse  trading on the day, so as to keep the contract
    bidder    the connection to the simulator
"""
