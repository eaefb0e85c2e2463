"""The homes behind the plant's meter: their load, and the demand-response game that moves some of
it.

In "the game", the plant asks homes to start appliances at cheaper times, and the homes earn points
for doing so (Behi 2023, doi:10.3390/en16073054). The whole span is simulated before the market is.
The homes join the market's clock only if a bidder turns to their flexible load.

The modules, in reading order:

    days        the run as local days, and periods of constant power
    jobs        the appliance cycles that the game may move

    profiles    a load that is given: metered, or a daily shape
    flexible    the share of a given load that may move
    appliances  a simulated home's appliances,
    building    its air conditioning,
    hot_water   and its water heater
    dwellings   those three put together

    comfort     when each home allows a job to be moved
    requests    the starts that the plant asks for at midnight
    household   how a home answers
    game        requests, answers, scores and rewards, over the whole span
    events      the log of all that
    estate      the entry point, `simulate_homes`

    moves       what else the plant could ask for at a gate
    live        the homes on the market's clock, answering those requests
    asset       the homes as an asset of the plant
"""
