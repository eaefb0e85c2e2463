"""One day of a run, as panels on one time axis and a list of its events.

`selection` cuts the day from the tables. The other modules each draw a part of it, and
`outputs.report.sections.day` puts the parts in order.
"""
