"""The homes' load where it is given and not simulated: a meter's record, or a daily shape."""

from dataclasses import dataclass, field

import numpy as np

from markets.calendar import DAY_S, Calendar
from scenarios.notes import Note, basis, routine
from scenarios.numerics.arrays import Floats
from scenarios.schema.homes import HomesSpec
from sim.assets.homes.days import Days


@dataclass(frozen=True)
class Profiles:
    """Each home's load, and where it came from."""

    names: list[str]
    load_kwh: Floats  # homes x steps
    notes: tuple[Note, ...]
    synthetic: bool = True
    hashes: dict[str, str] = field(default_factory=dict)  # of the files that were read
    filled: int = 0  # how many missing readings were filled in


def numbered(count: int) -> list[str]:
    return [f"home {number}" for number in range(1, count + 1)]


def metered(spec: HomesSpec, calendar: Calendar) -> Profiles:
    """A home for each series in the files, or equal shares of a single series."""
    from scenarios.readers.align import meter_on

    reading = meter_on(spec, calendar.starts, calendar.step_s, "load")
    names, load_kwh = list(reading.series), np.array(list(reading.series.values()), dtype=float)
    count = spec.count or len(names)
    if len(names) > 1:
        notes = [
            routine(
                "load-series-are-homes",
                "Each of the load file's {series} series is a home.",
                key="site.homes.file",
                series=len(names),
            )
        ]
        if count != len(names):
            notes.append(
                basis(
                    "home-count-unused",
                    "The count of {count} in site.homes.count is not used.",
                    key="site.homes.count",
                    count=count,
                )
            )
    elif count == 1:
        notes = [
            routine(
                "load-is-one-home", "The load file's one series is one home.", key="site.homes.file"
            )
        ]
    else:
        notes = [
            basis(
                "load-split-equally",
                "The load file's one series is taken as the total of {count} equal homes. "
                "If it is a single home's, set site.homes.count to 1.",
                key="site.homes.count",
                count=count,
            )
        ]
        names, load_kwh = numbered(count), np.tile(load_kwh / count, (count, 1))
    return Profiles(
        names,
        load_kwh,
        (*reading.notes, *notes),
        synthetic=False,
        hashes=dict(reading.hashes),
        filled=reading.filled,
    )


def shaped(spec: HomesSpec, days: Days, rng: np.random.Generator) -> Profiles:
    """The same load in every home: the daily shape, scaled to the year's total.

    Each year of the run, leap or not, has that total exactly. With a weekend shape, or a log-normal
    factor for each day, it has the total on average.

    The shape gives the power at each local time. So the hour that daylight saving skips has no
    load, and the hour that it repeats makes that up. Squeezing a whole day's energy into 23 hours
    would invent a peak for a demand charge to bill.
    """
    calendar, annual_kwh, count = days.calendar, spec.annual_kwh_per_home, spec.count
    assert spec.daily_shape and count and annual_kwh is not None
    of_day = _share_of_day(spec.daily_shape, days)
    if spec.weekend_shape:
        size = np.mean(spec.weekend_shape) / np.mean(spec.daily_shape)
        weekend = size * _share_of_day(spec.weekend_shape, days) if size else 0.0
        is_weekday = np.is_busday(days.dates)[days.of_step]
        # Five weekdays and two days of the weekend's size must still make seven days' energy.
        of_day = np.where(is_weekday, of_day, weekend) * 7 / (5 + 2 * size)
    if spec.daily_variation:
        sigma = np.sqrt(np.log1p(spec.daily_variation**2))
        of_day = of_day * rng.lognormal(-(sigma**2) / 2, sigma, len(days))[days.of_step]
    year_steps = np.diff(calendar.anniversaries)
    year_days = np.repeat(year_steps, year_steps)[: calendar.steps] * calendar.step_s / DAY_S
    load_kwh = of_day * annual_kwh / year_days
    made_of = "daily shapes" if spec.weekend_shape or spec.daily_variation else "one daily shape"
    note = basis(
        "synthetic-load-shape",
        "The load is synthetic: {how}, scaled to {annual_kwh:,.0f} kWh a home a year.",
        key="site.homes.daily_shape",
        how=made_of,
        annual_kwh=annual_kwh,
    )
    return Profiles(numbered(count), np.tile(load_kwh, (count, 1)), (note,))


def _share_of_day(shape: tuple[float, ...], days: Days) -> Floats:
    """The share of a day's energy in each step, however many parts the shape has."""
    starts_s = days.second_of_day
    midnights, ends_s = np.divmod(starts_s + days.calendar.step_s, DAY_S)
    cumulative = np.cumsum([0, *shape]) / sum(shape)
    before, after = np.interp(
        [starts_s, ends_s], np.linspace(0, DAY_S, len(cumulative)), cumulative
    )
    return np.asarray(np.maximum(midnights + (after - before), 0))
