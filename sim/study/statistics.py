"""What a study prints beyond its headline: the spread of each case, the best, and the ranking."""

from collections.abc import Iterator

import pandas as pd

from outputs.figures import case_names, money, setting_text
from outputs.headline import print_table
from outputs.results import Results


def spread(summary: pd.DataFrame, column: str = "npv") -> pd.DataFrame:
    """A row for each case. A tenth of its runs lie below P10."""
    runs = summary.groupby("case")[column]
    shares = {f"P{100 * share:.0f}": runs.quantile(share) for share in (0.1, 0.5, 0.9)}
    return pd.DataFrame({"Mean": runs.mean(), "Error": runs.sem(), "SD": runs.std(), **shares})


def print_study(results: Results) -> None:
    summary, names = results.summary, case_names(results.manifest)
    if runs := int(summary["run"].max()):
        table = spread(summary)
        rows = ([names[case], *map(money, row)] for case, *row in table.itertuples())
        title = f"Net present value over {runs + 1:,} runs; Error is that of the mean"
        print_table(title, ["Case", *table.columns], rows)
        if (table["SD"] < 0.005).any():
            print(
                "An SD of $0 is no proof of low risk: nothing that was redrawn reaches that case."
            )
    if "sensitivity" in results.manifest["tables"]:
        heads = ["Key", "Low", "High", "NPV at low", "NPV at high", "Swing"]
        columns = ["key", "low", "high", "npv_low", "npv_high", "swing"]
        ranking = results.table("sensitivity")[columns].itertuples(index=False)
        rows = ([*map(setting_text, row[:3]), *map(money, row[3:])] for row in ranking)
        print_table("What moves the net present value most", heads, rows)
    elif len(names) > 1:
        print(" ".join(verdict(results)))


def verdict(results: Results) -> Iterator[str]:
    """Cases share their draws, so a lead is judged run by run."""
    names, npv = (
        case_names(results.manifest),
        results.summary.pivot(index="run", columns="case", values="npv"),
    )
    best, *others = npv.mean().sort_values(ascending=False, kind="stable").index
    if others and (npv.max(axis=1) - npv.min(axis=1)).max() < 0.005:
        yield "Every case has the same NPV, so the keys that they set have no effect here."
        return
    yield f"The best case by NPV is “{names[best]}”, at {money(npv[best].mean())}."
    if others:
        lead = npv[best] - npv[others[0]]
        error = f" ± {money(lead.std() / len(lead) ** 0.5)}" if len(lead) > 1 else ""
        yield f"It leads “{names[others[0]]}” by {money(lead.mean())}{error}."
    study, settings = results.scenario.study, results.manifest["cases"][best]["settings"]
    for key, values in study.sweep.items() if study else ():
        sizes = key.endswith(("_kw", "_kwh")) and all(type(v) in (int, float) for v in values)
        if sizes and len(values) > 1 and settings[key] in {min(values), max(values)} - {0}:
            yield f"Its {key} is at an end of the sweep, so a better size may lie beyond."
