"""The plant in time: the kernel, its assets, runs, studies and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sim.assets.outside.public import Asset, Statement
    from sim.environment import Environment
    from sim.runner import FailedCasesError, run

__all__ = ["Asset", "Environment", "FailedCasesError", "Statement", "run"]

_MODULES = {
    "Asset": "sim.assets.outside.public",
    "Environment": "sim.environment",
    "FailedCasesError": "sim.runner",
    "Statement": "sim.assets.outside.public",
    "run": "sim.runner",
}


def __getattr__(name: str) -> Any:
    # The simulator is slow to import, and `vppsim --help` needs none of it.
    if name in _MODULES:
        return getattr(import_module(_MODULES[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
