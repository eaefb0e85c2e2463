"""Drives each numeric key of the schema to its bounds and past them, under a cap on memory.

`python -m tests.scenarios.extremes quick|exhaustive [PATTERN]` prints a line for each trial.
"""

import json
import re
import resource
import sys
import tempfile
import traceback
from math import inf, nan, nextafter
from pathlib import Path

import numpy as np

import sim
from agents.registry import make_bidder
from outputs.money.valuation import value
from scenarios import InputError, Scenario, load
from scenarios.schema.bounds import SMALLEST, number_forms
from sim.plant import prepare_inputs
from sim.simulation import simulate
from sim.study.cases import cases_of

MEMORY_BYTES = 8 * 2**30
SCHEMA = Scenario.model_json_schema()

_BARE = {"site.homes": None, "site.pv": None}
_PERIODS = [{"hours": "16:00-22:00", "cents_per_kwh": 50}]
_HOMES = {
    "site.homes.tariff.periods": _PERIODS,
    "site.homes.tariff_outside.periods": _PERIODS,
    "site.homes.count": 2,
    "site.homes.gamification.engagement": {},
    "site.homes.gamification.own_windows": [{"homes": [1], "windows": {}}],
    "site.homes.gamification.opt_outs": [{"homes": [2]}],
}
_SHAPED = {"site.homes.daily_shape": [1, 2], "site.homes.annual_kwh_per_home": 5000}
_WIND = {"capacity_kw": 500, "weather": str(Path(__file__).parent / "cases/wind.epw")}
_FEW_SAMPLES = {"rounds": 1, "sample_sets": 1, "clusters": 1, "max_clusters": 1, "samples": 100}
_FEW_DRAWS = {"uncertain": ["prices", "load"], "draws": 10, "scenarios": 1, "wait_and_see": False}
_STEPS = {"site.typical_day.load_steps": [{"factor": 1, "probability": 1}]}
_FINANCE = {
    "finance.escalation.energy_sales": 0.02,
    "finance.curves.energy": 0.9,
    "finance.debt": {"share": 0.6, "rate": 0.065, "years": 10},
    "finance.tax": {"rate": 0.3},
    "finance.top_up": {"in_years": [8], "price_per_kwh": 300},
}
_FLEET = {
    "agent.kind": "optimal",
    "fleet.solar-homes.homes": {"count": 3, "daily_shape": [1, 2], "annual_kwh_per_home": 5000},
    "fleet.solar-homes.vehicle": {"charger_kw": 7, "kwh_per_day": 8, "charging": "managed"},
}
_BRIEF = {"time_limit_s": 10}

# Small plants that between them use every section, the quickest first. Each has its days.
PLANTS = {
    "expert": ("south-lake", 1, _BARE | _FINANCE),
    "flow": ("south-lake-2026", 0.25, _BARE | {"agent.kind": "expert"}),
    "wind": ("south-lake-strict", 1, _BARE | {"site.wind": _WIND, "start": "2025-07-14 08:00"}),
    "priority": ("south-lake-energy-only", 2, _HOMES | _SHAPED | {"agent.kind": "priority"}),
    "homes": ("south-lake", 2, _HOMES),
    "optimal": ("south-lake-energy-only", 2, _BARE | {"agent.kind": "optimal"}),
    "stacked": ("nem-community-battery", 1 / 24, {}),
    "reserve": ("wind-reserve", 0.25, _STEPS | {"agent.chance": _FEW_SAMPLES | _BRIEF}),
    "commitment": ("feeder-vpp", 0.125, {"agent.commitment": _FEW_DRAWS | _BRIEF}),
    "fleet": ("home-battery-vpp", 0.25, _FLEET),
}
# Sections that only some plants read, though all have their defaults. The first that fits applies.
READ_BY = {
    ("agent", "chance"): ["reserve"],
    ("agent", "commitment"): ["commitment"],
    ("agent",): ["optimal", "priority", "stacked"],
    ("site", "battery", "flow"): ["flow"],
    ("site", "homes", "building"): ["homes"],
    ("site", "homes", "hot_water"): ["homes"],
    ("finance",): ["expert", "stacked"],
    ("study",): ["expert"],
    ("days",): ["expert"],
}
# The quick form runs one key in this many on each of the slower plants.
STRIDES = {"homes": 3, "optimal": 2, "stacked": 4, "reserve": 3, "commitment": 6, "fleet": 8}


def numeric_keys(form=SCHEMA, key=()):
    """Each key with its range. `*` stands for a name, and 0 for an item of a list."""
    if "$ref" in form:
        form = SCHEMA["$defs"][form["$ref"].rpartition("/")[2]]
    if form.get("type") in ("number", "integer") and any(number_forms(form)):
        yield key, form
    for branch in form.get("anyOf", []):
        yield from numeric_keys(branch, key)
    inside = form.get("properties", {}) | dict(enumerate(form.get("prefixItems", [])))
    others = {0: form.get("items"), "*": form.get("additionalProperties")}
    for name, inner in [*inside.items(), *others.items()]:
        if isinstance(inner, dict):
            yield from numeric_keys(inner, (*key, name))


def bounds(form):
    low = form["minimum"] if "minimum" in form else nextafter(form["exclusiveMinimum"], inf)
    high = form["maximum"] if "maximum" in form else nextafter(form["exclusiveMaximum"], -inf)
    return (int(low), int(high)) if form["type"] == "integer" else (low, high)


def put(data, key, number):
    """Data with a number at `key`, and how many parts of `key` were there already."""
    if not key:
        return number, 0
    part, *rest = key
    if isinstance(part, int):
        items = list(data) if isinstance(data, list) and data else [None] * (part + 1)
        items[part], depth = put(items[part], rest, number)
        return items, depth + bool(data)
    data = data if isinstance(data, dict) else {}
    part = next(iter(data), "new") if part == "*" else part
    item, depth = put(data.get(part), rest, number)
    return data | {part: item}, depth + (part in data)


def trials():
    """Each key on each plant that has the most of its section."""
    plants = {
        name: load(shipped, {"days": days, "study": None} | settings)
        for name, (shipped, days, settings) in PLANTS.items()
    }
    data = {name: each.model_dump(mode="json", exclude_none=True) for name, each in plants.items()}
    for key, form in numeric_keys():
        names = next((v for start, v in READ_BY.items() if key[: len(start)] == start), PLANTS)
        depths = {name: put(data[name], key, 0)[1] for name in names}
        best = [name for name in names if depths[name] == max(depths.values())]
        for name in best:
            yield name, name == best[0], plants[name], data[name], key, form


def not_finite(scenario):
    """The figures and columns of one run that are NaN or infinite."""
    scenario = cases_of(scenario)[0].scenario
    run = value(simulate(prepare_inputs(scenario), make_bidder(scenario.agent)).outcome, scenario)
    for title, table in {"summary": run.summary, "cashflow": run.cashflow, **run.tables}.items():
        for name, column in table.items():
            values = np.asarray(column.values)
            if values.dtype.kind == "f":
                is_empty = np.isnan(values) & may_be_empty(title, name, table)
                if not (np.isfinite(values) | is_empty).all():
                    yield f"{title}.{name}"


def may_be_empty(title, name, table):
    """Whether a column may lack a value: in all its rows, or row by row."""
    if (title, name) == ("bids", "price_per_mwh"):
        return np.asarray(table["band"].values) == 0  # the schedule has no price
    if (title, name) == ("bids", "target_kw"):
        return ~np.asarray(table["dispatched"].values)
    is_battery_life = title == "homes" and name.startswith("battery_life")
    return title == "events" or name == "debt_cover" or is_battery_life  # as with no debt to pay


def attempt(scenario, changes, runs=False, reports=False):
    try:
        changed = scenario.changed(changes)
        if not runs:
            return "accepted"
        if names := list(not_finite(changed)):
            return f"not finite: {', '.join(names)}"
        if reports:
            with tempfile.TemporaryDirectory() as folder:
                sim.run(changed.changed({"study": None}), Path(folder, "results"))
    except InputError as error:
        return f"refused: {error}"
    except Exception:
        return f"crashed: {traceback.format_exc(limit=-3)}"
    return "ran"


def outcomes(exhaustive, pattern):
    seen = dict.fromkeys(PLANTS, 0)
    for name, is_first, scenario, data, key, form in trials():
        title = f"{name} {'.'.join(map(str, key))}"
        if not (exhaustive or is_first) or not re.search(pattern, title):
            continue
        (low, high), seen[name] = bounds(form), seen[name] + 1
        beyond = [low - 1 - abs(low), 2 * high + 1, 10**400, inf, nan]
        near_zero = [0, SMALLEST] if form["type"] == "number" else [0]
        within = [low, high, *(each for each in near_zero if exhaustive and low < each < high)]
        for number in [*beyond * is_first, *within]:
            is_within = number in within
            is_size = key == ("days",) or (form["type"] == "integer" and name in STRIDES)
            is_quick = seen[name] % STRIDES.get(name, 1) == 0 and not (is_size and number > 100)
            runs = is_within and (exhaustive or is_quick)
            changes = {key[0]: put(data, key, number)[0][key[0]]}
            outcome = attempt(scenario, changes, runs, reports=exhaustive and is_first)
            yield f"{title} = {number!s:.24}", is_within, outcome


if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    for line in outcomes(sys.argv[1] == "exhaustive", "".join(sys.argv[2:])):
        print(json.dumps(line), flush=True)
