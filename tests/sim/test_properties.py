"""What must hold of every simulation, whatever the battery, market, commands and bidder."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from agents import Bid, Bidder
from agents.registry import BUILT_IN, make_bidder
from scenarios import load
from sim.plant import play, prepare_inputs
from tests.plants import Watched, calls_of, course, frames, played, with_series

TINY = 1e-6
PRODUCTS = {
    "wem-2021": ["lfas_up", "lfas_down"],
    "wem-2023": ["regulation_raise", "contingency_raise", "regulation_lower", "contingency_lower"],
    "nem": ["raise_6s", "regulation_raise", "raise_5min", "regulation_lower", "lower_60s"],
}
PLANNERS = {"chance-constrained", "unit-commitment"}  # they need markets of their own
KINDS = sorted(set(BUILT_IN) - PLANNERS)


class Hostile(Bidder):
    """Bids anything that is not impossible, and scribbles on whatever it can reach."""

    def __init__(self, seed, greedy):
        self.rng, self.greedy = np.random.default_rng(seed), greedy
        self.made, self.socs, self.lent = [], [], []

    def bid(self, view, gate):
        for array in self.lent:
            array[:] = 1e9
        self.socs.append(view.soc_kwh)
        size, rating = gate.stop - gate.start, view.battery.power_kw

        def power():
            return rating * self.rng.choice([0, 1, self.rng.random()], size)

        offers = {name: np.full(size, rating) if self.greedy else power() for name in gate.services}
        bid = Bid(offers_kw=offers)
        if gate.energy:
            bid.charge_kw, bid.discharge_kw = power(), power()
            bid.self_consume = self.rng.random() < 0.2
        schedule = bid.discharge_kw - bid.charge_kw if gate.energy else None
        self.made.append((gate, schedule, {name: kw.copy() for name, kw in offers.items()}))
        promised = view.commitments(0, gate.stop)
        self.lent = [*offers.values(), promised.battery_kw, *promised.offers_kw.values()]
        self.lent += [*view.history()[:3], *view.forecast(gate.start, gate.stop)]
        return bid

    def on_command(self, view, product, power_kw):
        self.socs.append(view.soc_kwh)


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    levels = np.random.default_rng(0).uniform(-1, 1, 1000)
    rows = "".join(f"{2 * row},{level:.4f}\n" for row, level in enumerate(levels))
    (folder / "signal.csv").write_text("seconds,regd\n" + rows)
    (folder / "plant.yaml").write_text(
        "market: {rules: wem-2021, aggregator: {share: 0.1}, fees: {retailer_margin: 0.05}}\n"
        "site:\n"
        "  pv: {capacity_kw: 1}\n"
        "  homes: {count: 1, daily_shape: [1], annual_kwh_per_home: 1,\n"
        "    tariff: {cents_per_kwh: 9}}\n"
    )
    return load(folder / "plant.yaml"), str(folder / "signal.csv")


@st.composite
def plants(draw):
    """Settings for a scenario. `market.agc.file` is a flag, until `build` has a path for it."""
    energy = draw(st.sampled_from([700.0, 0.0, 3.0]) | st.floats(1, 2000))
    least = energy * draw(st.sampled_from([0, 0.1]))
    battery = {
        "model": draw(st.sampled_from(["constant", "flow"])),
        "power_kw": draw(st.sampled_from([350.0, 0.0]) | st.floats(1, 1000)),
        "energy_kwh": energy,
        "min_soc_kwh": least,
        "initial_soc_kwh": min(least + (energy - least) * draw(st.floats(0, 1)), energy),
        "charge_efficiency": draw(st.sampled_from([1.0, 0.9, 0.5])),
        "discharge_efficiency": draw(st.sampled_from([0.85, 1.0, 0.5])),
    }
    rules = draw(st.sampled_from(list(PRODUCTS)))
    step = 30 if rules == "wem-2021" else 5
    gate = st.fixed_dictionaries(
        {
            "gate_lead_minutes": st.sampled_from([0, step, 120]),
            "block_minutes": st.sampled_from([step, 360]),
        }
    )
    sold = draw(st.sampled_from([PRODUCTS[rules], PRODUCTS[rules][:1], []]))
    paid = {"payment": draw(st.sampled_from(["enabled", "commanded"]))} | draw(gate)
    source = [{"enablement": 0.9}, {"enablement": 0.3}, {"utilisation": {"step_seconds": 60}}]
    return {
        "days": 2 if step == 30 else 0.5,
        "seed": draw(st.integers(0, 1000)),
        "site.battery": battery,
        "site.export_limit_kw": draw(st.sampled_from([None, 0, 150])),
        "site.pv.curtail_at_negative_price": draw(st.booleans()),
        "market.rules": {
            "preset": rules,
            "agc_energy": draw(st.sampled_from(["metered", "free"])),
            "energy": draw(gate),
            "services": dict.fromkeys(sold, paid | {"through_aggregator": True}),
        },
        "market.services": {name: {"price_per_mw_hour": 30, "variation": 1} for name in sold},
        "market.agc": draw(st.sampled_from([*source, {"file": True}]))
        | {"contingency": {"raise_per_year": 5000, "lower_per_year": 5000}},
    }


def build(base, plant, kind="idle"):
    scenario, signal = base
    if "file" in plant["market.agc"]:
        plant = plant | {"market.agc": plant["market.agc"] | {"file": signal}}
    return scenario.changed(plant | {"agent.kind": kind})


def rough(inputs, seed):
    rng, steps = np.random.default_rng(seed), inputs.calendar.steps
    pv, demand = rng.uniform(0, 500, (2, steps)) * inputs.calendar.step_hours
    return with_series(inputs, rng.normal(50, 80, steps), pv * (rng.random(steps) < 0.6), demand)


def simulate(base, plant, kind):
    hostile = Hostile(plant["seed"], kind == "greedy") if kind in ("greedy", "random") else None
    inputs = rough(prepare_inputs(build(base, plant, "idle" if hostile else kind)), plant["seed"])
    return played(inputs, hostile), hostile


anyone = st.sampled_from(["greedy", "random"]) | st.sampled_from(KINDS)


@settings(max_examples=120)
@given(plant=plants(), kind=anyone)
def test_the_physics_holds(base, plant, kind):
    accounts, hostile = simulate(base, plant, kind)
    spec, made = accounts.inputs.scenario.site.battery, frames(accounts)
    table, calendar = made["intervals"], accounts.inputs.calendar
    hours = calendar.step_hours * calendar.steps_per_settlement

    socs = np.concatenate([table.soc_kwh, made["events"].soc_kwh, hostile.socs if hostile else []])
    assert (socs >= spec.min_soc_kwh - TINY).all() and (socs <= spec.energy_kwh + TINY).all()
    assert (table.charge_kwh + table.discharge_kwh <= spec.power_kw * hours + TINY).all()
    assert (table.filter(like="_kwh") >= 0).all().all()
    assert (table.curtailed_kwh <= table.pv_kwh + TINY).all()
    np.testing.assert_allclose(
        table.pv_kwh - table.curtailed_kwh + table.discharge_kwh + table.import_kwh,
        table.load_kwh + table.charge_kwh + table.export_kwh,
        atol=TINY,
    )
    if (limit_kw := plant["site.export_limit_kw"]) is not None:
        assert (table.export_kwh <= limit_kw * hours + TINY).all()

    stored = np.diff(table.soc_kwh, prepend=spec.initial_soc_kwh)
    assert (stored <= table.charge_kwh - table.discharge_kwh + TINY).all(), "energy was created"
    if spec.model == "constant":
        gained = table.charge_kwh * spec.charge_efficiency
        np.testing.assert_allclose(
            stored, gained - table.discharge_kwh / spec.discharge_efficiency, atol=TINY
        )


@settings(max_examples=50)
@given(plant=plants(), kind=st.sampled_from(["greedy", "random"]))
def test_bids_stand_as_made_and_nothing_is_sold_twice(base, plant, kind):
    accounts, hostile = simulate(base, plant, kind)
    record, market = accounts.record, accounts.inputs.scenario.market
    calendar, names = accounts.inputs.calendar, list(market.services)
    closed = {name: np.zeros(calendar.steps) for name in ["energy", *names]}
    for gate, _, offers in hostile.made:
        for name in gate.services + ("energy",) * gate.energy:
            rules = market.rules.services.get(name, market.rules.energy)
            due_s = gate.start * calendar.step_s - rules.gate_lead_minutes * 60
            assert gate.time_s == max(due_s, 0)
            closed[name][gate.start : gate.stop] += 1
        for name, kw in offers.items():
            np.testing.assert_array_equal(
                record.offered_kw[names.index(name), gate.start : gate.stop], kw
            )
    assert all((count == 1).all() for count in closed.values())
    assert (record.enabled_kw <= record.offered_kw).all()
    # Whatever the schedule, raise and lower together span no more than the battery's two ratings.
    groups = pd.DataFrame(record.enabled_kw).groupby(
        [f"{market.rules.services[n].direction} {market.rules.services[n].kind}" for n in names]
    )
    assert not names or (groups.max().sum() <= 2 * plant["site.battery"]["power_kw"] + TINY).all()
    commanded, short = accounts.delivery
    assert (short >= 0).all() and (short <= commanded + TINY).all()


@settings(max_examples=30)
@given(plant=plants(), last=st.integers(0, 20))
def test_the_charge_carries_across_intervals_with_no_bid(base, plant, last):
    class Stops(Hostile):
        def bid(self, view, gate):
            return super().bid(view, gate) if gate.stop <= last else None

    plant = plant | {"site.battery": plant["site.battery"] | {"model": "constant"}}
    record = course(played(prepare_inputs(build(base, plant)), Stops(0, False)))
    soc = np.append(plant["site.battery"]["initial_soc_kwh"], record.soc_kwh)
    assert (soc[last:] == soc[last]).all()
    assert not record.charge_kwh[last:].any() and not record.discharge_kwh[last:].any()


@settings(max_examples=50)
@given(plant=plants(), kind=st.sampled_from(KINDS), share=st.floats(0, 0.95), hours=st.booleans())
def test_the_future_never_changes_a_past_decision(base, plant, kind, share, hours):
    plant = plant | {"days": 2.5 * plant["days"], "agent.horizon": 6 if hours else "day"}
    one = rough(prepare_inputs(build(base, plant, kind)), 1)
    other = rough(prepare_inputs(build(base, plant | {"seed": plant["seed"] + 1}, kind)), 2)
    cut = int(share * one.calendar.steps)
    cut_s = cut * one.calendar.step_s

    def spliced(past, future, at=cut):
        return np.concatenate([past[:at], future[at:]])

    # With bands, the price of the step that opens at the cut is published by then, unless a gate
    # for that very step is still open.
    market = one.scenario.market
    gates = market.rules.energy, *(market.rules.services[name] for name in market.services)
    published = cut and market.rules.energy.price_bands and all(g.gate_lead_minutes for g in gates)

    two = with_series(
        one,
        spliced(one.price_per_mwh, other.price_per_mwh, cut + 1 if published else cut),
        spliced(one.nominal_pv_kwh, other.nominal_pv_kwh),
        spliced(one.load_kwh, other.load_kwh),
    )
    prices = {k: spliced(v, other.service_prices[k]) for k, v in one.service_prices.items()}
    calls = calls_of(one)
    fewer = [type(c)(*(edge[c.start_s < cut_s] for edge in c)) for c in calls.commands]
    runs = [(one, calls), (replace(two, service_prices=prices), replace(calls, commands=fewer))]
    decisions = []
    for inputs, commands in runs:
        play(inputs, commands, watched := Watched(make_bidder(one.scenario.agent)))
        decisions.append([bid for time_s, bid in watched.bids if time_s <= cut_s])
    assert decisions[0] == decisions[1]


@settings(max_examples=8)
@given(plant=plants(), kind=st.sampled_from(KINDS))
def test_the_cash_flow_is_the_ledger_and_a_seed_repeats(base, tmp_path_factory, plant, kind):
    folder = tmp_path_factory.mktemp("runs")
    first = sim.run(build(base, plant | {"site.pv.capacity_kw": 400}, kind), folder / "first")
    again = sim.run(folder / "first" / "scenario.yaml", folder / "again")
    for name in ("intervals", "services", "events", "homes", "cashflow", "summary"):
        pd.testing.assert_frame_equal(first.table(name), again.table(name))

    to_a_year = 365 / plant["days"]
    year = first.cashflow.query("year == 7").set_index("component").amount
    assert year.get("starting_charge", 0) <= TINY
    year = year.drop("starting_charge", errors="ignore")
    for component, amount in year.items():
        settled = first.intervals[component].sum() if component in first.intervals else 0
        assert amount == pytest.approx(settled * to_a_year, abs=TINY)
    assert year.sum() == pytest.approx(first.intervals.profit.sum() * to_a_year, abs=1e-4)
    assert first.summary.operating_profit[0] == pytest.approx(
        first.intervals.profit.sum(), abs=TINY
    )
