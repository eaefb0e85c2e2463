# A Sydney home with PV, on a retail plan: what does a battery take off its bill, and is that worth
# the price? The load and the weather are synthetic until you name files. Money is in Australian
# dollars, with GST.
version: 1
description: Is a battery worth it for a home with PV, on a retail plan?

weather: {synthetic: sydney}      # any mainland capital; not used once load and PV are metered

site:
  # Your meter file goes in both `homes` and `pv`, and the run then covers its dates:
  #   homes: {file: meter.csv}
  #   pv: {file: meter.csv}
  homes: {count: 1}
  pv:
    capacity_kw: 6.6              # assumed
    inverter_kw: 5                # assumed

  # Your plan's rates, or its Consumer Data Right file in their place:
  #   tariff: {file: plan.json, gst: add}
  tariff:
    timezone: Australia/Sydney
    supply_cents_per_day: 110     # assumed
    cents_per_kwh: 30             # assumed
    export_cents_per_kwh: 4       # assumed
    periods:                      # assumed
      - {hours: 15:00-21:00, cents_per_kwh: 52}

  battery:                        # from your quote
    preset: lfp
    power_kw: 5                   # assumed
    usable_kwh: 10                # assumed

agent:
  kind: self-consumption          # stores spare PV for the load; `stacked` also buys off peak

finance:
  discount_rate: 0.05             # assumed
  years: 15                       # assumed
  residual: unused-life           # credits the life that the battery has left at the end
  capital:                        # your quote; the PV is there either way, so it needs no price
    battery: {amount: 800, rebate: 250, per: battery_kwh}   # assumed
    battery_installation: {amount: 2000, replaced_with_battery: false}   # assumed; the wiring stays
  escalation:
    bill: 0.025                   # assumed
