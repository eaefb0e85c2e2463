"""The `stacked` bidder, which sells a battery's energy and services together.

Energy that is used now cannot be used later, so the bidder needs to know what stored energy is
worth. It keeps a *value function*: what the battery can expect to earn from each half hour onwards,
for each state of charge (SOC) and each level of the price. At a gate it takes the choice with the
highest sum of what it earns now and the value of the SOC that it leaves. Prices and regulation
calls are random, so the value function is found by stochastic dynamic programming.

The modules, in reading order:

The outline
    bidder              The `Bidder` that the market calls at each gate.
    planner             When the forecasts and the value function are renewed.
    problem             The arrays and settings that are handed to compiled code.
    stages, records     Arithmetic on time steps; structured arrays for compiled code.
What the battery can do, worked out once
    battery_curves      Any battery model, sampled into lookup tables.
    products            The services on sale, and the headroom that each needs.
    regulation          A sample of the calls that regulation may make.
    transitions         The table of what each choice does from each SOC.
    tabulation          The simulation that fills that table.
What is expected
    forecasts           PV, load, energy rates and service prices.
    price_model         A Markov chain of the price, learned from its past.
    price_learner       Feeds that model, and copies it out for each plan.
    price_chain         The copy, as compiled code reads it.
The dynamic program
    period              One period's mean forecasts and standing commitments.
    choices             The choices that are feasible in it.
    choice_values       The expected value of each.
    value_function      Where the values of SOC are kept.
    backward_induction  How they are found.
The bid
    gate                Picks the best choice when a gate closes.
    bands               The prices at which another choice would be better.
    bids                Turns a choice into each step's schedule, bands and offers.
    commitments         The record of what has been bid, and the `Bid` made from it.
What only some scenarios need
    fixed_prices        Names a scheduled battery's band prices, and keeps its bands to them.
    capacity            Capacity credits and their refunds.
    demand              Demand charges, as a ceiling on import.
    load_paths, peaks   Possible loads for the next day; the energy needed to shave their peaks.
    holds               Lets a schedule follow the real load.
    warranty            Rations discharge under a warranty.
    shifting            Asks homes to move their load.

Terms used throughout:

- A *step* is one dispatch interval. A *stage* is one time step of the value function: whole
  settlement intervals, about half an hour in all. A *period* is the time that one choice covers: a
  settlement interval at a gate, and a stage in backward induction.
- A *choice* picks one of a few fixed powers, or *levels*, for the energy schedule, for raise
  regulation and for lower regulation.
- A *node* is one of the evenly spaced SOCs at which values are kept.
- A *price state* is one of a few prices that a stage may have, from far below usual to a spike.
- A *side* is `RAISE` (more output, or discharge) or `LOWER` (less output, or charge).
- Power is at the battery's AC terminals, and discharge is positive.

Functions marked `@shared` are compiled by numba into the `@compiled` loops that call them. They use
plain loops where numpy would be shorter, since on such small arrays loops compile and run faster.
"""
