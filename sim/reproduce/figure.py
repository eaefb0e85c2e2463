"""One of a paper's published figures, set beside the one that vppsim computes for it."""

from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol

from outputs.results import Results

# A figure is calibrated if an input was chosen to match it, so its agreement is no evidence.
Standing = Literal["calibrated", "predicted", "not comparable"]


class Runner(Protocol):
    def __call__(self, name: str, *settings: str) -> Results:
        """The results of a shipped scenario, with `key=value` changes."""


class Measure(NamedTuple):
    """How a kind of figure is written, and how near counts as agreeing."""

    text: Callable[[float], str]
    within: float  # the largest difference that agrees
    relative: bool = False  # whether `within` is a share of the published figure


IRR = Measure("{:.1%}".format, 0.02)
SHARE = Measure("{:.1%}".format, 0.03)
YEARS = Measure("{:.1f} years".format, 1.0)
DOLLARS = Measure("${:,.0f}".format, 0.03, relative=True)
CENTS = Measure("${:,.2f}".format, 0.03, relative=True)
KWH = Measure("{:,.0f} kWh".format, 0.03, relative=True)
SECONDS = Measure("{:.2f} s".format, 0.0)


class Comparison(NamedTuple):
    label: str
    published: float
    ours: float
    measure: Measure
    standing: Standing = "predicted"
    cause: str = "The cause is not known."  # of a miss, or of not being comparable

    @property
    def agrees(self) -> bool:
        allowed = self.measure.within * (abs(self.published) if self.measure.relative else 1)
        return self.standing != "not comparable" and abs(self.ours - self.published) <= allowed
