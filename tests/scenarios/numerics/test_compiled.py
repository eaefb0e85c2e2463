"""A compiled loop is kept on disk until an edit can reach it, and needs no disk at all."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from scenarios.numerics import loop_cache
from scenarios.numerics.compiled import compiled

SOURCES = {
    "toy_rates": """
import numpy as np
RATE = 2.0
STEPS = np.array([10.0, 20.0])
FEE = 100.0
UNUSED = 7
""",
    "toy_rules": """
import toy_rates
from scenarios.numerics.compiled import shared
from toy_rates import RATE, STEPS

@shared
def charge(kwh, extra=0.0):
    return kwh * RATE + STEPS[1] + toy_rates.FEE + extra
""",
    "toy_meter": """
from typing import NamedTuple

class Meter(NamedTuple):
    kwh: float
    lost: float

    def toy_net(self, share):
        return self.kwh - self.lost * share

    def unused(self):
        return 8
""",
    "toy_loop": """
from scenarios.numerics.compiled import compiled
from toy_rules import charge

@compiled(_nrt=False)
def bill(meter):
    return charge(meter.toy_net(1.0))
""",
}


@numba.extending.overload_method(numba.types.BaseNamedTuple, "toy_net", strict=False)
def _toy_net(self, share):
    return self.instance_class.toy_net


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """Edits the toy's files and imports them afresh. Gives the loop and its argument."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def forget():
        for name in SOURCES:
            sys.modules.pop(name, None)

    def imported(old="", new=""):
        forget()
        for name, source in SOURCES.items():
            (tmp_path / f"{name}.py").write_text(source.replace(old, new))
        importlib.invalidate_caches()
        meter = importlib.import_module("toy_meter").Meter(5.0, 1.0)
        return importlib.import_module("toy_loop").bill, meter

    yield imported
    forget()


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("kwh * RATE", "kwh / RATE", 122),
        ("RATE = 2.0", "RATE = 3.0", 132),
        ("20.0]", "30.0]", 138),
        ("FEE = 100.0", "FEE = 200.0", 228),
        ("extra=0.0", "extra=1.0", 129),
        ("self.kwh - self.lost", "self.kwh + self.lost", 132),
        ("kwh: float\n    lost: float", "lost: float\n    kwh: float", 112),
    ],
)
def test_an_edit_in_another_file_is_compiled_in(toy, old, new, expected):
    bill, meter = toy()
    assert bill(meter) == 128
    bill, meter = toy(old, new)
    assert bill(meter) == expected


@pytest.mark.parametrize(
    ("old", "new"), [("UNUSED = 7", "UNUSED = 9"), ("return 8", "return 9"), ("\n@", "\n# Why.\n@")]
)
def test_an_edit_out_of_reach_compiles_nothing(toy, old, new):
    for edit in (), (old, new):
        bill, meter = toy(*edit)
        assert bill(meter) == 128
    assert not bill.stats.cache_misses


def test_an_upgrade_compiles_again(toy, monkeypatch):
    for versions in "old", "new":
        monkeypatch.setattr(loop_cache, "_VERSIONS", versions)
        bill, meter = toy()
        assert bill(meter) == 128
        assert not bill.stats.cache_hits


def test_another_process_finds_the_loop(toy, tmp_path):
    bill, meter = toy()
    bill(meter)
    script = "import toy_loop as t, toy_meter as m; print(t.bill(m.Meter(5., 1.)))"
    root = Path(loop_cache.__file__).parents[2]
    # That process cannot compile the loop, since it has not been shown the method.
    settings = {"PYTHONPATH": str(root), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | settings, text=True
    )
    assert printed == "128.0\n"


def test_a_file_cut_short_is_replaced(toy, tmp_path):
    bill, meter = toy()
    bill(meter)
    (file,) = tmp_path.rglob("*.nbc")
    file.write_bytes(file.read_bytes()[:500])
    for misses in 1, 0:
        bill, meter = toy()
        assert bill(meter) == 128
        assert len(bill.stats.cache_misses) == misses


@pytest.mark.parametrize("refused", ["tempfile.TemporaryFile", "pathlib.Path.write_bytes"])
def test_a_loop_runs_with_nowhere_to_keep_it(toy, tmp_path, monkeypatch, refused):
    def refuse(*args, **kwargs):
        raise OSError("read-only or full")

    monkeypatch.setattr(refused, refuse)
    bill, meter = toy()
    assert bill(meter) == 128
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize("internal", ["__init__", "check_cachable", "reduce", "rebuild"])
def test_a_loop_runs_when_numba_changes_its_internals(toy, monkeypatch, internal):
    monkeypatch.setattr(loop_cache.CompileResultCacheImpl, internal, None)
    for _ in "first", "again":
        bill, meter = toy()
        assert bill(meter) == 128
        assert not bill.stats.cache_hits


def test_a_loop_runs_when_numba_moves_its_internals(toy, monkeypatch):
    monkeypatch.delitem(sys.modules, loop_cache.__name__)
    monkeypatch.delattr(numba.core.caching, "CompileResultCacheImpl")
    bill, meter = toy()
    assert bill(meter) == 128


def test_options_reach_numba():
    @compiled(error_model="numpy")
    def ratio(top, bottom):
        return top / bottom

    assert ratio(1.0, 0.0) == float("inf")
