import json
import shutil
import subprocess
import sys
from pathlib import Path

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from outputs import open_results
from outputs.folder.manifest import Provenance, StoredCase
from outputs.money.valuation import value
from outputs.store import store
from scenarios.faults import InputError

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "results" / "one"


def test_every_table_opens_in_pandas_and_duckdb(out, keep, scenario, outcome, intervals):
    results = keep(out, scenario(), [outcome({"energy": 9}, tables={"intervals": intervals()})])
    assert list(out.parent.iterdir()) == [out]
    for name in "summary", "cashflow", "ledger", "intervals", "services", "events", "homes":
        file = out / f"{name}.parquet"
        frame = pd.read_parquet(file)
        assert frame.dtypes.iloc[:2].to_dict() == {"case": "int64", "run": "int64"}
        assert duckdb.sql(f"select count(*) from '{file}'").fetchall() == [(len(frame),)]
    schema = pq.read_schema(out / "summary.parquet")
    assert {schema.field(name).type for name in ("irr", "bill_per_home")} == {pa.float64()}
    assert schema.field("npv").metadata == {b"unit": b"$"}
    assert results.summary["irr"].isna().all()
    assert results.intervals["start"][0].isoformat() == "2021-01-01T08:00:00+08:00"
    assert open_results(out).scenario.site == scenario().site


def test_batches_in_any_order_merge_in_order(out, scenario, outcome, intervals):
    base = scenario()
    cases = [
        StoredCase("a", {"site.battery.power_kw": 50}),
        StoredCase("b", {"agent": {"kind": "idle"}}),
    ]
    runs = [
        outcome({"energy": 10 * case + run}, case=case, run=run, **extra)
        for case, extra in enumerate([{}, {"planned_profit": 3.0}])
        for run in range(12)
    ]
    runs[0].tables["intervals"] = intervals()
    runs[12].tables["intervals"] = intervals("Etc/GMT-10") | {"wind_kwh": intervals()["soc_kwh"]}
    with store(out, base) as staging:
        for batch in runs[15:], runs[1:15:2], runs[0:15:2]:
            staging.add([value(each, base) for each in reversed(batch)])
        results = staging.finish(Provenance(cases=cases))
    summary = results.summary
    assert summary["trading_profit"].tolist() == [*range(12), *range(10, 22)]
    assert summary["site.battery.power_kw"].tolist() == [50] * 12 + [100] * 12
    assert json.loads(summary["agent"][12]) == {"kind": "idle"}
    assert summary["planned_profit"].isna().tolist() == [True] * 12 + [False] * 12
    assert results.cashflow.set_index(["case", "run"]).index.is_monotonic_increasing
    assert results.intervals.groupby("case")["wind_kwh"].count().tolist() == [0, 96]


def test_results_are_replaced_only_by_force(out, keep, scenario, outcome):
    keep(out, scenario(), [outcome({"energy": 1})])
    with pytest.raises(InputError, match="--force"), store(out, scenario()):
        pytest.fail("the place is checked before any work")
    results = keep(out, scenario(), [outcome({"energy": 2})], force=True)
    assert results.summary["trading_profit"][0] == 2
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize(
    ("name", "message"),
    [("mine", "not a results"), ("mine/manifest.json", "is a file"), ("mine/manifest.json/a", "")],
)
def test_a_users_own_files_survive_force(tmp_path, scenario, name, message):
    own = tmp_path / "mine" / "manifest.json"
    own.parent.mkdir()
    own.write_text('{"format_version": 1}')
    with (
        pytest.raises(InputError, match=message or "cannot be written"),
        store(tmp_path / name, scenario(), force=True),
    ):
        pass
    assert own.read_text() == '{"format_version": 1}'


def test_force_spares_a_folder_that_holds_an_input(out, keep, scenario, outcome):
    keep(out, scenario(), [outcome({"energy": 1})])
    inside = scenario({"market.prices.file": str(out / "prices.csv")})
    with pytest.raises(InputError, match="holds an input"), store(out, inside, force=True):
        pass


def test_a_failed_run_leaves_nothing(out, scenario):
    with pytest.raises(ZeroDivisionError), store(out, scenario()):
        raise ZeroDivisionError
    assert not out.parent.exists()


def test_a_death_at_any_rename_leaves_whole_results(out, keep, scenario, outcome, monkeypatch):
    base, rename = scenario(), Path.rename
    for survived in range(6):  # the first two renames only try whether the folder can be moved
        keep(out, base, [outcome({"energy": 1})], force=True)
        left, scene = [survived], out.parent.with_name(f"scene{survived}")

        def dying(path, target, left=left, scene=scene):
            if left[0] == 0:  # the disk as a kill would leave it, with no clean-up run
                shutil.copytree(out.parent, scene)
            left[0] -= 1
            return rename(path, target)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "rename", dying)
            keep(out, base, [outcome({"energy": 2})], force=True)
        with pytest.raises(InputError, match="--force"), store(scene / "one", base):
            pass
        profit = open_results(scene / "one").summary["trading_profit"][0]
        assert profit == (2 if survived == 5 else 1)


def test_two_runs_cannot_share_a_place(out, scenario):
    code = (
        "import sys, pathlib; from outputs.folder.destination import claim\n"
        "with claim(pathlib.Path(sys.argv[1]), False): pass"
    )
    with store(out, scenario()):
        other = subprocess.run([sys.executable, "-c", code, out], capture_output=True, text=True)
    assert "being written by another run" in other.stderr


@pytest.mark.parametrize(
    ("file", "damage", "message"),
    [
        ("manifest.json", lambda b: b.replace(b'_version": 1', b'_version": 2'), "Upgrade"),
        ("manifest.json", lambda b: b[:40], "no readable"),
        ("summary.parquet", lambda b: b[:40], "summary.parquet cannot be read"),
        ("homes.parquet", None, "lacks homes.parquet"),
    ],
)
def test_newer_or_damaged_results_are_refused(out, keep, scenario, outcome, file, damage, message):
    keep(out, scenario(), [outcome({"energy": 1})])
    if damage:
        (out / file).write_bytes(damage((out / file).read_bytes()))
    else:
        (out / file).unlink()
    with pytest.raises(InputError, match=message):
        open_results(out).table("summary")
