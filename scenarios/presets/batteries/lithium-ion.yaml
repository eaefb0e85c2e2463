# A lithium iron phosphate battery. The scenario gives its size.
name: lithium-ion
model: constant
round_trip_efficiency: 0.87        # assumed; AC to AC, with cooling
calendar_life_years: 20            # assumed
ageing:
  calendar_fade_per_year: 0.01     # assumed
  fade_per_cycle: 0.00003          # assumed; 18% over 6,000 cycles
  end_of_life_health: 0.7          # assumed; about 14 years at a cycle a day
