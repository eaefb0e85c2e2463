"""`sim.Asset` and `sim.Statement`: all that a package needs to add its own kind of asset."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sim.assets.outside.connection import Connection


@dataclass(frozen=True, kw_only=True)
class Statement:
    """What an asset reports of a run. In the results, each name follows the asset's own and `_`.

    A flow, a level or a figure may be given with its unit, as `(values, "m3")`.
    """

    flows: Mapping[str, Any] = field(default_factory=dict)
    """Columns of `intervals`: an amount in each step, summed over each settlement interval."""
    levels: Mapping[str, Any] = field(default_factory=dict)
    """Columns of `intervals`: a value at the end of each step."""
    money: Mapping[str, Any] = field(default_factory=dict)
    """Components of the cash flow: dollars in each step, income positive. The meter already pays
    for the asset's energy, and is paid for its services."""
    figures: Mapping[str, Any] = field(default_factory=dict)
    """Columns of `summary`: one number each, or None."""
    notes: Sequence[str] = ()
    """Sentences on what the results rest on."""
    warnings: Sequence[str] = ()
    """Sentences on why the results may mislead."""


class Asset:
    """Something behind the site's meter. Subclass it, and register that in `vppsim.assets`.

    The parameters of the subclass's `__init__` are its settings, and are checked against their
    annotations. It may raise `ValueError` to refuse them. Each simulation builds a new instance.
    """

    service_kw: float = 0.0
    """The most that it ever stands by to raise or lower. The bidder may offer this much more."""
    repeatable: bool = False
    """Set it if the asset depends on nothing but its settings, its files and `site`. Runs that
    would be alike are then simulated once."""

    def process(self, site: "Connection") -> Iterator[int] | None:
        """Tell `site` what the asset does. It is called before the first gate closes.

        It may be a generator. `yield step` then waits until that step is about to open.
        """
        return None

    def statement(self, site: "Connection") -> Statement:
        """Report on the run, once it has ended."""
        return Statement()
