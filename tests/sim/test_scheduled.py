"""A scheduled battery: its ramp, the targets that are cut, and the room that it leaves services."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agents import BandPrices, Bid, Bidder
from agents.rules import Expert
from scenarios.plant.ramp import ramp_soc_kwh, reachable_kw
from scenarios.plant.storage import Storage
from sim.accounts import summary
from sim.assets.battery.as_sold import outages
from sim.bound.earnings import most_trading_profit
from sim.plant import play_fast, prepare_inputs, takes_fast_path
from tests.plants import Always, bare, battery_of, calls_of, course, frames, played, with_series

RATING_KW = 6000
GRID = {
    "market.rules": "nem",
    "site.battery": {
        "power_kw": RATING_KW,
        "energy_kwh": 3000,
        "initial_soc_kwh": 1500,
        "round_trip_efficiency": 0.8,
    },
}
PRICED = {"price_per_mw_hour": 10, "variation": 0}
SERVICES = dict.fromkeys(("regulation_raise", "regulation_lower", "raise_6s", "lower_6s"), PRICED)
UNCALLED = {"contingency": {"raise_per_year": 0, "lower_per_year": 0}}


def grid(folder, prices, changes=(), load_kwh=None):
    home = {"count": 1, "daily_shape": [1], "annual_kwh_per_home": 1}
    site = {"days": len(prices) / 288, "site.homes": None if load_kwh is None else home}
    inputs = prepare_inputs(bare(folder, GRID | site).changed(dict(changes)))
    return with_series(inputs, np.array(prices, float), load_kwh=load_kwh)


def targets_kw(accounts):
    bids = frames(accounts)["bids"]
    return bids.target_kw[bids.dispatched].to_numpy()


def output_kwh(accounts):
    return course(accounts).discharge_kwh - course(accounts).charge_kwh


def codes(accounts):
    return {note.code for note in summary.notes(accounts)}


def mean_of_two(targets):
    return (np.append(0, targets[:-1]) + targets) / 2


def by_the_second(battery, soc_kwh, ends_kw, seconds=300):
    """The charge all along lines through `ends_kw`, with nothing to stop it at its limits."""
    times = (np.arange((len(ends_kw) - 1) * seconds) + 0.5) / seconds
    power_kw = np.interp(times, np.arange(len(ends_kw)), ends_kw)
    loss = np.where(power_kw > 0, 1 / battery.discharge_efficiency, battery.charge_efficiency)
    return soc_kwh - np.cumsum(power_kw * loss) / 12 / seconds


class Targets(Bidder):
    def __init__(self, targets, offer_kw=0):
        self.targets, self.offer_kw, self.seen = targets, offer_kw, {}

    def bid(self, view, gate):
        kw = float(self.targets[gate.start])
        self.seen[view.step] = view.last_target_kw, view.scheduled_soc_kwh(gate.start)
        offers = dict.fromkeys(gate.services, self.offer_kw)
        return Bid(discharge_kw=max(kw, 0), charge_kw=max(-kw, 0), offers_kw=offers)


class Hostile(Bidder):
    """Slams between the ends of its rating, and never offers the same prices twice."""

    def __init__(self, seed, names_prices=False):
        self.random, self.names_prices = np.random.default_rng(seed), names_prices

    def fix_band_prices(self, view, gate):
        return BandPrices(*self.random.normal(60, 90, (2, 10))) if self.names_prices else None

    def bid(self, view, gate):
        random, count = self.random, self.random.integers(0, 11)
        powers_kw = random.uniform(-2, 2, count + 1).clip(-1, 1) * RATING_KW
        bands = zip(np.sort(random.normal(60, 90, count)), np.sort(powers_kw[1:]), strict=True)
        return Bid(
            discharge_kw=max(powers_kw[0], 0),
            charge_kw=max(-powers_kw[0], 0),
            bands=list(bands),
            self_consume=random.random() < 0.2,
            hold_import_kw=0 if random.random() < 0.1 else None,
            offers_kw={name: RATING_KW * random.random() for name in gate.services},
        )


def test_a_target_earns_half_of_its_own_price_and_half_of_the_next(tmp_path):
    accounts = played(grid(tmp_path, [0, 1000, 200, 0]), Targets([0, 6000, 0, 0]))
    assert output_kwh(accounts).tolist() == pytest.approx([0, 250, 250, 0])
    assert accounts.trading_profit == pytest.approx(300)
    assert "scheduled" in codes(accounts)


@pytest.mark.parametrize(
    "changes",
    [
        {"market.rules.energy.scheduled_from_kw": None},
        {"market.rules.energy.scheduled_from_kw": 6001},
        {"market.rules.energy.follows_price": True},
    ],
)
def test_a_battery_that_is_not_scheduled_jumps(tmp_path, changes):
    accounts = played(grid(tmp_path, [0, 1000, 200, 0], changes), Targets([0, 1200, 0, 0]))
    assert output_kwh(accounts).tolist() == pytest.approx([0, 100, 0, 0])
    warned = "too-large-to-follow-price" in codes(accounts)
    assert warned == ("market.rules.energy.follows_price" in changes)


def test_a_line_across_zero_loses_energy_though_it_nets_to_none(tmp_path):
    ran = course(played(grid(tmp_path, [0, 0]), Targets([-6000, 6000])))
    assert (ran.charge_kwh[1], ran.discharge_kwh[1]) == pytest.approx((125, 125))
    assert ran.soc_kwh[1] - ran.soc_kwh[0] == pytest.approx(125 - 125 / 0.8)


def test_the_view_follows_the_ramp_and_its_cuts(tmp_path):
    bidder = Targets([6000, 6000, 6000, 6000, -6000, 0])
    accounts = played(grid(tmp_path, [0] * 6), bidder)
    targets, soc_kwh = targets_kw(accounts), course(accounts).soc_kwh
    assert targets.tolist() == pytest.approx([6000, 6000, 2400, 0, -6000, 0], abs=1e-6)
    for step in range(1, 5):
        assert bidder.seen[step] == pytest.approx((targets[step - 1], soc_kwh[step]))


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.floats(0, 1), st.floats(-1, 1), st.floats(-1, 1), st.sampled_from([300.0, 3000.0]))
def test_a_cut_target_is_the_furthest_that_can_be_followed(share, start, wanted, energy_kwh):
    battery = Storage(RATING_KW, energy_kwh, 100.0, 0.9, 0.8)
    soc_kwh = 100 + share * battery.usable_kwh

    def beyond_kwh(*ends_kw):
        path = by_the_second(battery, soc_kwh, ends_kw, 3000)
        return max(100 - path.min(), path.max() - energy_kwh)

    from_kw = start * RATING_KW
    while beyond_kwh(from_kw, 0) > 0:
        from_kw = int(from_kw / 2)
    target_kw = reachable_kw(battery, soc_kwh, from_kw, wanted * RATING_KW, 1 / 12)
    assert beyond_kwh(from_kw, target_kw, 0) < 1e-3
    if abs(target_kw - wanted * RATING_KW) > 1e-6:
        assert beyond_kwh(from_kw, target_kw + 5 * np.sign(wanted), 0) > 0
    end_kwh = by_the_second(battery, soc_kwh, (from_kw, target_kw), 3000)[-1]
    after_kwh = ramp_soc_kwh(battery, soc_kwh, from_kw, target_kw, 1 / 12)
    assert after_kwh == pytest.approx(end_kwh, abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_a_hostile_bidder_never_drives_the_battery_off_its_line(tmp_path, seed):
    random = np.random.default_rng(seed)
    limits = {"site.import_limit_kw": 5000, "site.export_limit_kw": 4000} if seed % 2 else {}
    battery = {"energy_kwh": [1500, 3000, 12000][seed % 3], "min_soc_kwh": 200, "availability": 0.7}
    battery |= {"round_trip_efficiency": None, "charge_efficiency": 0.9}
    changes = {"site.battery": battery | {"discharge_efficiency": 0.85}} | limits
    load_kw = random.uniform(0, 3000, 288 * 4)
    inputs = grid(tmp_path, random.normal(60, 90, 288 * 4), changes, load_kwh=load_kw / 12)
    accounts = played(inputs, Hostile(seed))
    targets, model = targets_kw(accounts), battery_of(accounts).model
    path_kwh = by_the_second(model, 1500, [0, *targets, 0])
    assert path_kwh.min() > 200 - 0.05 and path_kwh.max() < model.energy_kwh + 0.05
    np.testing.assert_allclose(course(accounts).soc_kwh, path_kwh[299:-300:300], atol=0.05)
    np.testing.assert_allclose(output_kwh(accounts), mean_of_two(targets) / 12, atol=1e-6)
    out = outages(inputs)
    assert out.any() and not course(accounts).charge_kwh[out].any()
    for end_kw in (targets, np.append(0, targets[:-1])) if limits else ():
        assert (load_kw - end_kw).max() < 5000 + 1e-6 and (end_kw - load_kw).max() < 4000 + 1e-6
    assert accounts.trading_profit <= most_trading_profit(accounts)
    assert "ramp-lags-load" in codes(accounts)


@pytest.mark.parametrize("agc", [{"enablement": 0.7}, {"utilisation": {"raise_share": 0.3}}])
@pytest.mark.parametrize("checks", [True, False])
def test_energy_balances_with_calls_on_top_of_the_ramp(tmp_path, agc, checks):
    changes = {"market.services": SERVICES, "market.agc": agc | UNCALLED}
    changes["market.rules.checks_stored_energy"] = checks
    accounts = played(grid(tmp_path, np.resize([-90, 40, 200], 288), changes), Hostile(1))
    ran, targets = course(accounts), targets_kw(accounts)
    assert ran.soc_kwh.min() >= 0 and ran.soc_kwh.max() <= 3000
    stored_kwh = np.cumsum(ran.charge_kwh - ran.discharge_kwh / 0.8)
    np.testing.assert_allclose(ran.soc_kwh, 1500 + stored_kwh, atol=1e-6)
    enabled_kw, ends_kw = (
        accounts.record.enabled_kw,
        np.array([np.append(0, targets[:-1]), targets]),
    )
    assert (enabled_kw[[0, 2]].sum(axis=0) + ends_kw).max() < RATING_KW + 1e-6
    assert (enabled_kw[[1, 3]].sum(axis=0) - ends_kw).max() < RATING_KW + 1e-6
    assert accounts.trading_profit <= most_trading_profit(accounts)
    assert accounts.delivery.commanded_kwh.sum() > 1000
    if checks:  # so no call can take what the ramps need
        assert accounts.delivery.shortfall_kwh.max() < 1e-3
        line_kwh = output_kwh(accounts) - accounts.called_kwh
        np.testing.assert_allclose(line_kwh, mean_of_two(targets) / 12, atol=1e-3)


def test_services_have_the_room_at_the_tighter_end_of_the_line(tmp_path):
    services = {"raise_6s": PRICED, "lower_6s": PRICED}
    inputs = grid(tmp_path, [0] * 4, {"market.services": services, "market.agc": UNCALLED})
    accounts = played(inputs, Targets([4000, 1000, -2000, 0], RATING_KW))
    assert accounts.record.enabled_kw.tolist() == [
        [2000, 2000, 5000, 6000],
        [6000, 6000, 4000, 4000],
    ]


def test_following_the_ramp_is_no_imbalance_but_a_cut_is(tmp_path):
    inputs = grid(tmp_path, [0] * 5, {"market.fees.imbalance_per_mwh": 120})
    accounts = played(inputs, Targets([6000, 6000, 6000, -3000, 0]))
    assert accounts.money["imbalance"].tolist() == pytest.approx([0, 0, -36, 0, 0])


def test_following_the_load_lags_it_by_half_an_interval(tmp_path):
    inputs = grid(tmp_path, [0] * 4, load_kwh=np.array([0, 100, 100, 0.0]))
    accounts = played(inputs, Always(self_consume=True))
    assert accounts.readings.net_export_kwh.tolist() == pytest.approx([0, -50, 0, 50])


def test_a_flow_battery_is_given_only_targets_that_it_can_follow(tmp_path):
    flow = {"model": "flow", "round_trip_efficiency": None}
    inputs = grid(tmp_path, [0] * 48, {"site.battery": flow})
    accounts = played(inputs, Targets(np.repeat([6000, -6000, 6000, -6000], 12)))
    targets, soc_kwh = targets_kw(accounts), course(accounts).soc_kwh
    np.testing.assert_allclose(output_kwh(accounts), mean_of_two(targets) / 12, atol=1e-6)
    assert soc_kwh.min() < 150 and soc_kwh.max() > 2850


def test_the_fast_path_holds_since_its_targets_are_all_zero(tmp_path):
    services = {"regulation_raise": PRICED, "regulation_lower": PRICED}
    inputs = grid(tmp_path, [50] * 288, {"market.services": services, "agent.kind": "expert"})
    assert takes_fast_path(inputs.scenario)
    fast, full = play_fast(inputs, calls_of(inputs)), played(inputs, Expert())
    np.testing.assert_allclose(course(fast), course(full), atol=1e-9)
    assert fast.trading_profit == pytest.approx(full.trading_profit) != 0


@pytest.mark.parametrize("site_kw", [RATING_KW, 0])
def test_a_fleet_never_ramps_and_its_power_is_in_the_bids(tmp_path, site_kw):
    homes = {"count": 2, "daily_shape": [1], "annual_kwh_per_home": 1}
    battery = {"power_kw": 3000, "energy_kwh": 9000, "initial_soc_kwh": 4500}
    changes = {"fleet.street": {"homes": homes, "battery": battery | {"round_trip_efficiency": 1}}}
    changes |= {} if site_kw else {"site.battery": None}
    accounts = played(grid(tmp_path, [0] * 3, changes), Always(discharge_kw=2400))
    assert targets_kw(accounts).tolist() == pytest.approx([2400] * 3)
    assert ("scheduled" in codes(accounts)) == bool(site_kw)
    first_kwh = frames(accounts)["intervals"].discharge_kwh[0]
    assert first_kwh == pytest.approx(200 - output_kwh(accounts)[0])
    assert (first_kwh < 199) == bool(site_kw)
