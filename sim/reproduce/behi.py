"""The published figures of two papers on the South Lake virtual power plant, each beside ours.

They are Behi 2023 (doi:10.3390/en16073054) and Behi 2020 (doi:10.3390/en13102614). The plant is 67
homes with PV and a shared flow battery. In the later paper it also sells the load following
ancillary service (LFAS), and its *enablement* is the chance that an interval has a command to
deliver it. The *game* is the gamification by which residents are rewarded for shifting their load.
"""

import time
from collections.abc import Iterator

from agents.registry import make_bidder
from markets.agc import draw_calls
from outputs.results import Results
from scenarios.loader import load
from sim.plant import play, prepare_inputs
from sim.reproduce.figure import DOLLARS, IRR, KWH, SECONDS, SHARE, YEARS, Comparison, Runner

ENERGY_ONLY = "south-lake-energy-only"

# Why a figure misses, or cannot be compared.
_ASSUMED = (
    "Likely the costs that the paper does not give. Our maintenance and our transformer, meters "
    "and design are each worth about 1 point of IRR, and $10/MWh on the price about 0.7."
)
_FREE_HOURS = f"{_ASSUMED} Our homes also move more load into the free hours than its bills imply."
_HEAT_PUMP = (
    "Our unmanaged heat pump reheats after the evening's showers at the peak rate, while the "
    "paper's tables keep it in daytime hours. So management is worth more here."
)
_WHOLE_LOAD = "The paper's game removes 40% of the whole load. Ours only moves what can move."
_NOT_NET = "NPVs of that size cannot go with the paper's own IRRs. Ours is net of capital."
_OTHER_RULE = "The paper's fast rule is not published; Behi 2020's price ranking stands in for it."
_OTHER_MACHINE = "Another language and machine. Ours is the whole simulated year, events included."


def behi_2023(run: Runner) -> Iterator[Comparison]:
    study = run("south-lake-study").summary
    by_enablement = study.groupby("market.agc.enablement").mean(numeric_only=True).to_dict("index")
    energy_only, with_lfas = _means(run(ENERGY_ONLY)), _means(run("south-lake"))
    yield Comparison("IRR at 98% enablement", 0.18, by_enablement[0.98]["irr"], IRR, "calibrated")
    yield Comparison("IRR at 90%", 0.18, by_enablement[0.9]["irr"], IRR)
    yield Comparison("IRR at 50%", 0.12, by_enablement[0.5]["irr"], IRR)
    yield Comparison("IRR on energy alone", 0.105, energy_only["irr"], IRR, cause=_ASSUMED)
    for enablement, years in ((0.98, 6), (0.9, 6), (0.5, 8)):
        yield Comparison(
            f"Payback at {enablement:.0%}", years, by_enablement[enablement]["payback_years"], YEARS
        )
    yield Comparison(
        "Payback on energy alone", 9, energy_only["payback_years"], YEARS, cause=_ASSUMED
    )
    for enablement in (0.5, 0.8):
        life = by_enablement[enablement]["battery_life_years"]
        yield Comparison(f"Battery life at {enablement:.0%}", 25, life, YEARS)
    life, between = by_enablement[0.98]["battery_life_years"], YEARS._replace(within=2.5)
    yield Comparison("Battery life at 98% (published as 20 to 25)", 22.5, life, between)
    for label, npv, ours in (
        ("80%", 4.6e6, by_enablement[0.8]),
        ("50%", 3.3e6, by_enablement[0.5]),
    ):
        yield Comparison(f"NPV at {label}", npv, ours["npv"], DOLLARS, "not comparable", _NOT_NET)
    yield Comparison(
        "NPV on energy alone", 3.1e6, energy_only["npv"], DOLLARS, "not comparable", _NOT_NET
    )
    yield Comparison("Bill for a home", 1504, with_lfas["bill_per_home"], DOLLARS, "calibrated")
    yield Comparison(
        "Bill outside the VPP", 1671, with_lfas["bill_per_home_outside"], DOLLARS, "calibrated"
    )
    yield from _game(run)
    yield from _fast_rule(run)


def behi_2020(run: Runner) -> Iterator[Comparison]:
    cases = dict(
        zip(["I", "II", "III", "IV"], (_means(run(f"case-{n}")) for n in "1234"), strict=True)
    )
    first = cases["I"]
    yield Comparison("PV yield", 1_190_689, first["pv_kwh_per_year"], KWH, "calibrated")
    for (name, case), irr in zip(cases.items(), (0.112, 0.114, 0.121, 0.125), strict=True):
        yield Comparison(f"IRR, case {name}", irr, case["irr"], IRR, cause=_FREE_HOURS)
    for name, case in cases.items():
        yield Comparison(
            f"Payback, case {name}", 8.5, case["payback_years"], YEARS, cause=_FREE_HOURS
        )
    for name, lower in (("II", 0.02), ("III", 0.16), ("IV", 0.18)):
        ours = 1 - first["bill_per_home"] / cases[name]["bill_per_home"]
        yield Comparison(f"Case I's bill below case {name}'s", lower, ours, SHARE, cause=_HEAT_PUMP)
    dearer = first["bill_per_home_outside"] / first["bill_per_home"] - 1
    yield Comparison("Case I's bill outside the VPP, higher by", 0.24, dearer, SHARE)
    year = run("case-1").cashflow.query("year == 1 and kind in ['trading', 'running']")
    amount = year.set_index("component")["amount"]
    credits = amount["capacity_credits"] / amount[amount > 0].sum()
    yield Comparison("Capacity credits' share of revenue", 0.14, credits, SHARE, cause=_FREE_HOURS)
    upkeep = amount.filter(like="maintenance").sum() / amount[amount < 0].sum()
    roughly = SHARE._replace(within=0.1)
    yield Comparison(
        "Maintenance's share of costs (about half)", 0.5, upkeep, roughly, "calibrated"
    )


def _means(results: Results) -> dict[str, float]:
    """The mean of each summary figure over the runs."""
    return {str(name): mean for name, mean in results.summary.mean(numeric_only=True).items()}


def _game(run: Runner) -> Iterator[Comparison]:
    for label, worth, scenario in (
        ("with LFAS", 80_000, ["south-lake"]),
        ("on energy alone", 54_000, [ENERGY_ONLY]),
        ("at five times the load", 220_000, ["south-lake", "site.homes.count=335"]),
    ):
        played, unplayed = run(*scenario), run(*scenario, "site.homes.gamification=null")
        ours = _means(played)["npv"] - _means(unplayed)["npv"]
        yield Comparison(f"The game's worth {label}", worth, ours, DOLLARS, cause=_WHOLE_LOAD)


def _fast_rule(run: Runner) -> Iterator[Comparison]:
    """Section 4.8, with both agents on the same forecasts."""
    rule, best = run(ENERGY_ONLY), run(ENERGY_ONLY, "agent.kind=optimal")
    gap = 1 - _means(rule)["operating_profit"] / _means(best)["operating_profit"]
    yield Comparison(
        "The fast rule's gap to the optimum", 0.027, gap, SHARE, "not comparable", _OTHER_RULE
    )
    for label, kind, seconds in (("fast rule", "priority", 0.66), ("optimum", "optimal", 947.1)):
        ours = _seconds_for_a_year(kind)
        yield Comparison(
            f"A year of the {label}", seconds, ours, SECONDS, "not comparable", _OTHER_MACHINE
        )


def _seconds_for_a_year(kind: str) -> float:
    inputs = prepare_inputs(load(ENERGY_ONLY, {"agent.kind": kind}))
    calls = draw_calls(inputs.scenario.market, inputs.calendar, inputs.stream)
    began_s = time.perf_counter()
    play(inputs, calls, make_bidder(inputs.scenario.agent))
    return time.perf_counter() - began_s
