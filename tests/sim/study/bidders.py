"""Bidders that worker processes can import."""

import os
from pathlib import Path

from agents.rules import Expert


class Forgetful(Expert):
    """Never resets its count, so it would show any run that it had seen before."""

    gates = 0

    def bid(self, view, gate):
        self.gates += 1
        return super().bid(view, gate)

    def figures(self):
        return {"gates": self.gates}


class Mortal(Forgetful):
    """Kills the first process to meet it while `fuse` exists, and any at `lethal_kw`."""

    def __init__(self, fuse, lethal_kw=None):
        self.fuse, self.lethal_kw = str(fuse), lethal_kw

    def on_start(self, view):
        super().on_start(view)
        if view.battery.power_kw == self.lethal_kw:
            os._exit(9)
        try:
            Path(self.fuse).unlink()
        except FileNotFoundError:
            return
        os._exit(9)


class Unlucky(Expert):
    """Its process dies once for each of the `fuses` that exists."""

    def __init__(self, fuses):
        self.fuses = list(map(Path, fuses))

    def on_start(self, view):
        super().on_start(view)
        for fuse in filter(Path.exists, self.fuses):
            fuse.unlink()
            os._exit(9)


class Fussy(Expert):
    def on_start(self, view):
        super().on_start(view)
        if view.battery.power_kw == 200:
            raise ValueError("not this one")
