"""Data files, from their bytes to a value for each step of a run.

A reader knows or asks. It reads a named format, or a table whose headers say what they hold. Where
two readings remain, it stops and offers the settings. The rules are in docs/data-files.md.

Every file takes the first two stages:

1. `files` finds it and unzips it.
2. `cells` turns any dialect into a `Sheet` of text, finds a `Table` in it, and parses its numbers,
   time stamps and units.

Prices, meter data and weather are time series, and go on:

3. `formats` (AEMO's prices, NEM12 and others), `weather` or `tables` (vendors' exports and users'
   own tables) turns each sheet into labelled `Piece`s.
4. `read` gathers the pieces of all the files, and `join` makes them into `Series`.
   `running` turns running totals into energy. `summary` shows this for `vppsim inspect`.
5. `channels` picks the series that are the load, the PV or the wind. `homes` checks that they are
   separate sites, `registers` adds up each meter's, and `plausibility` checks their values.
6. `resample` puts them on the run's steps, with `borrow` for the dates that they lack and `gaps`
   for missing values.

`align` is the entry point, and runs all six. Tables that are not time series have entry points of
their own: `forecasts`, `sessions`, `home_sizes` and `records`. They share stages 1 and 2, and read
their times through `formats.timed`, as the series do.
"""
