# A lithium-ion battery on the New South Wales transmission network, registered in its own right. It
# trades energy and sells frequency control (FCAS), regulation too. It takes prices as given, though
# one this large would move them. Prices are synthetic until you name files. Money is in Australian
# dollars. A value that you set yourself should lose its "assumed".
version: 1
description: A 100 MW grid battery in the NEM, with a warranty, debt and tax
seed: 1

market:
  rules: nem
  # Your prices go here, and set the span: {file: prices/PRICE_AND_DEMAND_2025*_NSW1.csv}
  # 2026 is the latest year and the leanest: 2025 paid a battery about three times as much.
  prices: {synthetic: nem-2026}
  # The means of five days of AEMO's DISPATCHPRICE for NSW1 in January 2025, taken for the year.
  # DISPATCHPRICE files under `prices` override them.
  services:
    regulation_raise: {price_per_mw_hour: 5.84}   # assumed
    regulation_lower: {price_per_mw_hour: 2.79}   # assumed
    raise_1s: {price_per_mw_hour: 0.49}           # assumed
    raise_6s: {price_per_mw_hour: 0.15}           # assumed
    raise_60s: {price_per_mw_hour: 0.10}          # assumed
    raise_5min: {price_per_mw_hour: 0.13}         # assumed
    lower_1s: {price_per_mw_hour: 0.01}           # assumed
    lower_6s: {price_per_mw_hour: 0.16}           # assumed
    lower_60s: {price_per_mw_hour: 1.01}          # assumed
    lower_5min: {price_per_mw_hour: 0.14}         # assumed
  agc:
    utilisation: {raise_share: 0.14, lower_share: 0.05}   # assumed; the energy that regulation moves
  # It pays no network tariff. Yours goes here:
  # fees: {network: {supply_cents_per_day: 50000, cents_per_kwh: 1}}

site:
  marginal_loss_factor: 0.97      # assumed; AEMO publishes each connection point's
  battery:
    preset: lfp
    power_kw: 100000              # assumed
    usable_kwh: 200000            # assumed
    round_trip_efficiency: 0.85   # assumed; at the meter, with cooling
    availability: 0.95            # assumed
    cycles_per_year: 365          # assumed; the warranty's limit
    # For your supplier's table of capacity: ageing: {health_by_year: [95%, 93%, ...]}
    # Batteries far outnumber what FCAS needs. These are about the shares of their power for which
    # twelve real ones were enabled in 2025-26, and not the larger ones for which they are registered.
    accredited_share:             # assumed
      regulation_raise: 0.03
      regulation_lower: 0.05
      raise_1s: &contingency 0.08
      raise_6s: *contingency
      raise_60s: *contingency
      raise_5min: *contingency
      lower_1s: *contingency
      lower_6s: *contingency
      lower_60s: *contingency
      lower_5min: *contingency

agent:
  kind: stacked
  wear_cost_per_kwh: 0            # the warranty rations its cycles; with no warranty, remove this

finance:
  discount_rate: 0.08             # assumed
  years: 20
  residual: unused-life           # credits the life that the battery has left at the end
  # Your quote goes here. Costs are per unit, so that other sizes are priced. For a total, drop `per`
  # and keep `battery` in the name: the battery's items are bought again when it wears out.
  capital:                        # the first two are about those of CSIRO's GenCost 2025-26
    battery_cells: {amount: 245, per: battery_kwh}                                   # assumed
    battery_inverter: {amount: 560, per: battery_kw, replaced_with_battery: false}   # assumed
    connection: {amount: 100, per: battery_kw, replaced_with_battery: false}         # assumed
  running:
    battery_maintenance: {amount: 4, per: battery_kwh}   # assumed
    overheads: {amount: 8, per: battery_kw}              # assumed; insurance, land, trading and fees
  debt: {share: 0.5, rate: 0.065, years: 15}             # assumed
  tax: {rate: 0.3, life_years: 20}                       # assumed
