"""How `stacked` asks the homes to move flexible load, when the price surprises them.

The homes plan each day at midnight, on the usual prices. At each energy gate, a step whose forecast
price is far from the usual one is a candidate: load is moved out of a dear step, or into a cheap
one.

The gain on a kWh is the difference between the plant's cost of energy in that step and its mean
cost over the rest of the day, less any retail revenue that the move loses. The homes choose the
other end of a move, so the bidder assumes the retail rate there that is worst for the plant.
"""

import numpy as np

from agents.bidder import Bid
from agents.view import View
from markets.calendar import DAY_S
from markets.gates import Gate
from markets.tariffs import kept_after_gst, rate_per_kwh
from scenarios.numerics.arrays import Floats

USUAL_DAYS = 7  # as many as the homes' midnight plan looks back on
SURPRISE_PER_MWH = 100.0  # assumed: a price this far from the usual one was not foreseen
MIN_GAIN_PER_KWH = 0.05  # assumed: a smaller gain is not worth disturbing the residents for


class LoadShifter:
    def __init__(self, view: View) -> None:
        calendar, homes = view.calendar, view.scenario.site.homes
        self._retail_per_kwh = np.zeros(calendar.steps)  # what the homes pay the plant
        tariff = homes.tariff if homes else None
        if tariff:
            self._retail_per_kwh = rate_per_kwh(tariff, calendar) * kept_after_gst(tariff)
        self._usual_per_mwh = np.zeros(calendar.steps_per_day)  # by step, modulo a day
        self._usual_due = calendar.steps_per_day  # the step at which those are next worked out

    def add_shift(self, bid: Bid | None, view: View, gate: Gate) -> Bid | None:
        """The battery's bid, with a shift if one should pay. The first day has no usual prices."""
        if not gate.energy or view.step < view.calendar.steps_per_day:
            return bid
        price_per_mwh = view.forecast(gate.start, gate.stop).price_per_mwh
        surprise_per_mwh = price_per_mwh - self._usual_prices(view, gate)
        for index in np.flatnonzero(np.abs(surprise_per_mwh) > SURPRISE_PER_MWH).tolist():
            shift_kw = self._shift_kw(view, gate.start + index, is_dear=surprise_per_mwh[index] > 0)
            if shift_kw:
                bid = bid or Bid()
                if not isinstance(bid.shift_kw, np.ndarray):
                    bid.shift_kw = np.zeros(len(price_per_mwh))
                bid.shift_kw[index] = shift_kw
        return bid

    def _usual_prices(self, view: View, gate: Gate) -> Floats:
        """The median price at the gate's times of day, so that one spike does not become usual."""
        day = view.calendar.steps_per_day
        if view.step >= self._usual_due:
            days = view.step // day
            past = view.history().price_per_mwh[max(days - USUAL_DAYS, 0) * day : days * day]
            self._usual_per_mwh = np.median(past.reshape(-1, day), axis=0)
            self._usual_due = (days + 1) * day
        return self._usual_per_mwh.take(range(gate.start, gate.stop), mode="wrap")

    def _shift_kw(self, view: View, step: int, is_dear: bool) -> float:
        """The load to move out of a step, or if negative into it: all that can move, or none."""
        calendar = view.calendar
        to_midnight_s = DAY_S - int(calendar.minute_of_day[step]) * 60
        stop = min(step + to_midnight_s // calendar.step_s, calendar.steps)
        if stop <= step + 1:
            return 0.0
        ahead, retail = view.forecast(step, stop), self._retail_per_kwh[step:stop]
        cost = np.where(ahead.pv_kw > ahead.load_kw, ahead.sell_per_kwh, ahead.buy_per_kwh)
        dearer_by = cost[0] - cost[1:].mean()
        if is_dear and dearer_by - (retail[0] - retail.min()) > MIN_GAIN_PER_KWH:
            return float(view.flexible_kw(step, step + 1)[0])
        if not is_dear and -dearer_by - (retail.max() - retail[0]) > MIN_GAIN_PER_KWH:
            room_kw = _room_under_peak_kw(view, step, ahead.load_kw[0] - ahead.pv_kw[0])
            return -min(float(view.flexible_kw(step + 1, stop).sum()), room_kw)
        return 0.0


def _room_under_peak_kw(view: View, step: int, import_kw: float) -> float:
    """The further load that a step can take before it raises a demand charge."""
    charges = zip(view.tariff.demand, view.peaks_kw(), strict=True)
    peak_kw = min((kw for charge, kw in charges if charge.mask[step]), default=np.inf)
    return max(float(peak_kw - import_kw), 0.0)
