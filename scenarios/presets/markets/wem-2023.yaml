# Western Australia's Wholesale Electricity Market since 1 October 2023.
# RoCoF control is left out, since no battery supplies it.
name: wem-2023
utc_offset_hours: 8
day_start: 08:00
dispatch_minutes: 5
settlement_minutes: 30
synthetic_prices: wem-2026
agc_energy: metered
checks_stored_energy: true
energy:
  gate_lead_minutes: 15
  price_bands: 10         # assumed
  floor_per_mwh: -1000
  cap_per_mwh: 1700       # the highest that the cap has been
services:
  regulation_raise: &regulation
    direction: raise
    gate_lead_minutes: 15
    minimum_kw: 10000
    sustain_minutes: 15   # assumed
    penalty_multiple: 2   # assumed
  regulation_lower: {<<: *regulation, direction: lower}
  contingency_raise: {<<: *regulation, kind: contingency, minimum_kw: 5000}
  contingency_lower: {<<: *regulation, kind: contingency, minimum_kw: 5000, direction: lower}
capacity:
  # duration_hours is the scenario's to choose: 4 for early entrants, 6 in 2027-28, 7 from 2028-29.
  window: 17:30-21:30     # for four hours; a longer duration widens it
  net_of_load: true
  refund_multiple: 1      # assumed
