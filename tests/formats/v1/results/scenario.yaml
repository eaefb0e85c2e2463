version: 1
name: site
description: ''
start: '2021-03-01T08:00:00'
days: 3.0
seed: 7
market:
  rules:
    name: wem-2021
    utc_offset_hours: 8.0
    day_start: 08:00
    dispatch_minutes: 30
    synthetic_prices: wem-2021
    agc_energy: metered
    checks_stored_energy: false
    energy: {gate_lead_minutes: 120, floor_per_mwh: -1000.0, cap_per_mwh: 267.0, 
        intraday: false}
    services:
      lfas_up: {gate_lead_minutes: 300, block_minutes: 360, direction: raise, 
          kind: regulation, minimum_kw: 10000.0, payment: enabled, 
          performance_factor: 1.0, penalty_multiple: 2.0}
      lfas_down: {gate_lead_minutes: 300, block_minutes: 360, direction: lower, 
          kind: regulation, minimum_kw: 10000.0, payment: enabled, 
          performance_factor: 1.0, penalty_multiple: 2.0}
    capacity: {duration_hours: 4.0, refund_multiple: 1.0, net_of_load: false, 
        with_services: false}
  prices: {repeat: false, borrow: false}
  services:
    lfas_up: {price_per_mw_half_hour: 20.0, variation: 0.0}
    lfas_down: {price_per_mw_hour: 30.0, variation: 0.0}
  agc:
    repeat: false
    enablement: 0.9
    mix: {up: 1.0, down: 1.0, both: 1.0}
    contingency: {raise_per_year: 12.0, lower_per_year: 4.0, minutes: 10.0}
  aggregator: {share: 0.1}
  fees:
    retailer_margin: 0.05
    network:
      supply_cents_per_day: 0.0
      cents_per_kwh: 4.0
      periods:
      - {hours: 08:00-22:00, days: weekdays, cents_per_kwh: 16.0}
    loss_factor: 0.0
    clean_energy_per_kwh: 0.0
    ancillary_service_per_kwh: 0.0
    market_per_kwh: 0.0
    imbalance_per_mwh: 0.0
site:
  pv:
    repeat: false
    capacity_kw: 20.0
    orientations:
    - {share: 1.0, tilt_deg: 20.0, azimuth_deg: 0.0}
    losses: 0.14
    degradation_per_year: 0.005
    curtail_at_negative_price: false
  homes:
    repeat: false
    count: 3
    diversity: 0.5
    building:
      envelope_kw_per_k: 0.32
      structure_kw_per_k: 1.0
      air_kwh_per_k: 0.6
      structure_kwh_per_k: 10.0
      solar_aperture_m2: 3.0
      internal_gain_kw: 0.3
      air_conditioner_heat_kw: 2.7
      air_conditioner_cop: 3.0
      heating_c: [20.0, 22.0]
      cooling_c: [24.0, 26.0]
    hot_water: {heater: heat-pump, litres_per_day: 180.0, litres_per_shower: 
        45.0, cold_c: 20.0, tap_c: 40.0, tank_c: 60.0, tank_litres: 220.0, 
        tank_loss_kw: 0.05, heat_pump_kw: 0.55, heat_pump_heat_kw: 1.6, 
        reheat_below: 0.75, reserve: 0.4}
    gamification:
      participation: 1.0
      reduction: 0.5
      override: 0.1
      flexible_share: 0.2
      flexible_hours: 3.0
      windows: {}
      own_windows: []
      opt_outs: []
      points_per_shift: 10
      badge_points: [100, 500, 1000, 2500, 5000]
    tariff:
      supply_cents_per_day: 95.0
      cents_per_kwh: 26.0
      periods: []
    tariff_outside:
      supply_cents_per_day: 105.0
      cents_per_kwh: 29.0
      periods: []
  battery:
    name: lithium-ion
    model: constant
    power_kw: 10.0
    energy_kwh: 20.0
    round_trip_efficiency: 0.87
    initial_soc_kwh: 10.0
    min_soc_kwh: 0.0
    running_cost_per_kwh: 0.0
    calendar_life_years: 20.0
    ageing: {calendar_fade_per_year: 0.01, fade_per_cycle: 3e-05, 
        rebalance_recovers: 0.0, end_of_life_health: 0.7}
    flow:
      open_circuit_v:
      - [0.0, 1.226]
      - [0.2, 1.319]
      - [0.5, 1.394]
      - [0.8, 1.463]
      - [1.0, 1.537]
      resistance_ohm_cm2: 1.8
      min_cell_v: 1.23
      max_cell_v: 1.54
      full_power_from_soc: 0.2
      full_power_to_soc: 0.8
      pump_loss: 0.03
      standby_loss: 0.002
      self_discharge: 0.005
      inverter_fixed_loss: 0.0072
      inverter_square_loss: 0.0345
  generators: {}
  interruptible_loads: {}
  tie_lines: {}
agent:
  kind: expert
  horizon: day
  foresight: forecast
  forecast: {history_days: 7}
  empty_at_day_end: false
  chance: {risk: 0.05, confidence: 0.95, load_error: 0.033, renewable_error: 
      0.05, rounds: 2, sample_sets: 5, samples: 1000, clusters: 5, max_clusters: 
      10, risk_samples: 10000, profit_samples: 60, gap: 0.02, min_rest_hours: 
      0.0, time_limit_s: 60.0}
  commitment:
    uncertain: []
    draws: 2000
    scenarios: 30
    energy_price_sd: 0.1
    reserve_price_sd: 0.1
    retail_price_sd: 0.1
    load_steps:
    - {factor: 1.1, probability: 0.1}
    - {factor: 1.05, probability: 0.2}
    - {factor: 1.0, probability: 0.4}
    - {factor: 0.95, probability: 0.2}
    - {factor: 0.9, probability: 0.1}
    adequacy_margin: 0.0
    cost_segments: 4
    wait_and_see: true
    gap: 0.0005
    time_limit_s: 60.0
  options: {}
uncertainty: {pv: 0.1, energy_price: 0.0, service_price: 0.0, simulate: 
    worst-case}
finance:
  discount_rate: 0.05
  years: 20
  capital:
    pv:
      amount: 900.0
      per: pv_kw
      rebate: 300.0
      instalments: 1
      again_in_years: []
    battery:
      amount: 700.0
      per: battery_kwh
      rebate: 0.0
      instalments: 2
      again_in_years: []
  running:
    upkeep: {amount: 200.0}
  escalation: {resident_energy: 0.02}
  salvage: 0.0
study:
  runs: 2
  redraw: [agc]
  sweep:
    agent.kind: [expert, optimal]
  cases: {}
  sensitivity: {}
  detail_runs: [0]
assumed: [market.fees.retailer_margin, 
    market.rules.services.lfas_down.block_minutes, 
    market.rules.services.lfas_down.gate_lead_minutes, 
    market.rules.services.lfas_down.minimum_kw, 
    market.rules.services.lfas_down.penalty_multiple, 
    market.rules.services.lfas_up.block_minutes, 
    market.rules.services.lfas_up.gate_lead_minutes, 
    market.rules.services.lfas_up.minimum_kw, 
    market.rules.services.lfas_up.penalty_multiple, 
    site.battery.ageing.calendar_fade_per_year, 
    site.battery.ageing.end_of_life_health, site.battery.ageing.fade_per_cycle, 
    site.battery.calendar_life_years, site.battery.round_trip_efficiency]
