"""The bill: what meters pay on a tariff. The site, the fleet and the planners all price with it.

Its components are `energy` (imports, with their blocks), `exports` (negative where they earn),
`supply` and `demand`. All are in dollars, as costs. `counters` has the arithmetic of each step.

A *block* changes the rate past some kWh in each billing cycle. `supply` is the fixed daily charge,
and `demand` a charge on each month's highest half hour of imports.
"""

from copy import copy
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np

from markets.calendar import Calendar
from markets.tariffs.counters import Counters, add_steps, step_rates, zero_counters
from markets.tariffs.rates import align_tariff
from markets.tariffs.tariff import Tariff
from scenarios.numerics.arrays import Floats
from scenarios.schema.tariff import TariffSpec

READINGS_AT_ONCE = 2**17  # bounds the memory that pricing takes

_step_rates = lru_cache(maxsize=8)(step_rates)


class Bill:
    """The bills of one or many meters on one tariff, built up as their energy is added.

    Part-way through a run, it holds the whole run's supply charge, and a demand charge on each
    month's peak so far.
    """

    def __init__(self, tariff: Tariff, meters: int = 1, first_step: int = 0) -> None:
        self.tariff, self.meters = tariff, meters
        self.step = first_step  # the next one that `add` takes
        self._rates = _step_rates(tariff)
        self._counters = zero_counters(self._rates, meters)

    def add(self, import_kwh: Floats, export_kwh: Floats | None = None) -> Self:
        """Add the next steps' energy. With several meters, the arrays have a row for each."""
        steps = import_kwh.shape[-1]
        if self.step + steps > len(self.tariff.import_per_kwh):
            raise ValueError("The energy runs past the tariff's last step.")
        imports = import_kwh.reshape(self.meters, steps)
        exports = imports[:, :0] if export_kwh is None else export_kwh.reshape(imports.shape)
        size = max(READINGS_AT_ONCE // self.meters, 1)
        for first in range(0, steps, size):
            parts = (kwh[:, first : first + size].T for kwh in (imports, exports))
            # `add_steps` takes a row for each step. Exports with no rows mean that there are none.
            by_step = (np.array(part, float, order="C") for part in parts)
            add_steps(self.packed, self.step + first, *by_step)
        self.step += steps
        return self

    def copy(self) -> Self:
        """A bill that goes on separately, to price a plan on top of what has been metered."""
        other = copy(self)
        other._counters = Counters(*(each.copy() for each in self._counters))
        return other

    @property
    def packed(self) -> tuple[Any, Any]:
        """The first argument of `add_steps`: rates and counters, as plain tuples for speed."""
        return tuple(self._rates), tuple(self._counters)

    @property
    def peaks_kw(self) -> Floats:
        """The highest finished half hour, by demand charge, month and meter."""
        return self._counters.peaks_kw

    @property
    def block_kwh(self) -> Floats:
        """The present cycle's energy, by block and meter. Import blocks come before export's."""
        return self._counters.block_kwh

    def by_meter(self) -> Floats:
        """What each meter pays in all."""
        supply = self.tariff.supply_per_step * len(self.tariff.import_per_kwh)
        demand: Floats = self._demand_charges().sum(axis=0)
        return self._counters.paid_by_meter + supply + demand

    def by_step(self) -> dict[str, Floats]:
        """What the meters together pay in each step, for each component that the tariff has.

        A month's demand charge is spread evenly over its steps.
        """
        tariff = self.tariff
        energy, exports = self._counters.paid_by_step.copy()
        supply = np.full(len(energy), tariff.supply_per_step * self.meters)
        paid = {"energy": energy, "supply": supply}
        if tariff.prices_exports:
            paid["exports"] = exports
        if tariff.demand:
            month = tariff.demand[0].month
            paid["demand"] = (self._demand_charges().sum(axis=1) / np.bincount(month))[month]
        return paid

    def _demand_charges(self) -> Floats:
        """Dollars, by month and meter."""
        dollars = np.zeros(self.peaks_kw.shape[1:])
        for demand, peaks_kw in zip(self.tariff.demand, self.peaks_kw, strict=True):
            dollars += demand.per_kw[:, None] * demand.billed_kw(peaks_kw)
        return dollars


def charges(
    tariff: Tariff,
    import_kwh: Floats,
    export_kwh: Floats | None = None,
    controlled_kwh: Floats | None = None,
) -> dict[str, Floats]:
    """`Bill.by_step` for a whole run's energy, which may have a row for each of several meters.

    `controlled_kwh` is a controlled load's, and is not part of `import_kwh`. It makes a component
    of its own, or is an ordinary import if the tariff has no rate for it.
    """
    circuit = tariff.controlled_load
    if controlled_kwh is not None and not circuit:
        import_kwh = import_kwh + controlled_kwh
    meters = len(np.atleast_2d(import_kwh))
    paid = Bill(tariff, meters).add(import_kwh, export_kwh).by_step()
    if export_kwh is None:
        paid.pop("exports", None)
    if controlled_kwh is not None and circuit:
        circuits = np.count_nonzero(controlled_kwh.any(axis=-1))  # the rest pay no supply charge
        energy = charges(circuit, controlled_kwh)["energy"]
        paid["controlled_load"] = energy + circuit.supply_per_step * circuits
    return paid


def yearly_import_bills(tariff: TariffSpec, load_kwh: Floats, calendar: Calendar) -> Floats:
    """What each home, a row of `load_kwh`, pays in a year.

    It is for an estate's homes, which only import: they have no exports or controlled load. A
    study's runs share one array of load, so the answer is cached.
    """
    return _bills_for_span(align_tariff(tariff, calendar), _ByIdentity(load_kwh)) / calendar.years


@dataclass(frozen=True, eq=False)
class _ByIdentity:
    """An array that nobody changes, as a cache key. Holding it keeps its id from being reused."""

    array: Floats

    def __hash__(self) -> int:
        return id(self.array)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByIdentity) and other.array is self.array


@lru_cache(maxsize=2)  # one each for `homes.tariff` and `homes.tariff_outside`
def _bills_for_span(tariff: Tariff, load_kwh: _ByIdentity) -> Floats:
    if tariff.is_linear:  # no blocks or demand charge, so one product does, several times faster
        energy = np.einsum("hs,s->h", load_kwh.array, tariff.import_per_kwh)
        return np.asarray(energy + tariff.supply_per_step * len(tariff.import_per_kwh))
    return Bill(tariff, len(load_kwh.array)).add(load_kwh.array).by_meter()
