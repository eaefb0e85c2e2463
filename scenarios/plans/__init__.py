"""Retail electricity plans, in the format of Australia's Consumer Data Right (CDR).

`standard` parses a plan's JSON, and `plan` turns it into a tariff, with a module for each part:
`usage`, `demand`, `options` (feed-in and controlled load) and `extras` (discounts and fees).

Retailers fill the standard's fields loosely, so every part keeps three rules.

- Where a field cannot mean what it says, its plain reading is taken, with a note.
- Where the truth is only in a description, no figure is taken from the words. A warning quotes
  them, and the user may give that part of the tariff beside `file`.
- Where no reading is plain, the plan is refused. A part raises `ValueError` with the cause.
"""
