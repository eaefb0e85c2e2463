# A lithium iron phosphate battery. The scenario gives its size. Its fade is fitted to the 250 Ah cell
# in NREL's BLAST-Lite, which keeps 96.3%, 89.7% and 81.1% after ten years of 0, 1 and 2 cycles a day.
name: lfp
model: constant
round_trip_efficiency: 0.87        # assumed; AC to AC, with cooling
calendar_life_years: 20            # assumed
ageing:
  calendar_fade_per_year: 0.0117   # fitted; 3.7% in ten years
  calendar_exponent: 0.5           # BLAST-Lite has 0.526
  fade_per_cycle: 0.00002          # fitted; 7.3% in ten years of a cycle a day
  end_of_life_health: 0.7          # assumed
