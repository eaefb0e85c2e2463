# The WEM in 2024: mean 79.35 $/MWh, negative 25% of the time, median daily range 577.
interval_minutes: 5
shape: nsw1-2025  # assumed: another market with much solar
# Assumed: these level out the seasons of that shape.
month_shift: [6, 6, -3, -3, -3, -20, -20, -20, 14, 14, 14, 6]
noise:  # assumed; fitted to the daily range
  - {sd: 18, memory_hours: 48}
  - {sd: 20, memory_hours: 3}
  - {sd: 19, memory_hours: 0.25}
price_at_percentile:  # assumed; fitted to those three figures
  0.01: -300
  1: -95
  10: -58
  25: 0
  35: 50
  50: 80
  75: 114
  90: 170
  95: 280
  98: 450
  99: 600
  99.5: 738
