"""What must hold with wind, units, a feeder and reserve, whatever is bid."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from agents import Bid, Bidder
from scenarios import load
from sim.assets.curtailment import Curtailment
from sim.assets.feeder import FeederAsset
from sim.assets.units import Units
from tests.plants import frames, played

TINY = 1e-6
FEEDER = load("feeder-vpp").site.feeder.model_dump(exclude_none=True)
RAMPS = {"ramp_up_kw_per_minute": 0.5, "ramp_down_kw_per_minute": 0.7}
SLOW = {"max_kw": 90, "min_kw": 20, "min_up_hours": 3, "min_down_hours": 2, "bus": 3} | RAMPS
SHED = {"max_kw": 40, "cost_per_kwh": 0.1, "bus": 5}
UNITS = {
    "site.generators.slow": SLOW | {"cost_per_kwh": 0.1},
    "site.generators.quick": {"max_kw": 30, "cost_per_kwh": 0.2, "bus": 2},
    "site.interruptible_loads": {"a": SHED, "b": SHED | {"hours": ["22:00-09:00"]}},
    "site.tie_lines.tie": {
        "price_per_mwh": 9,
        "import_limit_kw": 5,
        "export_limit_kw": 9,
        "bus": 8,
    },
}


class Hostile(Bidder):
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def up_to(self, most, size):
        return most * self.rng.choice([0, 1, self.rng.random()], size)

    def schedule(self, view, size):
        holders = view.scenario.site.reserve_holders
        units, held = ({n: self.up_to(u.max_kw, size) for n, u in holders.items()} for _ in "ab")
        return Bid(
            charge_kw=self.up_to(30, size),
            discharge_kw=self.up_to(30, size),
            curtail_kw=self.up_to(200, size),
            units_kw=units | ({"tie": self.up_to(14, size) - 9} if units else {}),
            unit_reserves_kw=held,
        )

    def bid(self, view, gate):
        bid = self.schedule(view, gate.stop - gate.start) if gate.energy else Bid()
        most = {"regulation": 30, "reserve": 130, "second": 130}
        bid.offers_kw = {n: self.up_to(most[n], gate.stop - gate.start) for n in gate.services}
        return bid

    def revise(self, view, now):
        return self.schedule(view, 1) if self.rng.random() < 0.5 else None


@st.composite
def plants(draw):
    reserve = {"price_per_mw_hour": 20, "call_probability": 0.6}
    return draw(
        st.sampled_from([UNITS, UNITS | {"site.feeder": FEEDER}, {"site.export_limit_kw": 25}])
    ) | {
        "seed": draw(st.integers(0, 999)),
        "site.typical_day": {"load_sd": 0.3, "wind_sd": 0.3, "sunshine": "weibull"},
        "site.wind.capacity_kw": 80,
        "site.pv.capacity_kw": 20,
        "site.battery": {"power_kw": 30, "energy_kwh": 50, "round_trip_efficiency": 0.8},
        "market.rules.dispatch_minutes": draw(st.sampled_from([60, 30])),
        "market.rules.energy.intraday": draw(st.booleans()),
        "market.rules.checks_stored_energy": draw(st.booleans()),
        "market.rules.services.second": {"kind": "reserve", "direction": "raise"},
        "market.rules.services.regulation": {"direction": "raise"},
        "market.services": {
            "reserve": reserve,
            "second": reserve | {"activation_per_mwh": 200},
            "regulation": {"price_per_mw_hour": 5},
        },
        "market.agc.enablement": 0.5,
        "market.fees.imbalance_per_mwh": 10,
    }


@settings(max_examples=40)
@given(plant=plants())
def test_energy_balances_and_every_limit_holds(site, plant):
    accounts = played(site(plant), Hostile(plant["seed"]))
    made, hours = frames(accounts), accounts.inputs.calendar.step_hours
    table = made["intervals"]

    def total(*names):
        return sum(table.get(f"{name}_kwh", 0) for name in names)

    np.testing.assert_allclose(
        total("pv", "wind", "discharge", "import", "generator", "interrupted", "tie_import"),
        total("curtailed", "load", "charge", "export", "tie_export", "loss"),
        atol=TINY,
    )
    assert (table.filter(like="_kwh") >= 0).all().all()
    assert (table.curtailed_kwh <= total("pv", "wind") + TINY).all()
    assert (total("interrupted") <= table.load_kwh + TINY).all()
    assert (table.export_kwh <= plant.get("site.export_limit_kw", np.inf) * hours + TINY).all()
    if accounts.inputs.scenario.site.feeder:
        net_kwh = table.import_kwh - table.export_kwh
        np.testing.assert_allclose(
            net_kwh, accounts.asset(FeederAsset).flow.import_kw * hours, atol=1e-5
        )

    # What was sold beyond the units' and the wind's headroom fits in the battery's two ratings.
    record, units = accounts.record, accounts.asset(Units) if "units" in made else None
    assert (record.enabled_kw <= record.offered_kw).all()
    from_units_kw = sum(units.backed_kw.values()) if units else 0
    from_curtailed_kw = sum(accounts.asset(Curtailment).backed_kw.values())
    assert not units or (from_units_kw <= units.held_kw.sum(0) + TINY).all()
    assert (from_curtailed_kw * hours <= total("pv", "wind") + TINY).all()
    assert (record.enabled_kw.sum(0) - from_units_kw - from_curtailed_kw <= 60 + TINY).all()
    if "units" not in made:
        return
    output_kw = made["units"].pivot(index="start", columns="unit", values="output_kwh") / hours
    assert (output_kw.slow <= 90 + TINY).all() and (output_kw.quick <= 30 + TINY).all()
    assert not output_kw.b.between_time("09:00", "21:59").any()
    slow_kw = units.output_kw[0]
    assert ((slow_kw == 0) | (slow_kw >= 20)).all() and (units.held_kw[0] <= 5).all()
    change_kw = np.diff(slow_kw)
    assert (change_kw <= max(30 * hours, 20) + TINY).all()
    assert (-change_kw <= 42 * hours + TINY).all()
    switches = np.flatnonzero(np.diff(slow_kw > 0, prepend=False))
    spells = np.diff(switches) * hours
    assert (spells[::2] >= 3).all() and (spells[1::2] >= 2).all()
