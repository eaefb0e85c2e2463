"""Check that each cost's `per` and `part_of` name a size and an asset that can exist.

A cost of an absent asset is zero, so a misspelt name would make the asset free in silence.
"""

from collections.abc import Collection, Iterator
from typing import Any

from scenarios.faults import Fault
from scenarios.loading.explain import did_you_mean
from scenarios.loading.layers import leaves
from scenarios.schema.finance import PARTS, SIZES
from scenarios.schema.scenario import Scenario


def outside_asset_names(scenario: Scenario) -> set[str]:
    """The names in `site.assets`, and any that the baseline or a case of the study adds there."""
    changes: list[dict[str, Any]] = []
    if isinstance(scenario.baseline, dict):
        changes.append(scenario.baseline)
    if scenario.study:
        changes += scenario.study.cases.values()
        changes += [{key: v} for key, values in scenario.study.sweep.items() for v in values]
    keys = [".".join(key).split(".") for change in changes for key, _ in leaves(change)]
    added = {key[2] for key in keys if len(key) > 2 and key[:2] == ["site", "assets"]}
    return {*scenario.site.assets, *added}


def unknown_cost_targets(scenario: Scenario, outside_names: Collection[str]) -> Iterator[Fault]:
    """`outside_names` may include assets that this scenario lacks, whose costs are then zero."""
    sizes = list(dict.fromkeys([*SIZES, *scenario.site.sizes]))
    parts = [*PARTS, *sorted(outside_names)]
    for section in "capital", "running":
        for name, cost in getattr(scenario.finance, section).items():
            key = f"finance.{section}.{name}"
            if cost.part_of is not None and cost.part_of not in parts:
                message = f"{key}.part_of is {cost.part_of}, which is no part of the plant."
                yield Fault(f"{message} {did_you_mean(cost.part_of, parts)}", key=f"{key}.part_of")
            if cost.per is None or cost.per in sizes:
                continue
            asset = cost.per.partition(".")[0]
            if asset in scenario.site.assets:
                problem = f"is not a number written under site.assets.{asset}"
            elif asset in outside_names:
                continue
            else:
                problem = "is not a known size"
            message = f"{key}.per is {cost.per}, which {problem}. {did_you_mean(cost.per, sizes)}"
            yield Fault(message, key=f"{key}.per")
