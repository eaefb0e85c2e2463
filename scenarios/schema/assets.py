"""How an asset's section is priced, and the section of an asset from another package."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from pydantic import ConfigDict

from scenarios.schema.base import Spec


class Pricing(NamedTuple):
    """How costs in `finance` refer to a kind of asset. Its section holds this as `pricing`."""

    label: str  # what a sentence calls the asset
    words: tuple[str, ...]  # a cost whose name has one of these is taken to be for the asset
    sizes: Mapping[str, str]  # each name that `per` takes, and the section's attribute for it


class OutsideAssetSpec(Spec):
    """An asset whose kind comes from another package. Every other key is a setting of that kind."""

    # The kind checks its own settings before a run, so stored results open without its package.
    model_config = ConfigDict(extra="allow")

    kind: str
    """The name under which an installed package registers it, in `vppsim.assets`."""

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.model_extra or {})

    @property
    def sizes(self) -> dict[str, float]:
        """The settings that are numbers, by any of which a cost may be multiplied."""
        numbers = {name: v for name, v in self.settings.items() if type(v) in (int, float)}
        return {name: float(value) for name, value in numbers.items()}
