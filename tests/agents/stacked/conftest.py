from dataclasses import replace

import numpy as np
import pytest

import scenarios
from agents.registry import make_bidder
from markets.agc import draw_calls
from sim.plant import play, prepare_inputs

BARE = """
start: 2021-03-01 08:00
days: 4
market: {rules: wem-2021}
site:
  battery: {power_kw: 350, energy_kwh: 700, round_trip_efficiency: 0.85, initial_soc_kwh: 350}
"""


@pytest.fixture(scope="session")
def inputs_of(tmp_path_factory):
    """A bare battery's inputs, with some keys changed. A `site` adds made-up PV and load."""
    path = tmp_path_factory.mktemp("stacked") / "bare.yaml"
    path.write_text(BARE)

    def inputs_of(settings=(), site=False):
        settings = dict(settings)
        if site:
            settings = {"market.fees.network.cents_per_kwh": 12} | settings
        inputs = prepare_inputs(scenarios.load(path, settings))
        if site:
            hour, hours = inputs.calendar.minute_of_day / 60, inputs.calendar.step_hours
            pv_kw = 400 * np.maximum(np.sin((hour - 6) / 12 * np.pi), 0)
            inputs = replace(inputs, nominal_pv_kwh=pv_kw * hours)
            load_kw = 60 + 30 * np.random.default_rng(1).random(len(hour))
            inputs.__dict__["load_kwh"] = load_kw * hours
        return inputs

    return inputs_of


@pytest.fixture(scope="session")
def played():
    """The accounts of one simulation of some inputs, by a bidder or the name of one."""

    def played(inputs, bidder="stacked", calls=None):
        market, agent = inputs.scenario.market, inputs.scenario.agent
        calls = calls or draw_calls(market, inputs.calendar, inputs.stream, inputs.recorded_signal)
        if isinstance(bidder, str):
            bidder = make_bidder(agent.model_copy(update={"kind": bidder}))
        return play(inputs, calls, bidder)

    return played


def _sold(price, *names):
    return {
        f"market.services.{name}": {"price_per_mw_hour": price, "variation": 0.5} for name in names
    }


_POOLED = {"market.aggregator.share": 0.1}
_LFAS = _sold(40, "lfas_up", "lfas_down") | _POOLED | {"market.agc.enablement": 0.9}
_PROMPT = {"gate_lead_minutes": 0, "block_minutes": 30, "payment": "commanded"}
_WEM = {"market.rules": "wem-2023", "days": 2, "market.capacity.price_per_mw_year": 200_000}
_WEM |= _sold(20, "regulation_raise", "regulation_lower", "contingency_raise", "contingency_lower")
_WEM |= _POOLED | {"market.agc.contingency.raise_per_year": 500}
MARKETS = {
    "energy only": {},
    "long gates": _LFAS,
    "free AGC energy": _LFAS
    | {"market.rules.agc_energy": "free", "market.rules.energy.gate_lead_minutes": 0}
    | {f"market.rules.services.lfas_{way}": _PROMPT for way in ("up", "down")},
    "day-ahead energy": _LFAS
    | {"market.rules.energy": {"gate_lead_minutes": 600, "block_minutes": 1440}},
    "export limit": _LFAS
    | {"site.export_limit_kw": 120, "site.battery.running_cost_per_kwh": 0.005},
    "credits or services": _LFAS | {"market.capacity.price_per_mw_year": 150_000},
    "wem-2023": _WEM,
    "early contingency": _WEM
    | {"market.rules.services.contingency_raise": {"gate_lead_minutes": 120, "block_minutes": 240}},
    "flow": _WEM | {"site.battery.preset": "vanadium-flow"},
    "nem": {"market.rules": "nem", "days": 2}
    | _POOLED
    | {"market.rules.services.regulation_raise.through_aggregator": True}
    | {"site.battery.accredited_share": {"raise_6s": 0.5, "regulation_raise": 0.7}}
    | _sold(10, "regulation_raise", "raise_6s", "raise_60s", "raise_5min", "lower_60s"),
}


@pytest.fixture(scope="session")
def markets():
    return MARKETS


@pytest.fixture(params=MARKETS)
def market(request):
    return MARKETS[request.param]
