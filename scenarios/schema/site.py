"""The `site` section of a scenario: the assets behind the plant's own meter, and its limits.

Each kind of asset has one key here. The rest of this module finds the kinds by what their sections
declare: `pricing` for costs, `most_output_kw` for a renewable source, and `conflicts`.
"""

import re
from collections.abc import Iterator
from typing import Annotated, Any, get_args

from pydantic import Field

from scenarios.faults import Fault
from scenarios.schema.assets import OutsideAssetSpec, Pricing
from scenarios.schema.base import NonNegative, Number, Spec
from scenarios.schema.battery import BatterySpec
from scenarios.schema.homes import HomesSpec
from scenarios.schema.pv import PvSpec
from scenarios.schema.source import Source
from scenarios.schema.tariff import TariffSpec
from scenarios.schema.typical import TypicalSiteSpec
from scenarios.schema.units import FeederSpec, GeneratorSpec, InterruptibleLoadSpec, TieLineSpec
from scenarios.schema.wind import WindSpec

# An outside asset's name begins the names of its results, and ours begin with these words.
_RESERVED_WORDS = ("added", "baseline", "bill", "fleet", "home", "planned", "pool", "site")


class ControlledLoadSpec(Source):
    """A circuit on its own meter, billed at `site.tariff`'s controlled load. Neither PV nor the
    battery serves it. If `site.homes` reads the same file, give each its `column`."""

    file: str | tuple[str, ...]
    """A path, a glob or a list of them, relative to the scenario file."""


class SiteSpec(Spec):
    """The plant. What is left out does not exist."""

    pv: PvSpec | None = None
    wind: WindSpec | None = None
    homes: HomesSpec | None = None
    battery: BatterySpec | None = None
    generators: dict[str, GeneratorSpec] = Field(default_factory=dict)
    """Dispatchable generators, by name."""
    interruptible_loads: dict[str, InterruptibleLoadSpec] = Field(default_factory=dict)
    """Parts of the load that may be shed, by name."""
    tie_lines: dict[str, TieLineSpec] = Field(default_factory=dict)
    """Links to neighbouring grids, by name."""
    assets: dict[str, OutsideAssetSpec] = Field(default_factory=dict)
    """Assets of kinds that other packages provide, by name."""
    feeder: FeederSpec | None = None
    typical_day: TypicalSiteSpec | None = None
    export_limit_kw: NonNegative | None = None
    """The most that may leave the meter, as a mean over a dispatch interval."""
    import_limit_kw: NonNegative | None = None
    """The most that may enter it. The battery charges within this; load beyond it is reported."""
    tariff: TariffSpec | None = None
    """A retail plan on which this meter buys and sells, in place of the market's price and fees."""
    controlled_load: ControlledLoadSpec | None = None
    marginal_loss_factor: Annotated[Number, Field(ge=0.5, le=1.5)] = 1.0
    """Scales the energy settled at the market's price, both ways. Where a distribution loss factor
    applies too, give their product."""

    @property
    def is_vacant(self) -> bool:
        """Whether it has no asset, load or retail plan, and so needs no connection."""
        return not any(value for _, value in self if isinstance(value, Spec | dict))

    @property
    def units(self) -> dict[str, GeneratorSpec | InterruptibleLoadSpec | TieLineSpec]:
        """What runs only as it is bid."""
        return {**self.generators, **self.interruptible_loads, **self.tie_lines}

    @property
    def reserve_holders(self) -> dict[str, GeneratorSpec | InterruptibleLoadSpec]:
        """The units that can hold reserve."""
        return {**self.generators, **self.interruptible_loads}

    @property
    def renewables(self) -> list[Any]:
        """The sections of its renewable sources, such as PV."""
        return [section for _, section in self if hasattr(section, "most_output_kw")]

    @property
    def renewable_kw(self) -> float:
        """The most that those give together."""
        return sum((source.most_output_kw for source in self.renewables), 0.0)

    @property
    def curtails_at_negative_price(self) -> bool:
        return any(source.curtail_at_negative_price for source in self.renewables)

    @property
    def sizes(self) -> dict[str, float]:
        """Its assets' sizes, by the names that a cost's `per` takes. An absent asset's are 0."""
        sizes = {
            per: getattr(getattr(self, key), attribute, 0.0)
            for key, pricing in PRICED.items()
            for per, attribute in pricing.sizes.items()
        }
        for name, asset in self.assets.items():
            sizes |= {f"{name}.{setting}": size for setting, size in asset.sizes.items()}
        return dict(sorted(sizes.items()))

    def conflicts(self) -> Iterator[Fault]:
        """What is wrong between its sections."""
        yield from self._unit_conflicts()
        yield from self._outside_asset_conflicts()
        for _, section in self:
            if hasattr(section, "conflicts"):
                yield from section.conflicts(self)

    def _unit_conflicts(self) -> Iterator[Fault]:
        named: set[str] = set()
        for kind in ("generators", "interruptible_loads", "tie_lines"):
            for name in getattr(self, kind):
                if name in named:
                    key = f"site.{kind}.{name}"
                    yield Fault(f"{key} has the name of another unit. Rename one.", key=key)
                named.add(name)
        if named and self.export_limit_kw is not None:
            yield Fault(
                "site.export_limit_kw turns down only renewables and the battery, so units could "
                "break it. Use agent.commitment.exchange_limit_kw or site.feeder.transformer_kva "
                "instead.",
                key="site.export_limit_kw",
            )

    def _outside_asset_conflicts(self) -> Iterator[Fault]:
        for name in self.assets:
            key = f"site.assets.{name}"
            if not re.fullmatch(r"[a-z][a-z0-9_]*", name):
                cure = "Use lower-case letters, digits and _, starting with a letter."
                yield Fault(f"{key} has a name that cannot head a column. {cure}", key=key)
            elif name in SiteSpec.model_fields or name.split("_")[0] in _RESERVED_WORDS:
                yield Fault(f"{key} has a name that vppsim's own results use. Rename it.", key=key)


# The built-in kinds that costs can refer to, by their key in `site`.
PRICED: dict[str, Pricing] = {
    key: section.pricing
    for key, field in SiteSpec.model_fields.items()
    for section in get_args(field.annotation)
    if hasattr(section, "pricing")
}
