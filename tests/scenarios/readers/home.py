"""One invented home's day in half hours, and ways to write it down and read it back."""

import re

import numpy as np
import pandas as pd

from scenarios.loading.yamlfile import parse_value
from scenarios.readers.align import meter_on

HOURS = np.arange(48) / 2
LOAD = np.where((HOURS >= 18) & (HOURS < 20), 1.0, 0.25)
PV = np.where((HOURS >= 10) & (HOURS < 14), 1.5, 0.0)
IMPORT, EXPORT = (LOAD - PV).clip(0), (PV - LOAD).clip(0)
TIMES = pd.date_range("2025-07-14", periods=96, freq="30min")


def steps(days=2, offset="+10:00"):
    return pd.date_range(f"2025-07-14 00:00{offset}", periods=48 * days, freq="30min"), 1800


def aligned(source, role="load", days=2):
    """The one series that a run would take."""
    (series,) = meter_on(source, *steps(days), role).series.values()
    return series


def rows_of(columns, time="time", style="%Y-%m-%d %H:%M"):
    """A wide table of two days, from a day's values or from one value for each header."""
    days = {name: np.resize(day, 96) for name, day in columns.items()}
    return pd.DataFrame({time: TIMES.strftime(style), **days}).to_csv(index=False)


def advice(error):
    """Each setting that a message spells out."""
    pairs = re.findall(r"`(\w+): ([^`]+)`", str(error))
    return [{name: parse_value(text, "advice")} for name, text in pairs]
