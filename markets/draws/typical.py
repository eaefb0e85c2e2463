"""A typical day: a table of 24 hours that is repeated on every day of a run.

The papers that have no time series give their prices, load and sun in this form. The random factors
here turn such a day into many possible ones.
"""

from math import gamma

import numpy as np

from markets.calendar import Calendar
from markets.tariffs import kept_after_gst, rate_per_kwh
from scenarios.faults import Fault, InputError
from scenarios.numerics.arrays import Floats
from scenarios.readers.records import read_records
from scenarios.schema.scenario import Scenario

DAY_MINUTES = 1440


def typical_day(path: str, columns: list[str], calendar: Calendar) -> dict[str, Floats]:
    """Each step's mean of those `columns` that the table has."""
    table = read_records(path, ["hour"], columns)
    hours = table.pop("hour")
    rows, row_hours = len(hours), 24 / len(hours)
    starts = np.arange(rows) * row_hours
    # A row may be numbered by its start or by its end.
    is_even = any(np.allclose(hours, times, atol=0.01) for times in (starts, starts + row_hours))
    if DAY_MINUTES % rows or not is_even:
        cure = "Number its rows evenly from midnight, such as 1 to 24, or 0, 0.5 and so on to 23.5."
        raise InputError(Fault(f"the hours must cover one whole day. {cure}", path))
    minutes = calendar.step_s // 60
    by_step = {
        name: values.repeat(DAY_MINUTES // rows).reshape(-1, minutes).mean(axis=1)
        for name, values in table.items()
    }
    return {name: values[calendar.minute_of_day // minutes] for name, values in by_step.items()}


def expected_retail_per_kwh(scenario: Scenario, calendar: Calendar) -> Floats:
    """What the load pays in each step: the homes' tariff, or else the typical day's price."""
    homes, typical = scenario.site.homes, scenario.market.prices.typical
    if homes and homes.tariff:
        return rate_per_kwh(homes.tariff, calendar) * kept_after_gst(homes.tariff)
    day = typical_day(typical.file, ["retail_per_mwh"], calendar) if typical and not homes else {}
    return day.get("retail_per_mwh", np.zeros(calendar.steps)) / 1000


def price_factors(rng: np.random.Generator, sd: float, shape: tuple[int, ...]) -> Floats:
    """Log-normal multiples of a forecast, with a mean of 1 and the standard deviation `sd`."""
    variance = np.log1p(sd**2)
    return rng.lognormal(-variance / 2, np.sqrt(variance), shape)


def irradiance_factors(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Multiples of the typical irradiance, with a mean of 1.

    They are a mixture of a cloudy and a clear Weibull distribution, as in equation 26 of Karimyan
    2016 (doi:10.1049/iet-gtd.2015.0715).
    """
    cloudy_share, cloudy_scale, cloudy_shape, clear_shape = 0.3, 0.4, 2, 10
    mean = cloudy_share * cloudy_scale * gamma(1 + 1 / cloudy_shape)
    mean += (1 - cloudy_share) * gamma(1 + 1 / clear_shape)
    cloudy, clear = cloudy_scale * rng.weibull(cloudy_shape, shape), rng.weibull(clear_shape, shape)
    return np.where(rng.random(shape) < cloudy_share, cloudy, clear) / mean
