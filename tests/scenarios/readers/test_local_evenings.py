"""A load at 18:00 local time stays in a peak of 18:00 to 19:00, however its file is stamped."""

import pandas as pd
import pytest
import yaml

from scenarios import load
from sim.inputs.meter_warnings import meter_warnings
from tests.notes import codes
from tests.plants import played, totals


@pytest.fixture
def week(write):
    def week(zone, first_day, run=None, **settings):
        """The kWh that fall in the peak, of 7 in all, and the codes of the warnings."""
        times = pd.date_range(first_day, periods=7 * 24, freq="h", tz=zone)
        rows = [f"{time.isoformat()},{int(time.hour == 18)}" for time in times]
        homes = {"file": write("\n".join(["time,load_kwh", *rows])), **settings}
        tariff = {"timezone": zone, "periods": [{"hours": "18:00-19:00", "cents_per_kwh": 100}]}
        scenario = {"version": 1, "site": {"homes": homes, "tariff": tariff}, **(run or {})}
        accounts = played(load(write(yaml.safe_dump(scenario), "home.yaml")))
        peak_kwh = round(-sum(totals(accounts).values()), 6)
        inputs = accounts.inputs
        notes = [*inputs.sources.notes, *meter_warnings(inputs.scenario, inputs.calendar)]
        return peak_kwh, codes(notes, "warning")

    return week


@pytest.mark.parametrize(
    ("zone", "first_day"),
    [
        ("America/New_York", "2025-07-01"),
        ("Europe/London", "2025-07-01"),
        ("Pacific/Auckland", "2025-01-01"),
        ("Australia/Adelaide", "2025-01-01"),
    ],
)
def test_a_file_of_summer_alone_is_not_taken_for_another_place(week, zone, first_day):
    assert week(zone, first_day) == (7, [])


@pytest.mark.parametrize("zone", ["Australia/Sydney", "Europe/London"])
def test_a_week_repeated_after_the_clocks_change(week, zone):
    def repeated(start, **settings):
        return week(zone, "2025-01-06", {"start": start, "days": 7}, repeat=True, **settings)

    assert repeated("2025-06-02 00:00", timezone=zone) == (7, [])
    assert repeated("2025-06-02 00:00") == (0, ["repeated-across-daylight-saving"])
    assert repeated("2025-02-03 00:00") == (7, [])
