"""The site's one meter: what is curtailed, what crosses it and what is settled.

PV and wind are curtailed to keep exports within the site's limit, and to stop them at a negative
price if the site asks for that. Some markets do not settle the energy that a service's call moves,
so the settled export may differ from the physical one.
"""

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


class Flows(NamedTuple):
    """Energy behind the meter in each step."""

    curtailable_kwh: Floats  # from PV and wind
    surplus_kwh: Floats  # the net export before curtailing
    service_kwh: Floats  # the part of the surplus that the services' calls moved
    unsettled_kwh: Floats  # the services' energy that the market does not settle


def read_meter(site: SiteSpec, calendar: Calendar, price_per_mwh: Floats, flows: Flows) -> Readings:
    curtailable_kwh, surplus_kwh, service_kwh, unsettled_kwh = flows
    scheduled_kwh = surplus_kwh - service_kwh
    over_kwh = unwanted_kwh(site, calendar, price_per_mwh, scheduled_kwh, surplus_kwh)
    curtailed_kwh = np.minimum(over_kwh, np.maximum(curtailable_kwh, 0))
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
    """The export that the site would curtail in each step, if it had that much to cut."""
    limit_kw = np.inf if site.export_limit_kw is None else site.export_limit_kw
    curtails = (price_per_mwh < 0) & site.curtails_at_negative_price
    return np.asarray(
        excess_kwh(scheduled_kwh, surplus_kwh, limit_kw * calendar.step_hours, curtails)
    )


@shared
def excess_kwh(scheduled_kwh: Any, surplus_kwh: Any, limit_kwh: float, curtails: Any) -> Any:
    """The export to curtail, for numbers or arrays. `curtails` is whether none at all is wanted.

    `scheduled_kwh` is the net export if no service is called, and `surplus_kwh` includes calls.
    A call that lowers exports does not lessen the cut, since that would undo the service.
    """
    over_kwh = np.maximum(scheduled_kwh, surplus_kwh) - limit_kwh
    return np.maximum(np.maximum(over_kwh, scheduled_kwh * curtails), 0.0)
