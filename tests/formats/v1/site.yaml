# A scenario of format version 1, on synthetic inputs. Neither it nor its results may be edited.
version: 1
start: 2021-03-01 08:00
days: 3
seed: 7
market:
  rules: wem-2021
  services:
    lfas_up: {price_per_mw_half_hour: 20}
    lfas_down: {price_per_mw_hour: 30}
  aggregator: {share: 10%}
  agc: {enablement: 0.9}
  fees:
    retailer_margin: 0.05     # assumed
    network: {cents_per_kwh: 4, periods: [{hours: 08:00-22:00, days: weekdays, cents_per_kwh: 16}]}
site:
  pv: {capacity_kw: 20, degradation_per_year: 0.005}
  homes:
    count: 3
    gamification: {participation: 1, reduction: 0.5}
    tariff: {supply_cents_per_day: 95, cents_per_kwh: 26}
    tariff_outside: {supply_cents_per_day: 105, cents_per_kwh: 29}
  battery: {preset: lithium-ion, power_kw: 10, energy_kwh: 20, initial_soc_kwh: 10}
agent: {kind: expert}
uncertainty: {pv: 0.1}
finance:
  capital:
    pv: {amount: 900, per: pv_kw, rebate: 300}
    battery: {amount: 700, per: battery_kwh, instalments: 2}
  running: {upkeep: {amount: 200}}
  escalation: {resident_energy: 0.02}
study:
  runs: 2
  sweep: {agent.kind: [expert, optimal]}
