# A Sydney business that pays for each month's highest half hour: what does a battery save it? The
# load is synthetic until you name a file. Money is in Australian dollars, without GST.
version: 1
description: What does a battery save a business on its demand charge?

site:
  # Your meter file goes here, and the run then covers its dates:
  #   homes: {file: meter.csv}
  # If the meter also exports, give the same file as `pv`.
  homes:                          # the load, of any kind of premises
    count: 1
    annual_kwh_per_home: 300000   # assumed
    daily_shape:                  # assumed; each hour of a weekday, from midnight
      [20, 20, 20, 20, 20, 24, 35, 52, 64, 68, 72, 78, 88, 100, 94, 78, 64, 48, 34, 28, 24, 22, 20, 20]
    weekend_shape: [22]           # assumed
    daily_variation: 0.1          # assumed

  # Retail and network rates together, from your bill. Or a Consumer Data Right file in their place:
  #   tariff: {file: plan.json, gst: as-given}
  tariff:
    timezone: Australia/Sydney
    supply_cents_per_day: 1200    # assumed
    cents_per_kwh: 14             # assumed
    periods:                      # assumed
      - {hours: 15:00-21:00, days: business-days, cents_per_kwh: 22}
    demand:                       # assumed
      - {hours: 07:00-22:00, days: business-days, cents_per_kw_day: 45}

  battery:                        # from your quote
    preset: lfp
    power_kw: 30                  # assumed
    usable_kwh: 80                # assumed

agent:
  kind: optimal                   # holds the peak down from history alone, as a controller must

finance:
  discount_rate: 0.08             # assumed
  years: 15                       # assumed
  residual: unused-life           # credits the life that the battery has left at the end
  capital:                        # your quote, per unit so that other sizes are priced
    battery: {amount: 450, per: battery_kwh}           # assumed
    battery_inverter: {amount: 300, per: battery_kw}   # assumed
    battery_installation: {amount: 8000, replaced_with_battery: false}   # assumed; the wiring stays
  running:
    battery_maintenance: {amount: 5, per: battery_kwh}   # assumed
  escalation:
    bill: 0.025                   # assumed
