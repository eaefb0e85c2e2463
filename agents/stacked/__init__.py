"""The `stacked` bidder: a stochastic dynamic programme over the battery's state of charge."""
