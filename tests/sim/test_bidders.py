"""A user's own bidder."""

import numpy as np
import pytest

import sim
from agents import Bid, Bidder
from outputs.revalue import revalue
from scenarios import InputError, load
from sim.plant import prepare_inputs
from tests.plants import NO_SITE, bare, course, played, with_series


class Fixed(Bidder):
    def __init__(self, answer):
        self.answer = answer

    def bid(self, view, gate):
        return self.answer if gate.start == 3 else None


@pytest.mark.parametrize(
    ("answer", "complaint"),
    [
        (Bid(charge_kw=-1.0), "charge_kw is -1"),
        (Bid(discharge_kw=float("nan")), "discharge_kw is nan"),
        (Bid(offers_kw={"lfas_up": 351}), "lfas_up is 351"),
        (Bid(offers_kw={"lfas_up": [1, 2]}), "one number"),
        (Bid(offers_kw={"spinning": 1}), "spinning is not closing"),
        (Bid(offer_prices_per_mw_hour={"lfas_up": float("inf")}), "finite"),
        (350, "Return an agents.Bid"),
    ],
)
def test_an_impossible_bid_stops_the_run(tmp_path, answer, complaint):
    with pytest.raises(InputError, match=f"Fixed.*2021-01-01 09:30.*{complaint}"):
        sim.run(load("south-lake", NO_SITE | {"days": 1}), tmp_path / "out", bidder=Fixed(answer))
    assert not list(tmp_path.iterdir())


def test_events_at_one_instant_come_in_the_stated_order():
    seen = []

    class Listener(Bidder):
        def bid(self, view, gate):
            seen.append((view.time, 2))
            assert len(view.history().price_per_mwh) == view.step == gate.start
            return Bid(offers_kw=dict.fromkeys(gate.services, 1.0))

        def on_command(self, view, product, power_kw):
            seen.append((view.time, 3 if power_kw else 0))

        def on_settled(self, view):
            seen.append((view.time, 1))

    accounts = played(load("south-lake", NO_SITE | {"days": 120}), Listener())
    assert seen == sorted(seen)
    on_the_half_hour = {phase for time, phase in seen if not time.minute % 30 + time.second}
    assert on_the_half_hour == {0, 1, 2, 3}
    assert seen[-1] == (accounts.inputs.calendar.end, 1)


def test_results_of_a_passed_bidder_do_not_rerun_under_another(tmp_path):
    sim.run(bare(tmp_path, {"days": 1}), tmp_path / "out", bidder=Fixed(None))
    with pytest.raises(InputError, match="passed from Python"):
        sim.run(tmp_path / "out" / "scenario.yaml", tmp_path / "again")


def test_a_bidder_is_found_by_its_entry_point(tmp_path, monkeypatch):
    (tmp_path / "my_bidders.py").write_text(
        "from agents import Bid, Bidder\n"
        "class Fill(Bidder):\n"
        "    def __init__(self, kw): self.kw = kw\n"
        "    def bid(self, view, gate): return Bid(charge_kw=self.kw)\n"
    )
    (info := tmp_path / "mine-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[vppsim.bidders]\nfill = my_bidders:Fill\n")
    monkeypatch.syspath_prepend(tmp_path)
    scenario = bare(tmp_path, {"days": 1, "agent": {"kind": "fill", "options": {"kw": 10}}})
    assert course(played(scenario)).soc_kwh[-1] == pytest.approx(240)


@pytest.mark.parametrize("kind", ["os:system", "optimol"])
def test_a_scenario_cannot_name_code(tmp_path, kind):
    with pytest.raises(InputError, match="is not a known bidder"):
        sim.run(bare(tmp_path, {"agent.kind": kind}), tmp_path / "out")


def test_self_consumption_covers_the_load_from_spare_pv(tmp_path):
    home = {"count": 1, "daily_shape": [1], "annual_kwh_per_home": 1}
    settings = {"days": 1 / 12, "site.homes": home, "agent.kind": "self-consumption"}
    inputs = prepare_inputs(bare(tmp_path, settings))
    inputs = with_series(inputs, None, np.array([300.0, 0, 0, 0]), np.array([25.0, 100, 100, 5]))
    np.testing.assert_allclose(played(inputs).readings.net_export_kwh, [100, 0, -51.25, -5])


def test_planned_profit_follows_the_running_costs_when_valued_again(tmp_path):
    class Hopeful(Bidder):
        def plan(self):
            return {"planned_profit": (np.ones(48), "$")}

    scenario = bare(tmp_path, {"days": 1, "finance.running.rent.amount": 365})
    results = sim.run(scenario, tmp_path / "out", bidder=Hopeful())
    again = revalue(results, ["finance.running.rent.amount=3650"], tmp_path / "again")
    assert results.summary.planned_profit[0] == pytest.approx(47)
    assert again.summary.planned_profit[0] == pytest.approx(38)


@pytest.mark.parametrize(
    ("name", "settings", "told"),
    [
        ("south-lake", {"agent": {"kind": "optimal", "horizon": "all"}}, "foresight: perfect"),
        ("feeder-vpp", {"study": None, "agent.kind": "stacked"}, "site.generators is more than"),
        ("south-lake", {"agent.kind": "chance-constrained"}, "market.capacity is more than"),
    ],
)
def test_a_bidder_refuses_what_it_cannot_plan_for(tmp_path, name, settings, told):
    with pytest.raises(InputError, match=told):
        sim.run(load(name, settings), tmp_path / "out")
