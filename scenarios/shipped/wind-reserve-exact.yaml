# wind-reserve with no forecast error, which the planner solves to a proved optimum.
version: 1
extends: wind-reserve
description: Nguyen 2021 with no forecast error, with reserve and without

site:
  typical_day: {load_sd: 0, wind_sd: 0}
agent:
  chance: {load_error: 0, renewable_error: 0}

study:
  cases:
    no reserve: {market.services.reserve: null}
    reserve: {}
