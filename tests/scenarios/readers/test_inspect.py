import json

import pytest

from scenarios.faults import InputError
from sim.commands.inspect import inspect


def test_json_reports_a_gap_without_stopping(table, capsys):
    file = table("time,home", "2025-01-31 00:30", [2, "", 4])
    inspect([file], True, ["unit=kw", "stamps=end", "timezone=+08:00"])
    found = json.loads(capsys.readouterr().out)
    assert (found["start"], found["interval_minutes"]) == ("2025-01-31T00:00:00+08:00", 30)
    assert (
        found["series"]["home"].items()
        >= {"unit": "kWh", "count": 2, "mean": 1.5, "total": 3}.items()
    )
    assert f"{file}:3: home has a gap of 30 minutes from 2025-01-31 00:30." in found["notes"]


def test_text(table, capsys):
    inspect([table("time,c/kWh", "2025-01-31", [100, 200])])
    assert "energy  $/MWh      2  1,500.000" in capsys.readouterr().out


@pytest.mark.parametrize("setting", ["units=kW", "unit=kJ", "timezone=Mars", "unit", "file=x"])
def test_a_wrong_setting_is_named(table, setting):
    with pytest.raises(InputError, match=f"--set {setting.partition('=')[0]}"):
        inspect([table("time,kwh", "2025-01-31", [1, 2])], settings=[setting])
