"""What stands behind the meter."""

from scenarios.schema.base import NonNegative, Spec
from scenarios.schema.battery import BatterySpec
from scenarios.schema.homes import HomesSpec
from scenarios.schema.pv import PvSpec
from scenarios.schema.wind import WindSpec


class SiteSpec(Spec):
    """The plant. What is left out does not exist."""

    pv: PvSpec | None = None
    wind: WindSpec | None = None
    homes: HomesSpec | None = None
    battery: BatterySpec | None = None
    export_limit_kw: NonNegative | None = None
    """The most that may leave the meter, as a mean over a dispatch interval."""
