# The day-ahead energy and spinning-reserve market of Karimyan 2016 (doi:10.1049/iet-gtd.2015.0715).
# It has no prices of its own.
name: karimyan-2016
utc_offset_hours: 0             # assumed
dispatch_minutes: 60
energy:
  gate_lead_minutes: 720        # assumed
  block_minutes: 1440
  intraday: true                # assumed
services:
  reserve:
    kind: reserve
    direction: raise
    gate_lead_minutes: 720      # assumed
    block_minutes: 1440
    response_minutes: 10
    penalty_multiple: 2         # assumed
