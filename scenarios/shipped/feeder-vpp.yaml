# The four scenarios of Karimyan 2016 (doi:10.1049/iet-gtd.2015.0715). Its prices, loads, cost curves
# and feeder are in figures that we lack, so the three feeder-*.csv are a synthetic stand-in. Its
# monetary unit is read as a cent. It has no capital cost, so only the profit means anything here.
version: 1
description: Karimyan 2016, unit commitment on a feeder in the paper's four scenarios
seed: 1
start: 2016-01-01 00:00
days: 1

market:
  rules: karimyan-2016
  prices:
    typical_day:
      file: feeder-day.csv      # assumed
  services:
    reserve:                    # priced by the typical day
      call_probability: 1       # assumed
  fees:
    imbalance_per_mwh: 10       # assumed

site:
  typical_day:
    file: feeder-day.csv        # assumed
  generators:
    engine:
      max_kw: 100
      min_kw: 20                # assumed
      cost_per_kw2_hour: 0.00005   # assumed
      cost_per_kwh: 0.085       # assumed
      cost_per_hour: 0.5        # assumed
      start_cost: 0.2           # assumed
      stop_cost: 0.1            # assumed
      ramp_up_kw_per_minute: 3
      ramp_down_kw_per_minute: 3
      min_up_hours: 2           # assumed
      min_down_hours: 2         # assumed
      initial_kw: 70            # assumed
      bus: 3                    # assumed
  interruptible_loads:
    works:
      max_kw: 25
      cost_per_kw2_hour: 0.0001    # assumed
      cost_per_kwh: 0.03        # assumed
      hours: [06:00-08:00, 10:00-15:00]
      bus: 5                    # assumed
  tie_lines:
    neighbour: {price_per_mwh: 135, import_limit_kw: 10, bus: 8}   # assumed
  battery:
    power_kw: 12
    energy_kwh: 65
    min_soc_kwh: 5
    initial_soc_kwh: 5
    round_trip_efficiency: 1    # assumed
    running_cost_per_kwh: 0.005    # assumed
  feeder:
    buses_file: feeder-buses.csv        # assumed
    branches_file: feeder-branches.csv  # assumed
    voltage_kv: 0.4             # assumed
    min_voltage_pu: 0.95        # assumed
    max_voltage_pu: 1.05        # assumed
    transformer_kva: 200        # assumed
    battery_bus: 7              # assumed
    pv_bus: 4                   # assumed

agent:
  kind: unit-commitment
  commitment:
    exchange_limit_kw: 180      # assumed
    adequacy_margin: 0.1        # assumed

# Each case sets what the planner treats as uncertain, and how the simulated days really vary.
study:
  runs: 8
  redraw: [agc, prices, homes, weather]
  cases:
    1 certain: {}
    2 prices: &prices
      agent.commitment.uncertain: [prices]
      market.prices.typical_day: {energy_sd: 0.1, service_sd: 0.1, retail_sd: 0.1}   # assumed
    3 prices and load:
      <<: *prices
      agent.commitment.uncertain: [prices, load]
      site.typical_day.load_steps:
        - {factor: 1.1, probability: 0.1}
        - {factor: 1.05, probability: 0.2}
        - {factor: 1.0, probability: 0.4}
        - {factor: 0.95, probability: 0.2}
        - {factor: 0.9, probability: 0.1}
    4 PV:
      agent.commitment.uncertain: [pv]
      site.pv.capacity_kw: 4    # assumed
      site.typical_day.sunshine: weibull
