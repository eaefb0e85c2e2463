"""Ctrl-C prints no traceback and loses nothing, wherever it lands."""

import os
import signal
import subprocess
import sys
import time

import pytest

from tests.plants import BARE

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")

PRESS = "import signal; signal.raise_signal(signal.SIGINT)"
# As an extension module does, it turns whatever stops its import into an ImportError.
EXTENSION = f"""
try:
    {PRESS}
except BaseException:
    raise ImportError("initialisation failed")
"""
# As a study does, it takes any error for a failure of the case.
SCRIPT = """
import ctypes, time
from sim.interrupts import quiet_interrupts

def press(*_):
    {press}

class Finalised:
    __del__ = press

def compile_a_loop():
    llvm = {{"__name__": "llvmlite.binding", "press": press}}
    ctypes.CFUNCTYPE(None)(eval("lambda: (press(), print('compiled'))", llvm))()

with quiet_interrupts():
    try:
        {action}
        for _ in range(2000):
            time.sleep(0.01)
        print("carried on")
    except Exception:
        print("the case failed")
    finally:
        print("cleaned up")
"""


def start(folder, code, *words):
    """As a shell starts a job in the foreground: in a process group, with Ctrl-C enabled."""
    enable = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    command = [sys.executable, "-c", enable + code, *words]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, cwd=folder, text=True, process_group=0, **pipes)


@pytest.mark.parametrize(
    ("action", "printed"),
    [("import extension", ""), ("compile_a_loop()", "compiled\n"), ("Finalised()", "")],
)
def test_code_that_cannot_pass_an_interrupt_on_does_not_swallow_it(tmp_path, action, printed):
    (tmp_path / "extension.py").write_text(EXTENSION)
    script = start(tmp_path, SCRIPT.format(press=PRESS, action=action))
    assert script.communicate() == (f"{printed}cleaned up\n", "") and script.returncode == 130


def test_the_commands_own_imports_can_be_interrupted(tmp_path):
    (tmp_path / "typer.py").write_text(EXTENSION)
    command = start(tmp_path, "from sim.cli import main; main()", "list")
    assert command.communicate() == ("", "") and command.returncode == 130


def test_a_search_that_is_interrupted_as_its_workers_start_leaves_nothing(tmp_path):
    (tmp_path / "a.yaml").write_text(BARE + "days: 1")
    # A new worker imports the main script first, and there waits for Ctrl-C to have been sent.
    (tmp_path / "script.py").write_text(
        "import pathlib, time\n"
        "if __name__ == '__main__':\n"
        "    from sim.cli import main; main()\n"
        "pathlib.Path('starting').touch()\n"
        "while not pathlib.Path('sent').exists():\n"
        "    time.sleep(0.01)\n"
    )
    words = "solve a.yaml --vary site.battery.power_kw=10:99 --maximise npv --jobs 2 --out out"
    code = "import runpy; runpy.run_path('script.py', run_name='__main__')"
    search = start(tmp_path, code, *words.split())
    while not (tmp_path / "starting").exists() and search.poll() is None:
        time.sleep(0.01)
    os.killpg(search.pid, signal.SIGINT)
    (tmp_path / "sent").touch()
    _, errors = search.communicate()
    assert search.returncode == 130 and "Traceback" not in errors
    assert not list(tmp_path.glob("*out*"))
