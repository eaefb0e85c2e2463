# The WEM in 2026 to November: mean 108.05 $/MWh, negative 1% of the time, median daily range 91.
interval_minutes: 5
shape: nsw1-2025  # assumed: another market with much solar
# Assumed: these level out the seasons of that shape.
month_shift: [14, 14, -3, -3, -3, -24, -24, -24, 14, 14, 14, 14]
noise:  # assumed; fitted to the daily range
  - {sd: 45, memory_hours: 48}
  - {sd: 20, memory_hours: 3}
  - {sd: 8, memory_hours: 0.25}
price_at_percentile:  # assumed; fitted to those three figures
  0.01: -60
  1: 0
  3: 58
  10: 84
  25: 95
  50: 106
  75: 119
  90: 134
  97: 164
  99.5: 280
  99.9: 360
  99.99: 1000
