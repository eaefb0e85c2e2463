"""The arithmetic of a project: yearly cash flows and the returns on them.

`valuation` is the way in. It takes a run's ledgers through `years` (ageing), `cashflow` (project
years), `curves`, `margin` (capture), `residual`, `tax` and `financing` (debt) to `returns` (net
present value, rate of return and payback).
"""
