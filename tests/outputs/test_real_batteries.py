from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sim
from outputs.money.real_batteries import REAL_SHARES, real_battery_sentences
from outputs.money.valuation import value, value_case
from outputs.outcome import Ledger
from outputs.report.terminal import print_headline
from outputs.revalue import revalue
from outputs.wording.figures import about
from scenarios.baseline import baseline_of
from tests.notes import codes
from tests.plants import Always

NEM = {"market.rules": "nem", "finance.years": 10, "finance.discount_rate": 0.06}
AGEING = {"calendar_fade_per_year": 0.02, "fade_per_cycle": 0, "end_of_life_health": 0.5}


@pytest.fixture
def taking(outcome):
    """A run whose site makes $3,000 by itself, and whose battery takes a share of $20,000."""

    def make(share, span_years=1.0, ages=False):
        def money(earned):
            return {"retail_sales": np.array([3000.0]), "energy_sales": np.array([earned])}

        earned = 20_000 * share
        return outcome(
            money(earned),
            span_years=span_years,
            aged=[Ledger("old_battery", 0.8, money(0.9 * earned))] * ages,
            share_of_bound=share,
            battery_earnings=earned * span_years,
            perfect_foresight_bound=23_000 * span_years,
        )

    return make


@pytest.mark.parametrize("share", [0.2, 0.7])
@pytest.mark.parametrize(
    ("span_years", "settings"),
    [
        (1.0, {}),
        (0.25, {"finance.escalation": {"energy_sales": 0.03}}),
        (1.0, {"site.battery.ageing": AGEING}),
    ],
)
def test_the_npv_is_that_of_a_battery_that_took_the_median(
    scenario, taking, share, span_years, settings
):
    plant, ages = scenario(NEM | settings), "site.battery.ageing" in settings
    ours, median = (value(taking(s, span_years, ages), plant).summary for s in (share, 0.38))
    assert ours["npv_at_real_median"].values == pytest.approx(median["npv"].values)
    assert ours["npv"].values != pytest.approx(median["npv"].values)


@pytest.mark.parametrize("share", [-0.1, 0.0, 0.05])
def test_a_margin_too_small_to_scale_still_ages_escalates_and_takes_curves(scenario, taking, share):
    finance = {"finance.escalation": {"energy_sales": 0.03}, "finance.curves": {"energy": 0.5}}
    plant = scenario(NEM | finance | {"site.battery.ageing": AGEING})
    summary = value(taking(share), plant).summary
    year = np.arange(1, 11)
    worth = 20_000 * 0.5 * 1.03 ** (year - 1) / 1.06**year
    gain = worth @ (0.38 * (1 - 0.02 * (year - 0.5)) - share)
    assert summary["npv_at_real_median"].values == pytest.approx(summary["npv"].values + gain)


def test_only_the_margin_is_cut_and_each_part_of_it_escalates_at_its_own_rate(scenario, outcome):
    rates = {"energy_sales": -0.03, "energy_purchases": 0.02, "raise_6s": -0.2}
    sold = {"market.services.raise_6s.price_per_mw_hour": 1, "site.pv.capacity_kw": 50}
    plant = scenario(NEM | sold | {"finance.escalation": rates})
    margin = {"energy_sales": 9000, "energy_purchases": -3000, "raise_6s": 1000}
    fixed, pv_sales = {"capacity_credits": 5000, "network_energy": -400}, 2500

    def run(capture, **figures):
        money = {name: capture * each for name, each in margin.items()} | fixed
        money["energy_sales"] += pv_sales
        alone = outcome(dict.fromkeys(money, 0) | {"energy_sales": pv_sales})
        return value(replace(outcome(money, **figures), baseline=alone), plant, baseline_of(plant))

    # The margin is $7,000, and could have been $10,000.
    bound = {"battery_earnings": 11_600, "perfect_foresight_bound": 17_100}
    ours = run(1, share_of_bound=11_600 / 14_600, **bound)
    median = run(0.38 * 10_000 / 7000)
    assert ours.summary["npv_at_real_median"].values == pytest.approx(median.summary["npv"].values)
    assert "real-median-estimated" not in codes(ours.notes)


def test_with_no_baseline_the_pv_still_keeps_what_it_earns(scenario, outcome):
    plant = scenario(NEM | {"site.pv.capacity_kw": 50, "baseline": False})
    bound = {"battery_earnings": 7000, "perfect_foresight_bound": 12_500}
    valued = value(outcome({"energy_sales": 9500}, share_of_bound=0.7, **bound), plant)
    median = value(outcome({"energy_sales": 2500 + 3800}), plant).summary["npv"].values
    assert valued.summary["npv_at_real_median"].values == pytest.approx(median)
    assert "real-median-estimated" in codes(valued.notes)


def test_a_life_drawn_from_many_years_takes_the_median_of_each(scenario, taking):
    plant = scenario(NEM | {"study": {"runs": 3, "lifetimes": "independent"}})
    runs = [taking(share) for share in (0.1, 0.5, 0.9)]
    median = value(taking(0.38), scenario(NEM)).summary["npv"].values
    for life in value_case(runs, plant):
        assert life.summary["npv_at_real_median"].values == pytest.approx(median)


def test_the_starting_charge_is_no_part_of_the_median(scenario, outcome):
    money = {"energy_sales": np.array([900.0]), "starting_charge": np.array([-200.0])}
    figures = {"trading_profit": 900, "battery_earnings": 900, "perfect_foresight_bound": 1200}
    run = outcome(money, share_of_bound=0.75, **figures)
    valued = value(run, scenario(NEM | {"finance.discount_rate": 0})).summary
    assert valued["npv_at_real_median"].values == pytest.approx(10 * 0.38 * 1000)


def test_any_bidder_that_trades_in_the_nem_is_set_beside_them(scenario):
    foresight = {"agent": {"kind": "optimal", "horizon": "all", "foresight": "perfect"}}
    best = sim.run(scenario(NEM | foresight | {"days": 2}), out=False).summary
    assert best.share_of_bound[0] == pytest.approx(1, abs=0.01)
    assert best.npv_at_real_median[0] == pytest.approx(0.38 * best.npv[0], rel=0.02)
    own = sim.run(scenario(NEM | {"days": 2}), out=False, bidder=Always(bands=[(100, 1)]))
    assert own.summary.perfect_foresight_bound[0] == best.perfect_foresight_bound[0]


def test_only_a_nem_result_with_a_bound_is_set_beside_them(scenario, taking, outcome):
    assert "npv_at_real_median" not in value(taking(0.7), scenario()).summary
    assert "npv_at_real_median" not in value(outcome({"sales": 1}), scenario(NEM)).summary


def test_cases_are_told_as_a_range_of_their_means():
    runs = {"case": [0, 0, 1, 2], "share_of_bound": [0.5, 0.7, 0.7, None]}
    summary = pd.DataFrame(runs | {"npv_at_real_median": [100, 300, 900, None]} | REAL_SHARES)
    told = " ".join(real_battery_sentences(summary))
    assert "takes 60% to 70%" in told and "would be about $200 to about $900." in told


def test_the_terminal_and_the_report_say_it_also_when_valued_again(scenario, tmp_path, capsys):
    results = sim.run(scenario(NEM | {"days": 2, "agent.kind": "stacked"}), tmp_path / "first")
    again = revalue(results, ["finance.discount_rate=0"], tmp_path / "again")
    row = again.summary.iloc[0]
    # The starting charge and the site with no battery are both nothing here.
    expected = 10 * 0.38 * row.perfect_foresight_bound / row.span_years
    assert row.npv_at_real_median == pytest.approx(expected)
    print_headline(again)
    for text in capsys.readouterr().out, (again.folder / "report.html").read_text("utf-8"):
        assert "25% to 56%" in text and f"would be {about(expected)}." in text


@pytest.mark.parametrize(("power_kw", "is_large"), [(4000, False), (5000, True)])
def test_a_large_plant_is_warned_that_it_takes_the_price_as_given(scenario, power_kw, is_large):
    sizes = {"site.battery.power_kw": power_kw, "site.battery.energy_kwh": 2 * power_kw}
    results = sim.run(scenario(sizes | {"days": 3, "agent.kind": "priority"}), out=False)
    assert ("could-move-price" in codes(results)) == is_large


def test_so_is_one_that_only_holds_power_ready_and_it_may_not_follow_the_price(scenario):
    battery = {"power_kw": 5000, "energy_kwh": 5000, "initial_soc_kwh": 5000}
    market = {"services": {"raise_6s": {"price_per_mw_hour": 1}}}
    market |= {"agc": {"contingency": {"raise_per_year": 0}}}
    settings = {"days": 1, "site.battery": battery, "market": market}
    plant = scenario(settings | NEM | {"market.rules.energy.follows_price": True})
    results = sim.run(plant, out=False, bidder=Always(5000))
    assert {"could-move-price", "too-large-to-follow-price"} <= set(codes(results, "warning"))


def test_the_least_median_and_most_are_those_of_real_batteries(data):
    from benchmarks.nem_years import bare_battery, bound
    from benchmarks.real_batteries import real_years

    names = "ballarat", "hazelwood", "riverina-energy-storage-system-1"
    three = [real for real in real_years() if real.name.startswith(names)]
    shares = [round(real.earnings / bound(bare_battery(real.settings)), 2) for real in three]
    assert shares == list(REAL_SHARES.values())
