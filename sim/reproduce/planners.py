"""The published figures of two papers on day-ahead planning, each beside ours.

Nguyen 2021 (doi:10.3390/app11209717) schedules wind and a battery that also sell reserve. Karimyan
2016 (doi:10.1049/iet-gtd.2015.0715) commits the units on a feeder under uncertain prices and load.
"""

from collections.abc import Iterator

from sim.reproduce.figure import CENTS, DOLLARS, Comparison, Runner

# Why a figure misses, or cannot be compared.
_OTHER_CURVES = "The paper's wind and load curves are in figures that we lack. Ours are a stand-in."
_SPREAD = "Likely the spread of prices, which the paper does not give. We assume 10%."
_NO_ONE_BID = (
    "The paper's tables look like averages of schedules that each knew their own scenario. "
    "This is the one bid that must serve them all."
)


def nguyen_2021(run: Runner) -> Iterator[Comparison]:
    # That study has two cases, and so two rows.
    without, reserve = run("wind-reserve-exact", "days=1").summary["planned_profit"]
    yield Comparison("A day's profit without reserve", 3548, without, DOLLARS, "calibrated")
    yield Comparison(
        "With reserve, called 5% of the time", 4134, reserve, DOLLARS, cause=_OTHER_CURVES
    )


def karimyan_2016(run: Runner) -> Iterator[Comparison]:
    """The paper's monetary unit is read as a cent.

    A wait-and-see profit is the mean over scenarios, each planned as if it were known beforehand.
    """
    summary = run("feeder-vpp", "study.runs=1").summary  # a row for each of the paper's scenarios
    bid, foreseen = summary["planned_profit"], summary["planned_profit_wait_and_see"]
    yield Comparison("Scenario 1, all certain", 26.42, bid[0], CENTS, "calibrated")
    for case, uncertain, benefit in ((1, "prices", 27.86), (2, "prices and load", 27.64)):
        name = f"Scenario {case + 1}, uncertain {uncertain}"
        yield Comparison(f"{name}: wait and see", benefit, foreseen[case], CENTS, cause=_SPREAD)
        yield Comparison(
            f"{name}: one bid", benefit, bid[case], CENTS, "not comparable", _NO_ONE_BID
        )
    yield Comparison("Scenario 4, with PV", 28.73, foreseen[3], CENTS, "calibrated")
