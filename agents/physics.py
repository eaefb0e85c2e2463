"""What an agent may know of the battery's physics. `sim` fulfils it."""

from typing import Protocol


class Battery(Protocol):
    """A battery model. It holds no state. Power is at the AC terminals, discharge positive."""

    @property
    def power_kw(self) -> float: ...

    @property
    def energy_kwh(self) -> float: ...

    @property
    def min_soc_kwh(self) -> float: ...

    @property
    def charge_efficiency(self) -> float:
        """Exact for a constant-efficiency battery, and a typical value for any other."""

    @property
    def discharge_efficiency(self) -> float: ...

    def step(self, soc_kwh: float, power_kw: float, hours: float) -> tuple[float, float]:
        """Ask for `power_kw` for `hours`: the SOC that is left, and the AC energy delivered."""

    def discharge_limit_kw(self, soc_kwh: float, hours: float) -> float:
        """The most power that it can export for `hours`."""

    def charge_limit_kw(self, soc_kwh: float, hours: float) -> float:
        """The most power that it can absorb for `hours`."""
