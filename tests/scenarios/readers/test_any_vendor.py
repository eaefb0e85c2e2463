"""A known home, written as any vendor might, gives the right series or a refusal."""

from random import Random

import numpy as np
import pandas as pd

from scenarios.faults import InputError
from scenarios.readers.align import meter_on
from scenarios.schema.source import Source
from tests.scenarios.readers.home import HOURS, PV, TIMES, advice, steps

NAMES = {
    "load": ["Consumption", "Load", "Home usage", "Energy consumed", "Site demand", "House"],
    "total": ["Total consumption", "Total load", "Total usage", "Total"],
    "general": ["General usage", "GC", "E1", "General"],
    "controlled": ["Controlled load", "CL", "E2", "Dedicated circuit"],
    "peak": ["Peak usage", "Peak"],
    "off-peak": ["Off-peak usage", "Off peak", "Offpeak"],
    "import": ["Import", "From grid", "Grid consumption", "Purchased energy"],
    "export": ["Export", "Feed-in", "To grid", "B1", "Solar export", "Energy sold"],
    "net": ["Grid", "Net", "Net consumption"],
    "pv": ["PV", "Solar", "Solar production", "Generation", "Yield"],
    "direct": ["Self consumption", "Consumed directly", "Solar used", "Load from solar"],
    "part": ["Hot water", "Pool pump load", "EV charger", "Kitchen usage", "Zone 2 load"],
    "lifetime": ["Cumulative consumption", "Meter reading", "Lifetime usage"],
    "forecast": ["Forecast load", "Max demand", "Usage last year", "Typical usage"],
}
IDENTIFIERS = ["NMI", "AccountNumber", "Meter serial", "Site ID", "Contract", "Postcode", "ESIID"]
RATIOS = ["Power factor", "Self-sufficiency", "Voltage", "Cost", "Multiplier", "Temp", "Score"]
KEYS = ["Register", "Channel", "Flow", "CON/GEN", "Stream", "What", "Description", "Tariff"]
UNITS = {"kWh": 1, "Wh": 1000, "kW": 2, "W": 2000}


def a_home(random):
    """Every quantity that a vendor might show of the same two days."""
    hours, pv = np.tile(HOURS, 2), np.tile(PV, 2)
    general = np.array([random.randint(10, 90) / 100 for _ in hours])
    controlled = np.where(hours < 3, random.choice([0.05, 1.5]), 0)
    load, peak = general + controlled, (hours >= 15) & (hours < 21)
    return {
        "load": load,
        "total": load,
        "general": general,
        "controlled": controlled,
        "peak": load * peak,
        "off-peak": load * ~peak,
        "import": (load - pv).clip(0),
        "export": (pv - load).clip(0),
        "net": load - pv,
        "pv": pv,
        "direct": np.minimum(load, pv),
        "part": general * 0.3,
        "lifetime": 8000 + np.cumsum(load) - load,
        "forecast": load * 1.2,
    }


def an_export(random):
    """The file, the settings that it needs, and the home's true load and PV."""
    home = a_home(random)
    shown = list(random.choice([["load"], ["general", "controlled"], ["peak", "off-peak"]]))
    extras = ["total", "export", "pv", "direct", "part", "forecast"]
    extras += ["import", "net"] if "general" not in shown else []
    unit, long = random.choice(list(UNITS)), random.random() < 0.5
    extras += ["lifetime"] * unit.endswith("h")
    shown += random.sample(extras, random.randint(0, 5))
    random.shuffle(shown)
    spell = random.choice([str, str.upper, str.lower, lambda name: name.replace(" ", "_")])
    style = random.randrange(2)  # registers are named in one manner throughout
    names = {each: random.choice(NAMES[each]) for each in shown}
    if "general" in names:
        at = random.choice([[0, 1, 3], [2]][style])
        names |= {each: NAMES[each][at] for each in ("general", "controlled")}
    values = {spell(names[each]): (home[each] * UNITS[unit]).round(6) for each in shown}
    suffix = random.choice(["", f" ({unit})", f" [{unit}]"])
    table = pd.DataFrame({"time": TIMES, **values})
    if long:
        header = random.choice(["Value", "Amount", "Reading", "Usage"]) + suffix
        table = table.melt("time", var_name=spell(random.choice(KEYS)), value_name=header)
    else:
        table = table.rename(columns={name: name + suffix for name in values})
    for name in random.sample(IDENTIFIERS, random.randint(0, 3)):
        table[spell(name)] = random.choice([7, 2076, 4100000001])
    for name in random.sample(RATIOS, random.randint(0, 2)):
        table[spell(name)] = [random.randint(1, 99) / 100 for _ in table.index]
    if random.random() < 0.3:
        table["Quality"] = random.choices("AE", k=len(table))
    table = table[random.sample(list(table), len(table.columns))]
    table = table.sample(frac=1, random_state=1) if random.random() < 0.3 else table
    pv = home["pv"] if "pv" in shown else home["export"] if "export" in shown else None
    return table.to_csv(index=False), {} if suffix else {"unit": unit}, home["load"], pv


def outcome(file, settings, role):
    try:
        return list(meter_on(Source(file=file, **settings), *steps(), role).series.values())
    except InputError as error:
        return error


def is_right(found, truth):
    return isinstance(found, list) and len(found) == 1 and np.allclose(found[0], truth)


def test_the_right_series_or_a_refusal_that_leads_to_it(write):
    read = 0
    for seed in range(80):
        text, settings, load, pv = an_export(Random(seed))
        file, about = write(text), (seed, text[:400])
        found = outcome(file, settings, "load")
        if isinstance(found, InputError):
            followed = (outcome(file, settings | each, "load") for each in advice(found))
            assert any(is_right(each, load) for each in followed), (*about, str(found))
        else:
            assert is_right(found, load), about
            read += 1
        found = outcome(file, settings, "pv")
        assert isinstance(found, InputError) or (pv is not None and is_right(found, pv)), about
    assert read > 40
