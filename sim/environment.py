"""A scenario as a Gymnasium environment, which steps the kernel from gate to gate."""

import os
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agents.bidder import Bid, Bidder
from agents.registry import PASSED_IN
from agents.view import View
from markets.agc import draw_calls
from markets.gates import Gate
from markets.meter import CurtailmentRule, Flows
from markets.settlement import settle_service
from scenarios.loader import load
from scenarios.schema.scenario import Scenario
from sim.accounts.accounts import Accounts
from sim.plant import kernel_for, roughly_at_rest
from sim.study.sharing import InputCache

try:
    import gymnasium
except ImportError as error:
    raise ImportError("sim.Environment needs the extra `learn`: install vppsim[learn].") from error

Vector = NDArray[np.float32]

OBSERVED = 7  # the length of an observation
LARGEST_OBSERVED = 20.0


class _Relay(Bidder):
    """Makes the bid that it was last given."""

    next_bid: Bid | None = None

    def bid(self, view: View, gate: Gate) -> Bid | None:
        return self.next_bid


class Environment(gymnasium.Env[Vector, Vector]):
    """An episode is one run of the plant when new, and its rewards add up to its trading profit.

    An action is the battery's power, discharge positive, then an offer to each of
    `market.services`, all as shares of its rating; or else any `Bid`. `view` and `gate` are what a
    bidder would be shown. `reset(options={"run": n})` plays the draws of a study's run `n`.

    It names no band prices, so a scheduled battery gets those that `view.band_prices` shows. If any
    bands had to be moved onto them, the last step's `info["notes"]` says so.
    """

    view: View
    gate: Gate

    def __init__(self, scenario: Scenario | str | os.PathLike[str]) -> None:
        self.scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
        self._scenario_as_run = self.scenario.changed(
            {"agent.kind": PASSED_IN + type(self).__name__}
        )
        self._inputs, self._products = InputCache(), list(self.scenario.market.services)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (1 + len(self._products),))
        most = LARGEST_OBSERVED
        self.observation_space = gymnasium.spaces.Box(-most, most, (OBSERVED,))
        self._ended = True

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        """The scenario's own seed fixes the draws, so `seed` changes none of them."""
        super().reset(seed=seed)
        options = options or {}
        run = options.get("run", 0)
        if options.keys() - {"run"} or not isinstance(run, Integral) or run < 0:
            raise ValueError(f"The only option is run, a whole number from 0, but got {options}.")
        with self.scenario.locating():
            inputs = self._inputs.inputs(self._scenario_as_run, int(run))
        calls = draw_calls(
            self.scenario.market, inputs.calendar, inputs.stream, inputs.recorded_signal
        )
        self._at_rest = roughly_at_rest(inputs)
        self._profit_at_rest = np.asarray(sum(self._at_rest.money.values()))
        # Blocks tie the intervals together, so what they change is rewarded at the run's end.
        self._curtailment = CurtailmentRule.of(self.scenario, inputs.calendar)._replace(blocks=None)
        self._bidder, self._gates = _Relay(), inputs.timetable.gates()
        self._kernel = kernel_for(inputs, calls, self._bidder)
        self._kernel.start()
        self._kernel.clock.run_to_gate()
        self.view, self.gate = self._kernel.view, next(self._gates)
        self._settled, self._paid, self._ended = 0, 0.0, False
        return self._observation(), {}

    def step(self, action: Vector | Bid) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        if self._ended:
            raise gymnasium.error.ResetNeeded("The run has ended, or not begun. Call reset().")
        kernel = self._kernel
        self._bidder.next_bid = action if isinstance(action, Bid) else self._bid(action)
        self._ended = True  # if the bid is refused, no later gate will close
        kernel.clock.step()
        if kernel.clock.run_to_gate():
            self._ended = False
            self.gate, reward = next(self._gates), self._newly_settled()
            self._paid += reward
            return self._observation(), reward, False, False, {}
        accounts = Accounts(kernel.meter, kernel.assets, kernel.record())
        info: dict[str, Any] = {"trading_profit": accounts.trading_profit}
        if accounts.record.notes:
            info["notes"] = [note.text for note in accounts.record.notes]
        last = np.zeros(OBSERVED, np.float32)
        return last, accounts.trading_profit - self._paid, True, False, info

    def _bid(self, action: Vector) -> Bid:
        shares = np.clip(np.asarray(action, float).reshape(1 + len(self._products)), -1, 1)
        power_kw, *offers_kw = (shares * self.view.battery.power_kw).tolist()
        offered = zip(self._products, offers_kw, strict=True)
        bid = Bid(offers_kw={n: max(kw, 0.0) for n, kw in offered if n in self.gate.services})
        if self.gate.energy:
            bid.discharge_kw, bid.charge_kw = max(power_kw, 0.0), max(-power_kw, 0.0)
        return bid

    def _observation(self) -> Vector:
        """The state of charge, the time of day as an angle, three prices, and the net load."""
        view, start, battery = self.view, self.gate.start, self.view.battery
        day = view.forecast(start, start + view.calendar.steps_per_day)
        angle = view.calendar.minute_of_day[start] / 1440 * 2 * np.pi
        prices = [*(view.dispatch_prices(1).tolist() or [0.0]), day.price_per_mwh[0]]
        seen = [
            view.scheduled_soc_kwh(start) / (battery.energy_kwh or 1),
            np.sin(angle),
            np.cos(angle),
            *np.arcsinh(np.array([*prices, day.price_per_mwh.mean()]) / 100),
            (day.load_kw[0] - day.pv_kw[0]) / (battery.power_kw or 1),
        ]
        return np.clip(seen, -LARGEST_OBSERVED, LARGEST_OBSERVED).astype(np.float32)

    def _newly_settled(self) -> float:
        """The reward since the last gate: the profit at rest, plus what was traded.

        What needs the whole run, such as a demand charge or a penalty, comes at its end.
        """
        size = self.view.calendar.steps_per_settlement
        intervals = range(self._settled, self.view.step // size)
        self._settled = intervals.stop
        return sum(
            self._earned(interval, interval * size, (interval + 1) * size) for interval in intervals
        )

    def _earned(self, interval: int, start: int, stop: int) -> float:
        meter, steps = self._kernel.meter, slice(start, stop)
        inputs, market, rates = meter.inputs, self.scenario.market, meter.inputs.energy_rates

        def traded(export_kwh: float) -> float:
            each = rates.per_kwh_exported if export_kwh > 0 else rates.per_kwh_imported
            per_kwh = (rate[interval] if np.ndim(rate) else rate for rate in each.values())  # type: ignore[index]
            return abs(export_kwh) * float(sum(per_kwh))

        export_kwh = -meter.net_import_kwh(start, stop)
        flows = Flows.without_calls(inputs.renewable_kwh[steps], export_kwh)
        rule = self._curtailment
        export_kwh -= rule.cut_kwh(rule.wanted_kwh(inputs.sell_per_kwh[steps], flows), flows)
        at_rest_kwh = self._at_rest.readings.settled_net_export_kwh[interval]
        at_rest_kwh += sum(each.bid_for_kwh[interval] for each in self._at_rest.other_meters)
        earned = self._profit_at_rest[interval] + traded(export_kwh.sum()) - traded(at_rest_kwh)
        kept = 1 - (market.aggregator.share if market.aggregator else 0)
        kept *= 1 - self.scenario.uncertainty.realised.service_price
        for service in meter.services:
            enabled_kw = service.enabled_kw[steps]
            if any(enabled_kw):
                called = meter.calls.called_hours[service.row, steps]
                terms = inputs.service_prices[service.name][steps], np.array(enabled_kw), called
                rules, hours = market.rules.services[service.name], inputs.calendar.step_hours
                earned += kept * settle_service(rules, *terms, 0 * called, hours).payment.sum()
        return float(earned)
