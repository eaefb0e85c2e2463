# The NEM's New South Wales price in 2025: mean 103.32 $/MWh, negative 14.3% of the time.
interval_minutes: 5
shape: nsw1-2025
# Fitted to the monthly means of prices held to -100 and 300.
month_shift: [4.6, 12.1, -8.5, 3.5, 9.2, 13.8, -11.2, -13.5, 2.2, 7.2, -8.6, -10.7]
noise:  # fitted to the persistence and to a battery's arbitrage value
  - {sd: 34, memory_hours: 30}
  - {sd: 22, memory_hours: 3}
  - {sd: 13, memory_hours: 0.1}
price_at_percentile:  # computed from AEMO's files
  0.001: -1000
  0.02: -491
  0.05: -56
  1: -33
  5: -20
  10: -11
  14.3: 0
  18: 12
  25: 40
  35: 59
  50: 80
  65: 100
  75: 120
  90: 167
  95: 219
  98: 293
  99: 307
  99.4: 425
  99.6: 539
  99.7: 664
  99.75: 994
  99.8: 1097
  99.85: 3813
  99.9: 10208
  99.95: 12802
  99.98: 17480
  99.998: 20300
