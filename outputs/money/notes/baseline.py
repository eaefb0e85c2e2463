"""Notes on the baseline: the plant that the results are compared with, and what it pays for.

The added NPV is right only if each cost falls on the proper side of that comparison, so most of
these notes name costs that both sides pay.

The baseline leaves out the costs of any part that it lacks. `part_for` finds a cost's part from its
`part_of`, or else from the size that it is priced `per`, or else from its name. Where none of those
tells, the part is "site" and both sides pay. A user confirms that by writing `part_of: site`.
"""

from collections.abc import Iterator
from pathlib import PurePath

from outputs.wording.figures import setting_text
from outputs.wording.perspective import ASSET_NAMES, added_assets, size_changes
from scenarios.baseline import changes_of, is_vacant, part_for
from scenarios.notes import Note, basis, routine, warning
from scenarios.schema.scenario import Scenario


def baseline_notes(scenario: Scenario, baseline: Scenario | None) -> Iterator[Note]:
    if baseline is not None:
        yield from _description(scenario, baseline)
        yield from _costs(scenario, baseline)
        yield from _free_additions(scenario, baseline)
    elif scenario.pays_retail:
        yield basis(
            "no-baseline",
            "With no baseline, the NPV and any tax and debt are those of the site’s whole bill. To "
            "judge a purchase, set baseline to the site without it, such as {{site.pv: null}}.",
            "baseline",
        )


def _description(scenario: Scenario, baseline: Scenario) -> Iterator[Note]:
    changes = [f"{key}: {_brief(value)}" for key, value in changes_of(scenario).items()]
    if changes:
        yield basis(
            "baseline-changes",
            "The baseline is the same plant with {changes}.",
            "baseline",
            changes=", ".join(changes),
        )
    else:
        yield routine(
            "default-baseline",
            "The baseline is the same plant with {change}.",
            "baseline",
            change="every home run for itself" if scenario.joined else "no battery",
        )
    if is_vacant(baseline):
        yield routine(
            "baseline-unconnected",
            "The baseline has nothing to connect, so it pays no network charge.",
            "baseline",
        )
    if scenario.site.tariff and is_vacant(_without_tariff(baseline)):
        yield basis(
            "baseline-pays-supply-charge",
            "The baseline has nothing behind its meter, but still pays the plan’s supply charge.",
            "baseline",
        )


def _brief(value: object) -> str:
    """A setting's value. A file is given by its name alone, since the project may be moved."""
    is_path = isinstance(value, str) and PurePath(value).is_absolute()
    return setting_text(PurePath(str(value)).name if is_path else value)


def _without_tariff(scenario: Scenario) -> Scenario:
    return scenario.model_copy(update={"site": scenario.site.model_copy(update={"tariff": None})})


def _costs(scenario: Scenario, baseline: Scenario) -> Iterator[Note]:
    """Which costs the baseline leaves out, and which it pays that may be meant as added."""
    own, other = scenario.finance.costs(), baseline.finance.costs()
    left_out = [name for name in own if name not in other]
    if left_out:
        yield routine(
            "baseline-leaves-out",
            "The baseline leaves out these costs: {costs}.",
            "baseline",
            costs=", ".join(left_out),
        )
    # Paid by both sides, with no `part_of` to say that this is meant.
    shared = {name: cost for name, cost in other.items() if name in own and not cost.part_of}
    unassigned = [  # the lump sums among them that nothing ties to an asset
        name
        for name, cost in shared.items()
        if not cost.per and part_for(name, cost, scenario) == "site"
    ]
    *earlier, last = "battery", "pv", "wind", *scenario.site.assets
    assets = f"{', '.join(earlier)} or {last}"
    # On a retail plan the site is there already, so what it buys is almost surely what is added.
    bought = [n for n in unassigned if scenario.pays_retail and n in baseline.finance.capital]
    if bought:
        yield warning(
            "baseline-buys-too",
            "The baseline buys these too, so what is added is judged without them: {costs}. Give "
            "each a part_of: {assets}, or site if it is bought in any case.",
            "finance.capital",
            assets=assets,
            costs=", ".join(bought),
        )
    still_paid = [name for name in unassigned if name not in bought]
    if still_paid:
        yield basis(
            "baseline-still-pays",
            "The baseline still pays these: {costs}. If one goes with what is added, give it "
            "part_of: {assets}.",
            "finance",
            assets=assets,
            costs=", ".join(still_paid),
        )
    others = [name for name, cost in shared.items() if cost.amount and name not in unassigned]
    if scenario.joined and not baseline.joined and others:
        yield basis(
            "baseline-pays-pool-costs",
            "The baseline pays these too, so they do not count as added: {costs}. If one is paid "
            "for joining, such as a subsidy, give it part_of: fleet.",
            "finance",
            costs=", ".join(others),
        )
    if baseline.finance.salvage and baseline.finance.salvage == scenario.finance.salvage:
        yield basis(
            "baseline-same-salvage",
            "The baseline has the same salvage, so none of that counts as added.",
            "finance.salvage",
        )


def _free_additions(scenario: Scenario, baseline: Scenario) -> Iterator[Note]:
    """Warn of assets that are added to the baseline with no capital cost to go with them."""
    capital, resized = scenario.finance.capital, size_changes(scenario, baseline)
    added_outside = scenario.site.assets.keys() - baseline.site.assets.keys()
    same_items = capital == baseline.finance.capital
    follows_size = any(item.per in resized for item in capital.values())
    if capital and (resized or added_outside) and same_items and not follows_size:
        yield warning(
            "addition-is-free",
            "The baseline pays every capital cost that the plant does, so what is added counts as "
            "free. Give part_of to the items that buy it, or set their amounts under baseline.",
            "finance.capital",
        )
        return
    # The parts whose cost can differ between the sides: by their size, or by an item's terms.
    priced = {
        part_for(name, item, scenario)
        for name, item in capital.items()
        if item.per or item != baseline.finance.capital.get(name)
    }
    # An added item that is tied to no asset may be one price for them all.
    if not priced or "site" in priced or is_vacant(baseline):
        return
    for asset in added_assets(scenario, baseline):
        if asset not in priced:
            yield warning(
                "added-asset-unpriced",
                "No item of finance.capital is for the {name}, which the baseline lacks or has "
                "less of, so it counts as free. Add one with part_of: {asset}, and amount: 0 if "
                "another covers it.",
                "finance.capital",
                name=ASSET_NAMES.get(asset, asset),
                asset=asset,
            )
