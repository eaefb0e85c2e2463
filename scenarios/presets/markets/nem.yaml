# The National Electricity Market, with five-minute settlement.
name: nem
utc_offset_hours: 10
day_start: 04:00          # assumed
dispatch_minutes: 5
synthetic_prices: nem-2025
agc_energy: metered
checks_stored_energy: true
energy:
  gate_lead_minutes: 5    # assumed
  price_bands: 10
  scheduled_from_kw: 5000
  floor_per_mwh: -1000
  cap_per_mwh: 17500      # 2024-25, and taken for earlier years too
  cap_changes: {2025-07-01: 20300, 2026-07-01: 23200}
services:
  regulation_raise: &fcas
    direction: raise
    through_aggregator: false   # it needs a unit on AGC, which no VPP has
    gate_lead_minutes: 5  # assumed
    minimum_kw: 1000      # assumed
    penalty_multiple: 2   # assumed
  regulation_lower: {<<: *fcas, direction: lower}
  raise_1s: &one_second
    <<: *fcas
    kind: contingency
    through_aggregator: true
    sustain_minutes: 0.1  # assumed
  raise_6s: &six_seconds
    <<: *one_second
    sustain_minutes: 1    # assumed
  raise_60s: &sixty_seconds
    <<: *one_second
    sustain_minutes: 5    # assumed
  raise_5min: &five_minutes
    <<: *one_second
    sustain_minutes: 10   # assumed
  lower_1s: {<<: *one_second, direction: lower}
  lower_6s: {<<: *six_seconds, direction: lower}
  lower_60s: {<<: *sixty_seconds, direction: lower}
  lower_5min: {<<: *five_minutes, direction: lower}
