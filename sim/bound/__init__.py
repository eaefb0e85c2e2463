"""The bound: the most that any bidder could have earned, knowing every price and every call.

`earnings` builds an easier, linear problem from a finished run, and `relaxation` solves it exactly.
`shadow_prices` first turns demand charges, blocks and a warranty into prices on each kWh.
"""
