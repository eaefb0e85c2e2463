"""How the plant ages, how long its battery lasts, and what that battery's wear costs.

`fade` is the ageing model, and `cycles` counts the depth of cycles for it. Where every year has the
same use, `battery_life` and `health` solve it for the whole project at once. That is quick enough
for `wear_cost` to price a bidder's wear. Where each year has a use of its own, `year_by_year` steps
through it.
"""
