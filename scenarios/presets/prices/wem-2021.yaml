# The WEM's balancing price in 2021: mean 49.86, SD 36.78, from -90.94 to 267 $/MWh.
interval_minutes: 30
shape: stem-2021
# Fitted to the monthly means.
month_shift: [5.0, -5.3, -1.4, 0.2, 7.4, 4.7, -1.8, -4.6, -3.1, -1.7, -6.9, 7.6]
noise:  # assumed
  - {sd: 11, memory_hours: 48}
  - {sd: 13, memory_hours: 3}
  - {sd: 7, memory_hours: 0.25}
price_at_percentile:  # assumed between the ends; fitted to the mean, median and SD
  0.02: -90.94
  0.2: -75
  1: -52
  3: -30
  6: 0
  10: 18
  25: 35
  50: 47.3
  75: 60
  90: 92
  95: 117
  99: 168
  99.8: 200
  99.95: 267
