from dataclasses import replace

import numpy as np
import pytest

import scenarios
from markets.agc import Signal, draw_calls
from sim.bound.earnings import without_battery
from sim.plant import prepare_inputs
from tests.plants import course


def earnings(accounts):
    return accounts.trading_profit - without_battery(accounts).trading_profit


def shortfall(accounts):
    commanded_kwh, short_kwh = accounts.delivery
    return short_kwh.sum() / max(commanded_kwh.sum(), 1e-9)


def test_changing_the_future_changes_no_past_decision(inputs_of, played, market):
    inputs = inputs_of(market, site=True)
    cut = inputs.calendar.steps * 5 // 8

    def later(values):
        return np.concatenate([values[:cut], 3 * values[cut:][::-1]])

    other = replace(
        inputs,
        price_per_mwh=later(inputs.price_per_mwh),
        nominal_pv_kwh=later(inputs.nominal_pv_kwh),
        service_prices={name: later(values) for name, values in inputs.service_prices.items()},
    )
    other.__dict__["load_kwh"] = later(inputs.load_kwh)
    first = played(inputs)
    calls = first.calls
    if calls.signal:
        levels = calls.signal.levels.copy()
        levels[cut * inputs.calendar.step_s // calls.signal.step_s :] *= -1
        calls = replace(calls, signal=Signal(levels, calls.signal.step_s))
    second = played(other, calls=calls)
    np.testing.assert_array_equal(course(first).soc_kwh[:cut], course(second).soc_kwh[:cut])
    np.testing.assert_array_equal(
        first.record.offered_kw[:, : cut + 1], second.record.offered_kw[:, : cut + 1]
    )
    assert not np.array_equal(course(first).soc_kwh, course(second).soc_kwh)


def test_it_beats_every_single_market_bidder_and_keeps_its_word(inputs_of, played, market):
    inputs = inputs_of(market | {"days": 8 if "market.rules" in market else 24}, site=True)
    stacked, expert = played(inputs), played(inputs, "expert")
    assert earnings(stacked) > earnings(expert)
    for kind in ("optimal", "priority", "self-consumption"):
        assert earnings(stacked) > earnings(played(inputs, kind)), kind
    # Calls can leave a schedule that was fixed a day ahead unable to run, and that counts too.
    share = 0.6 if "market.rules.energy" in market else 0.5
    assert shortfall(stacked) <= max(0.02, share * shortfall(expert))


@pytest.mark.parametrize("name", ["south-lake", "south-lake-strict"])
def test_it_earns_5_percent_more_than_the_expert_at_south_lake(played, name):
    inputs = prepare_inputs(scenarios.load(name, {"days": 21, "seed": 101}))
    stacked = played(inputs)
    assert earnings(stacked) > 1.05 * earnings(played(inputs, "expert"))
    assert stacked.delivery.shortfall_kwh.sum() < 0.02 * stacked.delivery.commanded_kwh.sum()


@pytest.mark.parametrize("rules", ["wem-2021", "wem-2023", "nem"])
def test_with_perfect_foresight_it_comes_close_to_the_energy_optimum(inputs_of, played, rules):
    inputs = inputs_of({"market.rules": rules, "agent.foresight": "perfect"})
    whole = inputs_of({"market.rules": rules, "agent": {"foresight": "perfect", "horizon": "all"}})
    assert earnings(played(inputs)) > 0.93 * earnings(played(whole, "optimal"))


def test_it_schedules_only_what_it_delivers_and_sells_nothing_twice(inputs_of, played, markets):
    from agents.stacked.bidder import Stacked

    class Watched(Stacked):
        def bid(self, view, gate):
            bid = super().bid(view, gate)
            power_kw = (bid.discharge_kw or 0) - (bid.charge_kw or 0)
            assert view.battery.step(view.soc_kwh, power_kw, 0.5)[1] == pytest.approx(power_kw / 2)
            assert bid.offers_kw["lfas_up"] + power_kw <= 350 + 1e-6
            assert bid.offers_kw["lfas_down"] - power_kw <= 350 + 1e-6
            return bid

    record = played(inputs_of(markets["free AGC energy"]), Watched()).record
    assert record.offered_kw.mean() > 100


def test_a_later_schedule_leaves_room_for_earlier_offers(inputs_of, played, markets):
    record = played(inputs_of(markets["long gates"])).record
    assert record.offered_kw.mean() > 100
    np.testing.assert_allclose(record.enabled_kw, record.offered_kw, atol=1e-6)


@pytest.mark.parametrize(("price", "sells"), [(2, False), (100, True)])
def test_it_forfeits_credits_only_for_services_worth_more(inputs_of, played, markets, price, sells):
    prices = {f"market.services.lfas_{way}.price_per_mw_hour": price for way in ("up", "down")}
    accounts = played(inputs_of(markets["credits or services"] | prices))
    assert accounts.record.enabled_kw.any() == sells
    assert (not accounts.money["capacity_credits"].any()) == sells


def test_it_is_full_as_the_capacity_window_opens(inputs_of, played):
    settings = {"market.rules": "wem-2023", "market.capacity.price_per_mw_year": 2e6}
    money = played(inputs_of(settings)).money
    assert -money["capacity_refunds"].sum() < 0.01 * money["capacity_credits"].sum()


def test_it_never_offers_under_the_minimum(inputs_of, played, markets):
    alone = {"market.aggregator": None, "market.rules.services.lfas_up.minimum_kw": 200}
    up_kw, down_kw = played(inputs_of(markets["long gates"] | alone)).record.offered_kw
    assert up_kw[up_kw > 0].min() >= 200
    assert not down_kw.any()


def test_a_wear_cost_cuts_cycling(inputs_of, played):
    free, dear, ruinous = (
        course(played(inputs_of({"agent.wear_cost_per_kwh": cost}))).discharge_kwh.sum()
        for cost in (0, 0.04, 10)
    )
    assert free > dear > ruinous == 0


def test_a_flow_battery_meets_a_small_load_in_efficient_pulses(inputs_of, played):
    inputs = inputs_of(
        {"market.rules": "wem-2023", "site.battery.preset": "vanadium-flow"}, site=True
    )
    power_kw = course(played(inputs)).discharge_kwh * 12
    assert np.median(power_kw[power_kw > 0]) > 1.4 * inputs.load_kwh.mean() * 12


@pytest.mark.parametrize("key", ["power_kw", "energy_kwh"])
def test_a_battery_of_no_size_earns_nothing(inputs_of, played, market, key):
    empty = {f"site.battery.{key}": 0, "site.battery.initial_soc_kwh": 0, "days": 1}
    assert earnings(played(inputs_of(market | empty))) == 0


def test_a_recorded_signal_is_followed_without_being_read_ahead(
    inputs_of, played, markets, tmp_path
):
    path = tmp_path / "signal.csv"
    levels = np.sin(np.arange(5400) / 60) * 0.8
    path.write_text(
        "time,signal\n"
        + "".join(
            f"2021-01-01 {4 * n // 3600:02}:{4 * n // 60 % 60:02}:{4 * n % 60:02},{level:.3f}\n"
            for n, level in enumerate(levels)
        )
    )
    inputs = inputs_of(markets["long gates"] | {"market.agc.file": str(path)})
    first = played(inputs)
    flipped = inputs.recorded_signal._replace(levels=-inputs.recorded_signal.levels)
    calls = draw_calls(inputs.scenario.market, inputs.calendar, inputs.stream, flipped)
    second = played(replace(inputs, recorded_signal=flipped), calls=calls)
    np.testing.assert_array_equal(first.record.offered_kw[:, :12], second.record.offered_kw[:, :12])
    assert first.delivery.shortfall_kwh.sum() < 0.02 * first.delivery.commanded_kwh.sum()
