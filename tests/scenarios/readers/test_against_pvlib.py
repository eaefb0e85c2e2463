"""The weather readers against pvlib's, on the files that pvlib ships and on a real EPW."""

from pathlib import Path

import pvlib
import pytest

from scenarios.readers.read import read
from scenarios.schema.source import Source

PVLIB_NAMES = {"ghi": "ghi", "dni": "dni", "dhi": "dhi"}
PVLIB_NAMES |= {"air_c": "temp_air", "wind_m_per_s": "wind_speed"}


def assert_same(path, pvlib_reader):
    ours, (theirs, place) = read(Source(file=str(path))), pvlib_reader(path)
    assert ours.location == tuple(place[key] for key in ("latitude", "longitude", "altitude", "TZ"))
    for name, their_name in PVLIB_NAMES.items():
        assert ours.series[name].values.tolist() == theirs[their_name].tolist()


@pytest.mark.parametrize("name", ["723170TYA.CSV", "703165TY.csv"])
def test_tmy3(name):
    assert_same(Path(pvlib.__file__).parent / "data" / name, pvlib.iotools.read_tmy3)


def test_epw(data):
    assert_same(data / "weather/perth-tmyx.epw", pvlib.iotools.read_epw)
