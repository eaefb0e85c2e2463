# A lithium-ion battery on a New South Wales street. It trades energy at the spot price, and sells
# contingency frequency control (FCAS) through an aggregator. Prices are synthetic until you name
# files. Money is in Australian dollars. A value that you set yourself should lose its "assumed".
version: 1
description: A 250 kW lithium-ion battery in the NEM, stacking energy and FCAS
seed: 1

market:
  rules: nem
  # Your prices go here, and set the span: {file: prices/PRICE_AND_DEMAND_2025*_NSW1.csv}
  # 2025 paid a battery about three times as much as 2026, so try nem-2026 too.
  prices: {synthetic: nem-2025}
  # The means of five days of AEMO's DISPATCHPRICE for NSW1 in January 2025, taken for the year.
  # DISPATCHPRICE files under `prices` override them. Regulation is left out: it needs a unit under
  # AEMO's own control, and an aggregator does not open it.
  services:
    raise_1s: {price_per_mw_hour: 0.49}     # assumed
    raise_6s: {price_per_mw_hour: 0.15}     # assumed
    raise_60s: {price_per_mw_hour: 0.10}    # assumed
    raise_5min: {price_per_mw_hour: 0.13}   # assumed
    lower_1s: {price_per_mw_hour: 0.01}     # assumed
    lower_6s: {price_per_mw_hour: 0.16}     # assumed
    lower_60s: {price_per_mw_hour: 1.01}    # assumed
    lower_5min: {price_per_mw_hour: 0.14}   # assumed
  aggregator:                 # 250 kW is below the 1 MW minimum offer
    share: 0.2                # assumed
  fees:
    # Your distributor's tariff goes here, without GST, in place of the preset:
    # {timezone: Australia/Sydney, supply_cents_per_day: 160, cents_per_kwh: 2, periods: [...]}
    network: {preset: endeavour-n95}   # as of 2025-26

site:
  battery:
    preset: lfp
    power_kw: 250             # assumed
    energy_kwh: 500           # assumed
    accredited_share: 0.5     # assumed; the median of real batteries, for contingency

agent:
  kind: stacked               # wear is priced from the costs below, unless wear_cost_per_kwh is set

finance:
  discount_rate: 0.07         # assumed
  years: 20
  residual: unused-life       # credits the life that the battery has left at the end
  # Your quote goes here. Costs are per unit, so that other sizes are priced. For a total, drop `per`
  # and keep `battery` in the name: the battery's items are bought again when it wears out.
  capital:
    battery_cells: {amount: 450, per: battery_kwh}     # assumed
    battery_inverter: {amount: 300, per: battery_kw}   # assumed
    connection: {amount: 120000}                       # assumed
  running:
    battery_maintenance: {amount: 10, per: battery_kwh}   # assumed
  # debt: {share: 0.5, rate: 0.065, years: 10}
  # tax: {rate: 0.25}
