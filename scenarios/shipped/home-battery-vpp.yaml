# A retailer in New South Wales runs its customers' home batteries as one pool in the NEM. The homes
# own their batteries, and the money is the retailer's. Loads, weather and prices are synthetic until
# you name files. Money is in Australian dollars. A value that you set yourself should lose its
# "assumed".
version: 1
description: 500 homes with PV and batteries, run as one pool by their retailer
seed: 1

weather: {synthetic: sydney}      # any mainland capital; not used once load and PV are metered

market:
  # Half hours, for speed. `rules: nem` alone trades every five minutes and can sell frequency
  # control (FCAS), but takes several times as long.
  rules:
    preset: nem
    dispatch_minutes: 30          # assumed
    energy: {gate_lead_minutes: 30}   # assumed
    services: null
  # Your prices go here, and set the span: {file: prices/PRICE_AND_DEMAND_2025*_NSW1.csv}
  # 2025 paid a battery about three times as much as 2026, so try nem-2026 too.
  prices: {synthetic: nem-2025}
  fees:
    network:                      # your distributor's tariff, without GST, paid on each meter
      supply_cents_per_day: 50    # assumed
      cents_per_kwh: 10           # assumed

fleet:
  solar-homes:                    # add a group for each other plan or contract
    # Your meter files go in both `homes` and `pv`, and each meter is then a home:
    #   homes: {file: meters/*.csv}
    #   pv: {file: meters/*.csv}
    homes: {count: 500}
    pv:
      capacity_kw: 6.6            # assumed
      inverter_kw: 5              # assumed
    battery:
      preset: lfp
      power_kw: 5                 # assumed
      usable_kwh: 13.5            # assumed
    sizes:                        # or each home's own, in their place: {file: sizes.csv}
      pv_spread: 0.4              # assumed
      battery_spread: 0.3         # assumed
    export_limit_kw: 5            # assumed
    offline: 0.03                 # assumed; the share of days on which a home is out of reach
    # What the homes pay you, or its Consumer Data Right file: {file: plan.json, gst: add}
    tariff:
      gst: remit                  # these rates include GST, which the retailer passes on
      supply_cents_per_day: 110   # assumed
      cents_per_kwh: 33           # assumed
      export_cents_per_kwh: 5     # assumed
    contract:                     # what you offer them
      reserve: 0.2                # assumed; the share of the charge that you may not take
      kwh_per_year: 400           # assumed; the most that you may take
      cents_per_kwh: 45           # assumed
      credit_per_year: 50         # assumed
      refunds_extra_bill: false   # the homes bear what your control adds to their bills

agent:
  kind: stacked

finance:
  discount_rate: 0.07             # assumed
  years: 10                       # assumed
  # Your costs go here: only those of running the pool.
  capital:
    enrolment: {amount: 150, per: home, part_of: fleet}   # assumed
  running:
    platform: {amount: 30, per: home, part_of: fleet}     # assumed
