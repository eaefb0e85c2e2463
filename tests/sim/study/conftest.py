import pyarrow.parquet as pq
import pytest

from scenarios import load
from tests.plants import NO_SITE


@pytest.fixture(autouse=True)
def no_report(monkeypatch):
    monkeypatch.setattr("outputs.report.write.write_report", lambda *_: None)


@pytest.fixture
def study():
    """Two days of South Lake's battery, with a study."""

    def make(settings=None, **study):
        return load("south-lake", NO_SITE | {"days": 2, "study": study} | (settings or {}))

    return make


def unplaced(manifest):
    """A stored scenario has the same settings, on other lines of another file."""
    lists = {key: [e | {"place": ""} for e in manifest[key]] for key in ("departures", "dated")}
    return manifest | lists | {"finance_places": {}}


@pytest.fixture
def same():
    def check(one, other):
        assert unplaced(one.manifest) == unplaced(other.manifest)
        for name in one.manifest["tables"]:
            left, right = (pq.read_table(each.folder / f"{name}.parquet") for each in (one, other))
            assert left.equals(right, check_metadata=True), name

    return check
