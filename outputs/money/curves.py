"""Apply `finance.curves`: multiply components of the cash flow by a factor for each project year.

A component takes the curve of its own name, or else that of its group: `energy`, `services` or
`bill`. One that has neither, but is a share of other components, follows theirs. So a retailer's
margin on exports falls with the sales. Where it is a share of several, as an aggregator's fee is,
it is split among them by their sizes, and each part follows one.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from outputs.money.cashflow import OPERATING, Line, groups_of, shares_of, weights_by_size
from scenarios.numerics.arrays import Floats
from scenarios.schema.scenario import Scenario


def with_curves(lines: Iterable[Line], scenario: Scenario) -> list[Line]:
    """The lines, with curves applied to those of trading and running. Capital has its own."""
    lines, curves = list(lines), scenario.finance.curves_by_year()
    if not curves:
        return lines
    curved: dict[str, Floats] = {}
    for name, curve, amounts in parts_by_curve(lines, curves, scenario.market.services):
        curved[name] = curved.get(name, 0.0) + amounts * (curves[curve] if curve else 1.0)
    return [
        line._replace(amounts=curved[line.component]) if line.kind in OPERATING else line
        for line in lines
    ]


def parts_by_curve(
    lines: Sequence[Line], curves: Collection[str], services: Collection[str]
) -> Iterator[tuple[str, str | None, Floats]]:
    """Split trading and running lines into parts: a component, the curve it takes, and dollars."""
    amounts = {line.component: line.amounts for line in lines if line.kind in OPERATING}
    trading = [line.component for line in lines if line.kind == "trading"]
    curve_of = _curve_of_each(curves, groups_of(trading, services))
    shares = shares_of(services)
    for name, dollars in amounts.items():
        wholes = [whole for whole in shares.get(name, ()) if whole in trading]
        if name in curve_of or name not in trading or curve_of.keys().isdisjoint(wholes):
            yield name, curve_of.get(name), dollars
            continue
        weights = weights_by_size([amounts[whole] for whole in wholes])
        for whole, weight in zip(wholes, weights, strict=True):
            yield name, curve_of.get(whole), dollars * weight


def _curve_of_each(curves: Collection[str], groups: Mapping[str, Sequence[str]]) -> dict[str, str]:
    by_group = {member: name for name in curves for member in groups.get(name, ())}
    return by_group | {name: name for name in curves}
