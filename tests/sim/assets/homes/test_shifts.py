"""The homes on the market's clock, where a bidder asks them to move load."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agents import Bid, Bidder
from scenarios import InputError, load
from sim.assets.homes.asset import Homes
from sim.plant import prepare_inputs
from tests.notes import codes
from tests.plants import course, played, profit, totals

GAME = "site.homes.gamification"
SHAPED = {"site.homes.daily_shape": [1, 1, 2, 5], "site.homes.annual_kwh_per_home": 6000}
FUSSY = {
    f"{GAME}.override": 0.5,
    f"{GAME}.engagement": {"half_life_days": 6, "reward_per_shift": 0.5},
    f"{GAME}.opt_outs": [{"homes": [1]}, {"hours": "12:00-13:00"}],
}
KEEN = {f"{GAME}.participation": 1, f"{GAME}.reduction": 1}
RULES = [
    {},
    {"market.rules.energy.gate_lead_minutes": 60, "market.rules.energy.block_minutes": 120},
    {"market.rules.dispatch_minutes": 10},
]
WINDOWS = {  # in hours, as the manual gives them
    "dishwasher": lambda hour: 10 <= hour < 16,
    "washer": lambda hour: not 15 <= hour < 21,
    "dryer": lambda hour: not 15 <= hour < 21,
    "heat_pump": lambda hour: 9 <= hour < 17,
    "flexible_load": lambda hour: 10 <= hour < 16,
}

plants = st.builds(
    lambda seed, *parts: inputs_of({"seed": seed}, *parts),
    st.integers(0, 1000),
    st.sampled_from([{}, SHAPED]),
    st.sampled_from([{}, FUSSY]),
    st.sampled_from(RULES),
)


def inputs_of(*parts):
    keys = {"days": 4, "site.homes.count": 6, "site.pv.capacity_kw": 20}
    for part in parts:
        keys |= part
    return prepare_inputs(load("south-lake-energy-only", keys))


def estate_of(accounts):
    return accounts.asset(Homes).estate


class Asker(Bidder):
    """From a step on, it asks for what `wish` returns, and keeps all that it sees and hears."""

    def __init__(self, wish, first=0):
        self.wish, self.first = wish, first
        self.asked, self.accepted, self.seen = [], [], []

    def bid(self, view, gate):
        if view.step < self.first:
            return None
        ahead = view.step, view.step + view.calendar.steps_per_day
        self.seen.append((view.flexible_kw(*ahead), view.forecast(*ahead).load_kw))
        self.asked.append(self.wish(view, gate) * np.ones(gate.stop - gate.start))
        return Bid(shift_kw=self.asked[-1], self_consume=gate.energy)

    def on_shift(self, view, accepted_kw):
        self.accepted.append(accepted_kw)

    def on_settled(self, view):
        self.load_kw = view.history().load_kw


def hostile(seed, first=0):
    rng = np.random.default_rng(seed)
    sizes_kw = [-1e9, -2, 0, 0.05, 2, 1e9]
    return Asker(lambda view, gate: rng.choice(sizes_kw, gate.stop - gate.start), first)


def at_hour(hour, power_kw):
    return Asker(lambda view, gate: power_kw * (view.time.hour == hour and not view.time.minute))


@settings(max_examples=10, deadline=None, derandomize=True)
@given(plants, st.integers(0, 190))
def test_homes_on_the_clock_equal_homes_played_ahead(inputs, joins_at):
    accounts = played(inputs, Asker(lambda view, gate: 0.0, joins_at))
    live, ahead = estate_of(accounts), inputs.homes
    assert live is not ahead and accounts.meter.added_load_kw is None
    assert np.array_equal(live.load_kwh, ahead.load_kwh)
    assert np.array_equal(live.rewards, ahead.rewards)
    pd.testing.assert_frame_equal(live.log(), ahead.log())
    for name, column in ahead.columns.items():
        assert np.array_equal(live.columns[name].values, column.values)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(plants, st.integers(0, 100))
def test_hostile_requests_break_no_cycle_and_lose_no_energy(inputs, seed):
    ahead, calendar, stored = (
        inputs.homes,
        inputs.calendar,
        pickle.dumps(inputs.homes.game.outcomes),
    )
    before_kwh, bidder = ahead.load_kwh.copy(), hostile(seed, first=seed)
    live = estate_of(played(inputs, bidder))
    assert (
        np.array_equal(ahead.load_kwh, before_kwh) and pickle.dumps(ahead.game.outcomes) == stored
    )
    for asked, accepted in zip(bidder.asked, bidder.accepted, strict=True):
        assert (np.minimum(asked, 0) <= accepted).all() and (accepted <= np.maximum(asked, 0)).all()

    def starts(estate):
        rows = estate.log().query("kind in ('start', 'managed_start')")
        time = calendar.starts[0] + pd.to_timedelta(rows.time_s.to_numpy(), unit="s")
        return rows.assign(date=time.date, hour=time.hour + time.minute / 60)

    def cycles(estate):
        rows = starts(estate).query("subject in ('dishwasher', 'washer', 'dryer')")
        return sorted(rows[["source", "subject", "date", "duration_s", "power_kw"]].values.tolist())

    assert cycles(live) == cycles(ahead)
    accepts = live.log().query("kind == 'accept'")
    agreed = set(zip(accepts.source, accepts.subject, accepts.for_s, strict=True))
    assert (accepts.for_s >= accepts.time_s).all()
    fussy = inputs.scenario.site.homes.gamification.opt_outs
    for start in starts(live).query("kind == 'managed_start'").itertuples():
        assert WINDOWS[start.subject](start.hour)
        if start.subject == "flexible_load":  # one answer covers the rest of its day
            waited_s = start.time_s - accepts.time_s[accepts.source == start.source]
            assert waited_s.between(0, 2 * 86400).any()
        else:
            assert (start.source, start.subject, start.time_s) in agreed
        assert not fussy or (start.source != "home 1" and not 12 <= start.hour < 13)

    def column(estate, name):
        return estate.columns[name].values if name in estate.columns else 0.0

    water_kwh = column(live, "hot_water_kwh")
    others_kwh = ahead.load_kwh.sum(axis=1) - column(ahead, "hot_water_kwh")
    assert live.load_kwh.sum(axis=1) == pytest.approx(others_kwh + water_kwh, abs=1e-9)
    heat_kwh = sum(column(live, f"tank_{part}_kwh") for part in ("drawn", "lost", "gained"))
    assert water_kwh * 1.6 / 0.55 == pytest.approx(heat_kwh)
    assert live.load_kwh.min() > -1e-12
    # What the meter showed as it happened is what the homes are billed for.
    assert bidder.load_kw * calendar.step_hours == pytest.approx(
        live.load_kwh.sum(axis=0), abs=1e-8
    )


def test_tanks_stay_hot_however_late_they_are_filled():
    inputs = inputs_of(KEEN, {"days": 10})
    live = estate_of(played(inputs, Asker(lambda view, gate: 1e9)))
    fills = [
        e.log().query("kind == 'managed_start' and subject == 'heat_pump'")
        for e in (live, inputs.homes)
    ]
    assert fills[0].time_s.mean() > fills[1].time_s.mean()
    cold = [estate.columns["cold_showers"].values.sum() for estate in (live, inputs.homes)]
    assert cold[0] <= cold[1] + 1


def test_metered_homes_give_their_flexible_share_and_make_it_up_later():
    flat = {"site.homes.daily_shape": [1], "site.homes.annual_kwh_per_home": 8760}
    # The midnight plan asks nothing, since no allowed start would end within its date.
    late = {f"{GAME}.windows": {"flexible_load": ["23:00-23:30"]}, f"{GAME}.flexible_hours": 2}
    inputs, bidder = inputs_of(flat, KEEN, late), at_hour(18, 1e9)
    change_kw = 2 * (estate_of(played(inputs, bidder)).load_kwh - inputs.homes.load_kwh).sum(axis=0)
    evening = 48 + 20  # of the second day, for the run starts at 08:00
    assert change_kw[evening] == pytest.approx(-6 * 0.2)
    assert bidder.accepted[evening] == pytest.approx([6 * 0.2])
    assert change_kw[evening + 10 : evening + 14] == pytest.approx([6 * 0.2 / 4] * 4)


def test_a_negative_shift_brings_load_in_and_the_money_follows():
    engaged = {
        f"{GAME}.engagement": {"half_life_days": 1e5},
        "site.homes.tariff.periods": [{"hours": "10:00-11:00", "cents_per_kwh": 5}],
    }
    inputs, bidder = inputs_of(KEEN, engaged, {"site.battery": None}), at_hour(10, -1e9)
    accounts, calm = played(inputs, bidder), played(inputs, Bidder())
    live, cheap = estate_of(accounts), inputs.calendar.minute_of_day // 60 == 10
    load_kwh = live.load_kwh.sum(axis=0)
    assert load_kwh[cheap].sum() > inputs.load_kwh[cheap].sum() and min(bidder.accepted) < 0
    assert accounts.money["resident_energy"] == pytest.approx(
        load_kwh * np.where(cheap, 0.05, 0.2639)
    )
    shifts, accepts = live.columns["shifts"].values.sum(), (live.log().kind == "accept").sum()
    assert shifts == accepts > inputs.homes.columns["shifts"].values.sum()
    assert accounts.money["game_rewards"].sum() == pytest.approx(-0.05 * shifts)
    assert accounts.readings.net_export_kwh + accounts.readings.curtailed_kwh == pytest.approx(
        inputs.pv_kwh - load_kwh
    )
    assert profit(accounts) != profit(calm)


IMBALANCE = {
    "market.fees.imbalance_per_mwh": 1000,
    "agent": {"kind": "idle", "foresight": "perfect"},
    "uncertainty": None,
    "site.battery": None,
    "site.homes.hot_water.heater": "none",
}
FLAT_AND_LATE = {
    "site.homes.daily_shape": [1],
    "site.homes.annual_kwh_per_home": 8760,
    f"{GAME}.windows": {"flexible_load": ["23:00-23:30"]},
    f"{GAME}.flexible_hours": 2,
}


@pytest.mark.parametrize(("homes", "hour", "power_kw"), [({}, 10, -1e9), (FLAT_AND_LATE, 18, 1e9)])
def test_a_shift_that_goes_as_agreed_is_no_imbalance(homes, hour, power_kw):
    accounts = played(inputs_of(KEEN, IMBALANCE, homes), bidder := at_hour(hour, power_kw))
    assert np.any(bidder.accepted)
    assert accounts.money["imbalance"] == pytest.approx(0, abs=1e-9)


def test_the_position_does_not_know_the_load_that_a_shift_will_really_move(tmp_path):
    """The plant expects a fifth of yesterday's 1 kWh, and the home moves a fifth of 3 kWh."""
    starts = pd.date_range("2021-01-01 08:00", periods=96, freq="30min")
    table = pd.DataFrame({"start": starts, "load_kwh": np.repeat([1.0, 3.0], 48)})
    table.to_csv(path := tmp_path / "home.csv", index=False)
    home = {"site.homes.file": str(path), "site.homes.count": 1, "days": 2}
    accounts = played(inputs_of(KEEN, IMBALANCE, FLAT_AND_LATE, home), at_hour(18, 1e9))
    assert accounts.money["imbalance"][48 + 20] == pytest.approx(-0.4)


def test_a_metered_home_is_rewarded_once_a_day_whatever_the_markets_step():
    engaged = {f"{GAME}.engagement": {"half_life_days": 1e5, "reward_per_shift": 1}}
    for minutes in (30, 10):
        inputs = inputs_of(KEEN, FLAT_AND_LATE, engaged, {"market.rules.dispatch_minutes": minutes})
        accounts = played(inputs, Asker(lambda view, gate: 1e9 * (18 <= view.time.hour < 20)))
        # Three evenings have a day before them, and each gives 0.2 kW for two hours.
        assert estate_of(accounts).columns["shifted_kwh"].values == pytest.approx([3 * 0.4] * 6)
        assert accounts.money["game_rewards"].sum() == pytest.approx(-3 * 6)


def test_blocks_and_demand_charges_are_billed_on_each_homes_load_as_it_moved():
    tariff = {
        "cents_per_kwh": 20,
        "blocks": [{"above_kwh": 8, "per": "day", "cents_per_kwh": 30}],
        "demand": [{"cents_per_kw_day": 40}],
    }
    keys = {"site.homes.tariff": None, "start": "2021-01-04 00:00"}
    inputs = prepare_inputs(inputs_of(KEEN, keys).scenario.changed({"site.homes.tariff": tariff}))
    accounts = played(inputs, hostile(5))
    load_kwh, money = estate_of(accounts).load_kwh, totals(accounts)
    daily_kwh = load_kwh.reshape(6, 4, 48).sum(axis=2)
    energy = (0.2 * daily_kwh + 0.1 * np.maximum(daily_kwh - 8, 0)).sum(axis=1)
    demand = 0.4 * 4 * 2 * load_kwh.max(axis=1)
    assert load_kwh.max(axis=1) != pytest.approx(inputs.homes.load_kwh.max(axis=1))
    assert money["resident_energy"] == pytest.approx(energy.sum())
    assert money["resident_demand"] == pytest.approx(demand.sum())
    bills = accounts.asset(Homes).tables()["homes"]["bill"].values
    assert bills * inputs.calendar.years == pytest.approx(energy + demand)


def test_every_sum_of_money_is_that_of_a_plant_that_always_had_the_moved_load():
    charges = {
        "market.capacity.charges_load": True,
        "market.fees.network.demand": [{"cents_per_kw_day": 40}],
        "site.pv": None,
        "site.battery.initial_soc_kwh": 50,
    }
    inputs = inputs_of(KEEN, charges)
    shifted = played(inputs, hostile(4))
    given = replace(inputs.homes, load_kwh=estate_of(shifted).load_kwh, game=None)
    expected = played(replace(inputs, homes=given), hostile(4))
    assert {"capacity_credits", "capacity_charge", "network_demand"} <= set(totals(expected))
    for name, amounts in expected.money.items():
        assert shifted.money[name] == pytest.approx(amounts, abs=1e-9)


def test_the_results_say_when_shifts_were_asked_for_or_could_not_be():
    def notes(bidder, keys):
        return codes(played(inputs_of(keys), bidder).asset(Homes).statement(None).notes)

    assert notes(at_hour(10, -1e9), KEEN) == ["homes-shifted"]
    assert not notes(Asker(lambda view, gate: 0.0), {"agent.shift_homes": True})
    assert notes(Bidder(), {"agent.shift_homes": True, GAME: None}) == ["no-homes-to-shift"]


def test_the_battery_follows_the_load_as_it_really_is():
    accounts = played(
        inputs_of({"site.battery.energy_kwh": 5000, "site.battery.initial_soc_kwh": 2500}),
        hostile(1),
    )
    battery = course(accounts)
    deficit_kwh = estate_of(accounts).load_kwh.sum(axis=0) - accounts.inputs.pv_kwh
    assert battery.discharge_kwh - battery.charge_kwh == pytest.approx(deficit_kwh, abs=1e-8)


def test_a_bidder_cannot_see_who_will_override():
    """Homes that all accept look the same, until the first of them changes its mind."""
    seen = []
    for follows in (1, 0):
        keys = {f"{GAME}.reduction": follows, f"{GAME}.override": 1, "site.pv": None}
        inputs = inputs_of(keys, {"site.homes.hot_water.heater": "none", "site.homes.count": 2})
        bidder = Asker(lambda view, gate: 0.0)
        played(inputs, bidder)
        seen.append([flexible_kw for flexible_kw, _ in bidder.seen])
    until = inputs.homes.log().query("kind == 'override'").time_s.min() // 1800 + 1
    assert all(map(np.array_equal, seen[0][:until], seen[1][:until]))
    assert not all(map(np.array_equal, *seen))


def test_a_bidder_cannot_see_metered_load_that_is_to_come(tmp_path):
    heard, now = [], 48 * 2 + 20
    for later_kwh in (1.0, 9.0):
        starts = pd.date_range("2021-01-01 08:00", periods=4 * 48, freq="30min")
        kwh = np.where(np.arange(len(starts)) < now, 1.0, later_kwh)
        pd.DataFrame({"start": starts, "load_kwh": kwh}).to_csv(
            path := tmp_path / f"{later_kwh}.csv", index=False
        )
        late = {f"{GAME}.windows": {"flexible_load": ["23:00-23:30"]}, "site.homes.file": str(path)}
        played(inputs_of(KEEN, late, {"agent.forecast": None}), bidder := hostile(3))
        heard.append(
            [np.concatenate([*bidder.seen[n], bidder.accepted[n]]) for n in range(now + 1)]
        )
    assert all(map(np.array_equal, *heard)) and any(bidder.accepted[:now])


@pytest.mark.parametrize("keys", [{"site.homes": None}, {GAME: None}, {f"{GAME}.participation": 0}])
def test_with_no_playing_homes_the_answer_is_zero(keys):
    scenario = load("south-lake", {"days": 1} | keys)
    played(scenario, bidder := Asker(lambda view, gate: 5.0))
    assert len(bidder.accepted) == len(bidder.asked) > 0
    assert not np.concatenate(bidder.accepted).any() and not bidder.seen[0][0].any()


def test_a_shift_must_be_finite():
    with pytest.raises(InputError, match="shift_kw is nan, but must be finite"):
        played(inputs_of(), Asker(lambda view, gate: np.nan))


def test_stacked_calls_on_the_homes_only_where_it_may():
    profits = []
    for allowed in (False, True):
        keys = {"agent": {"kind": "stacked", "shift_homes": allowed}, "site.battery": None}
        inputs = inputs_of(keys, KEEN, {"site.homes.count": 20, "site.pv": None})
        price = 50 + 10 * np.cos((inputs.calendar.minute_of_day / 60 - 20) * np.pi / 12)
        price[96:104] = 3000  # a morning that no forecast held
        accounts = played(replace(inputs, price_per_mwh=price))
        assert (estate_of(accounts) is not inputs.homes) == allowed
        profits.append(profit(accounts))
    assert profits[1] > profits[0]


def test_stacked_draws_no_load_into_a_new_monthly_peak():
    demand = {"market.fees.network.demand": [{"cents_per_kw_day": 40}]}
    charges = []
    for allowed in (False, True):
        keys = {"agent": {"kind": "stacked", "shift_homes": allowed}, "site.battery": None}
        inputs = inputs_of(keys, KEEN, demand, {"site.homes.count": 20})
        price = 50 + 10 * np.cos((inputs.calendar.minute_of_day / 60 - 20) * np.pi / 12)
        price[100:108] = -500
        accounts = played(replace(inputs, price_per_mwh=price))
        assert (estate_of(accounts) is not inputs.homes) == allowed
        charges.append(-totals(accounts)["network_demand"])
    assert charges[1] <= charges[0] + 1e-9
