"""The top level of a scenario, which holds every other section."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, suppress
from datetime import datetime, timedelta
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from scenarios.schema.agent import AgentSpec
from scenarios.schema.base import Positive, Share, Spec, Whole
from scenarios.schema.curves import CurveFile
from scenarios.schema.finance import FinanceSpec
from scenarios.schema.fleet import GroupSpec
from scenarios.schema.market import MarketSpec
from scenarios.schema.site import SiteSpec
from scenarios.schema.source import Name, known_zone, zone_named
from scenarios.schema.study import StudySpec
from scenarios.schema.tariff import ZONES, TariffSpec
from scenarios.schema.weather import WeatherSpec

MAX_DAYS = 11_000
_NO_MARKET = "retail"  # the name of the rules where there is none


def _time(value: Any) -> datetime:
    try:
        text = str(value).replace("/", "-").strip()
        time = datetime.fromisoformat(text) if "-" in text else None
    except ValueError:
        time = None
    if time is None or not 1900 <= time.year <= 2200:
        raise ValueError("must be a time such as 2021-01-01 08:00")
    return time


def _retail_rules(site: Mapping[str, Any]) -> dict[str, Any]:
    """Half hours with no gates, on the standard time of the tariff or the load, or else AEST."""
    sections = [s for s in (site.get("tariff"), site.get("homes")) if isinstance(s, Mapping)]
    offset = timedelta(hours=10)  # Australian Eastern Standard Time
    # The last zone found stands, so the tariff's is tried last.
    for name in (s.get("timezone") or ZONES.get(str(s.get("state"))) for s in sections[::-1]):
        with suppress(ValueError):  # the key's own check says what is wrong with it
            time = datetime(2025, 7, 1, tzinfo=zone_named(known_zone(name or "")))
            offset = (time.utcoffset() or timedelta()) - (time.dst() or timedelta())
    return {
        "name": _NO_MARKET,
        "utc_offset_hours": offset / timedelta(hours=1),
        "dispatch_minutes": 30,
    }


def _baseline(value: Any) -> Any:
    if not isinstance(value, bool | dict):
        raise ValueError("must be false, or changes such as {site.battery: null}")
    return value


class UncertaintySpec(Spec):
    """A cautious case, in which PV and prices are worse by stated shares. Bidders plan on it."""

    pv: Share = 0.0
    """PV yields this much less."""
    energy_price: Share = 0.0
    """The plant sells this much cheaper and buys this much dearer, as a share of abs(price)."""
    service_price: Share = 0.0
    """Services pay this much less."""
    simulate: Literal["worst-case", "nominal"] = "worst-case"
    """Whether the worst case also comes true."""

    @property
    def realised(self) -> "UncertaintySpec":
        return self if self.simulate == "worst-case" else UncertaintySpec()


class Scenario(Spec):
    """A plant, a market and a question. Get one from `scenarios.load`."""

    version: Literal[1] = 1
    """The format of this file."""
    extends: str | None = None
    """A shipped name or a path. Mappings merge, lists replace, and null removes a key."""
    stored_in: str | None = None
    """Written with results: the folder that held this file. A data file that is not found from
    where this file is now is looked for from there."""
    name: str = "scenario"
    """What the results call it. The file's name if unset."""
    description: str = ""
    """One line for `vppsim list` and the report."""
    start: Annotated[datetime, BeforeValidator(_time)] | None = None
    """On the market's clock. If unset, where the prices begin."""
    days: Annotated[Positive, Field(le=MAX_DAYS)] | None = None
    """If unset, to the end of the price file, or a year of synthetic prices."""
    seed: Whole = 1
    """Every random draw follows from it."""
    market: MarketSpec
    """It may be left out where `site.tariff` is set, or a fleet's homes only run for themselves."""
    site: SiteSpec
    """What stands behind the plant's own meter. It may be left out where there is a fleet."""
    fleet: dict[Name, GroupSpec] = Field(default_factory=dict)
    """Groups of homes that each have a meter of their own, by name."""
    weather: WeatherSpec | None = None
    agent: AgentSpec = AgentSpec()
    uncertainty: UncertaintySpec = UncertaintySpec()
    finance: FinanceSpec = FinanceSpec()
    baseline: Annotated[bool | dict[str, Any], BeforeValidator(_baseline)] = True
    """The plant to compare with, as the dotted keys that give it, or false for none. By default it
    is the same plant with no battery, or with a fleet's every home run for itself."""
    study: StudySpec | None = None
    assumed: tuple[str, ...] = ()
    """Keys whose values no source gives. A `# assumed` comment on a key's line adds it."""
    dated: dict[str, Name] = Field(default_factory=dict)
    """When each figure that goes out of date was true, by key. A comment such as `# as of 2020`
    on the line of a key, or of its section, adds it."""

    _places: dict[tuple[str, ...], str] = PrivateAttr(default_factory=dict)  # "file:line" by key
    _life_set_for_kwh: Any = PrivateAttr(default=None)  # see `loading.layers.Layer`
    _curve_files: dict[str, CurveFile] = PrivateAttr(default_factory=dict)  # by path

    @property
    def meter_tariff(self) -> TariffSpec:
        """The tariff on the site's meter: its retail plan, or else the network's."""
        return self.site.tariff or self.market.fees.network

    @property
    def meters(self) -> dict[str, SiteSpec | GroupSpec]:
        """The site and each group of the fleet, by dotted key."""
        return {"site": self.site, **{f"fleet.{name}": each for name, each in self.fleet.items()}}

    @property
    def has_market(self) -> bool:
        return self.market.rules.name != _NO_MARKET

    @property
    def pays_retail(self) -> bool:
        """Whether the plant's money is mostly a bill: its site's, or with no market its homes'."""
        return self.site.tariff is not None or not self.has_market

    @property
    def joined(self) -> list[str]:
        """The fleet's groups whose batteries and cars the plant runs."""
        return [name for name, group in self.fleet.items() if group.joined and self.has_market]

    @model_validator(mode="before")
    @classmethod
    def _fleet_needs_no_site(cls, data: Any) -> Any:
        fleet = data.get("fleet") if isinstance(data, Mapping) else None
        if not (fleet and isinstance(fleet, Mapping)):
            return data
        site, first = data.get("site") or {}, next(iter(fleet.values()))
        if not (data.get("market") or (isinstance(site, Mapping) and site.get("tariff"))):
            data = {
                **data,
                "market": {"rules": _retail_rules(first if isinstance(first, Mapping) else {})},
            }
        return {**data, "site": site}

    @model_validator(mode="before")
    @classmethod
    def _retail_needs_no_market(cls, data: Any) -> Any:
        site = data.get("site") if isinstance(data, Mapping) else None
        if not (isinstance(site, Mapping) and site.get("tariff") is not None):
            return data
        market = data.get("market") or {}
        if not isinstance(market, Mapping) or market.get("rules") is not None:
            return data
        return {**data, "market": {**market, "rules": _retail_rules(site)}}

    # These two need the loader, which imports the schema, so `scenarios.Scenario` supplies them.

    def changed(self, settings: Mapping[str, Any]) -> Self:
        """A checked copy with other values at some dotted keys."""
        raise NotImplementedError

    def locating(self) -> AbstractContextManager[None]:
        """Give faults raised inside the file and line of the key that they blame."""
        raise NotImplementedError
