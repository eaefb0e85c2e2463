"""The site's one meter: what is curtailed, what crosses it and what is settled."""

from typing import Any, NamedTuple

import numpy as np

from markets.calendar import Calendar
from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import shared
from scenarios.schema.site import SiteSpec


class Readings(NamedTuple):
    """Energy in each settlement interval."""

    curtailed_kwh: Floats
    net_export_kwh: Floats  # what physically crossed
    settled_net_export_kwh: Floats
    step_curtailed_kwh: Floats  # in each step


def read_meter(
    site: SiteSpec,
    calendar: Calendar,
    price_per_mwh: Floats,
    pv_kwh: Floats,
    surplus_kwh: Floats,
    service_kwh: Floats,
    unsettled_kwh: Floats,
) -> Readings:
    """`surplus_kwh` is each step's net export before curtailing; `service_kwh` is part of it.

    `pv_kwh` includes the wind. `unsettled_kwh` is the services' energy that the meter leaves out.
    """
    scheduled_kwh = surplus_kwh - service_kwh
    over_kwh = unwanted_kwh(site, calendar, price_per_mwh, scheduled_kwh, surplus_kwh)
    curtailed_kwh = np.minimum(over_kwh, np.maximum(pv_kwh, 0))
    settled_kwh = surplus_kwh - unsettled_kwh
    by_step = (curtailed_kwh, surplus_kwh - curtailed_kwh, settled_kwh - curtailed_kwh)
    curtailed, crossed, settled = map(calendar.settlement_sum, by_step)
    return Readings(curtailed, crossed, settled, curtailed_kwh)


def unwanted_kwh(
    site: SiteSpec,
    calendar: Calendar,
    price_per_mwh: Floats,
    scheduled_kwh: Floats,
    surplus_kwh: Floats,
) -> Floats:
    limit_kw = np.inf if site.export_limit_kw is None else site.export_limit_kw
    curtails = (price_per_mwh < 0) & site.curtails_at_negative_price
    return np.asarray(
        excess_kwh(scheduled_kwh, surplus_kwh, limit_kw * calendar.step_hours, curtails)
    )


@shared
def excess_kwh(scheduled_kwh: Any, surplus_kwh: Any, limit_kwh: float, curtails: Any) -> Any:
    """The export to curtail. It follows the schedule, so that it never undoes a service."""
    over_kwh = np.maximum(scheduled_kwh, surplus_kwh) - limit_kwh
    return np.maximum(np.maximum(over_kwh, scheduled_kwh * curtails), 0.0)
