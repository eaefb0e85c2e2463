# The South Lake plant in today's Wholesale Electricity Market, with a real flow battery and a
# bidder that stacks every service. Capital costs, but for the PV's rebate, are still Behi 2020's.
# `vppsim init south-lake` shows what it inherits.
version: 1
extends: south-lake
description: South Lake in today's WEM, with a modelled flow battery and the stacked bidder
start: 2026-01-01 08:00

market:
  rules:
    preset: wem-2023
    capacity: {duration_hours: 4}   # an early entrant's; 6 if it enters in 2027-28, and then 7
  prices: {synthetic: wem-2026}   # or {file: MarketClearingPrices-2026.csv}
  services:
    lfas_up: null             # null removes what is inherited
    lfas_down: null
    # Since June 2026 the four prices have summed to about $1. The even split is our own.
    regulation_raise: {price_per_mw_hour: 0.25}    # assumed
    regulation_lower: {price_per_mw_hour: 0.25}    # assumed
    contingency_raise: {price_per_mw_hour: 0.25}   # assumed
    contingency_lower: {price_per_mw_hour: 0.25}   # assumed
  agc:
    enablement: null
    utilisation: {raise_share: 0.14, lower_share: 0.05}
  aggregator:                 # 350 kW is below every minimum offer
    share: 0.1                # assumed
  capacity:
    price_per_mw_year: 216092 # as of 2026-27; it is 360,700 for 2027-28
    charges_load: true        # as it would be with no battery
  # The network tariff and fees are inherited, so they are those of 2019-20.

site:
  pv:
    degradation_per_year: 0.005   # assumed
  homes:
    # Synergy's A1 tariff from July 2025, and 10% less inside the plant, as in the paper.
    tariff_outside: {supply_cents_per_day: 116.05, cents_per_kwh: 32.37}   # as of 2025-26
    tariff: {supply_cents_per_day: 104.45, cents_per_kwh: 29.13, gst: remit}   # assumed
  battery:
    preset: vanadium-flow     # the size is inherited; try lithium-ion

agent:
  kind: stacked

finance:
  capital:
    pv_panels:
      rebate: 263             # as of 2026; small-scale certificates, per kW

uncertainty: null             # the expected case, not the paper's worst
