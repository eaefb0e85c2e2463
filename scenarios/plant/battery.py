"""What every battery model can be asked, by the simulator, a bidder or a market rule.

`Storage` is the model with constant efficiencies. SOC is the state of charge, in kWh. Behi 2023 is
doi:10.3390/en16073054.
"""

from typing import Protocol

from scenarios.numerics.compiled import shared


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


@shared
def sustained_kw(battery: Battery, soc_kwh: float, raises: bool, hours: float) -> float:
    """All the power that the battery could hold one way for `hours` (Behi 2023, eq. 8 and 9)."""
    if raises:
        return battery.discharge_limit_kw(soc_kwh, hours)
    return battery.charge_limit_kw(soc_kwh, hours)
