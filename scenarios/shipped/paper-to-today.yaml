# From the IRR of Behi 2023 to today's. Each case keeps the changes of the one before and makes
# one more, and the last is south-lake-2026. `vppsim init south-lake` shows what it inherits.
version: 1
extends: south-lake
description: The paper's IRR walked to today's, one change at a time

study:
  cases:
    the paper: {}
    real gates: &gates
      market.rules.energy.gate_lead_minutes: 120
      market.rules.services.lfas_up: &real
        gate_lead_minutes: 300    # assumed
        block_minutes: 360        # assumed
        minimum_kw: 10000         # assumed
      market.rules.services.lfas_down: *real
      market.aggregator.share: 0.1   # assumed
    metered AGC energy: &metered
      <<: *gates
      market.rules.agc_energy: metered
    real battery: &flow
      <<: *metered
      site.battery.preset: vanadium-flow
    expected case:
      <<: *flow
      uncertainty: null
    today's market: &today
      site.battery.preset: vanadium-flow
      uncertainty: null
      start: 2026-01-01 08:00
      market.rules: {preset: wem-2023, capacity: {duration_hours: 4}}   # an early entrant
      market.prices.synthetic: wem-2026
      market.services:
        lfas_up: null
        lfas_down: null
        regulation_raise: {price_per_mw_hour: 0.25}    # assumed
        regulation_lower: {price_per_mw_hour: 0.25}    # assumed
        contingency_raise: {price_per_mw_hour: 0.25}   # assumed
        contingency_lower: {price_per_mw_hour: 0.25}   # assumed
      market.agc: {enablement: null, utilisation: {raise_share: 0.14, lower_share: 0.05}}
      market.aggregator.share: 0.1   # assumed
      market.capacity.price_per_mw_year: 216092
      site.homes.tariff_outside: {supply_cents_per_day: 116.05, cents_per_kwh: 32.37}
      site.homes.tariff: {supply_cents_per_day: 104.45, cents_per_kwh: 29.13}   # assumed
    today's money: &money
      <<: *today
      finance.capital.pv_panels.rebate: 263
      site.homes.tariff: {supply_cents_per_day: 104.45, cents_per_kwh: 29.13, gst: remit}  # assumed
      site.pv.degradation_per_year: 0.005   # assumed
      market.capacity.charges_load: true
    better bidding:
      <<: *money
      agent.kind: stacked
