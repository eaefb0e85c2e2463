# Western Australia's Wholesale Electricity Market before October 2023.
name: wem-2021
utc_offset_hours: 8
day_start: 08:00
dispatch_minutes: 30
synthetic_prices: wem-2021
agc_energy: metered
energy:
  gate_lead_minutes: 120
  floor_per_mwh: -1000
  cap_per_mwh: 267
services:
  lfas_up: &lfas
    direction: raise
    gate_lead_minutes: 300  # assumed
    block_minutes: 360      # assumed
    minimum_kw: 10000       # assumed
    payment: enabled
    penalty_multiple: 2     # assumed
  lfas_down: {<<: *lfas, direction: lower}
capacity:
  duration_hours: 4
  with_services: false
