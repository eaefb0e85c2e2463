"""How a bidder can plan a scheduled battery, which ramps, as if it did not.

Such a battery's power runs straight from one step's target to the next one's. So each target gives
half of its energy in its own step, and half in the step after. A plan of targets is therefore an
ordinary schedule, with two changes:

- A target is paid the mean of its own step's price and the next one's.
- The half of the last target that is still to come counts as already given or taken.

That is exact for a market price, except that a ramp through zero loses a little less energy than is
planned. It is approximate where the meter's rate depends on the size or direction of its flow.
"""

import numpy as np

from agents.outlook import Forecast
from agents.view import View
from scenarios.numerics.arrays import Floats


def target_forecast(view: View, start: int, stop: int) -> Forecast:
    """The view's forecast, but with the prices that each step's target is paid."""
    ahead, steps = view.forecast(start, stop + 1), stop - start

    def paid(prices: Floats) -> Floats:
        following = np.append(prices[1:], 0.0)  # nothing is paid after the run's end
        return np.asarray((prices + following)[:steps] / 2)

    return ahead._replace(
        price_per_mwh=paid(ahead.price_per_mwh),
        buy_per_kwh=paid(ahead.buy_per_kwh),
        sell_per_kwh=paid(ahead.sell_per_kwh),
        pv_kw=ahead.pv_kw[:steps],
        load_kw=ahead.load_kw[:steps],
    )


def ramped_down_soc_kwh(view: View) -> float:
    """The state of charge that a ramp from the present power to zero would leave."""
    return view.battery.step(view.soc_kwh, view.last_target_kw / 2, view.calendar.step_hours)[0]


def committed_discharge_kwh(view: View) -> float:
    """The discharge so far, and what is still to come from the last target of a battery's ramp."""
    return view.discharged_kwh + max(view.last_target_kw, 0.0) / 2 * view.calendar.step_hours
