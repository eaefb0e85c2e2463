"""Simulated homes: appliances, air conditioning and hot water, put together.

The model is that of Behi 2020 (doi:10.3390/en13102614). Homes differ in household size, in the heat
loss of the building and in the power of each appliance.

The load is built in two parts. Whatever the demand-response game cannot move is drawn first.
`finish` adds the rest once the game has set each job's start. A job is either an appliance's cycle,
which has a usual start, or a "fill" of the hot-water tank, which has none. `FlexibleHomes` has the
same methods, for a load that is given.
"""

from typing import TYPE_CHECKING

import numpy as np

from outputs.outcome import Column
from scenarios.notes import basis
from scenarios.numerics.arrays import Floats, Ints
from scenarios.schema.appliances import HEAT_PUMP
from scenarios.schema.base import DailyHours
from scenarios.schema.homes import HomesSpec
from sim.assets.homes import hot_water
from sim.assets.homes.appliances import Streams, draw_appliances, read_appliances, stratified
from sim.assets.homes.building import Schedule, condition, switched_on_share
from sim.assets.homes.days import Days, Periods
from sim.assets.homes.events import Starts
from sim.assets.homes.game import Outcomes
from sim.assets.homes.jobs import NEVER, Machine, list_jobs
from sim.assets.homes.profiles import Profiles, numbered

if TYPE_CHECKING:
    from sim.inputs.weather import Weather

HEAT_PUMP_WINDOW = DailyHours(9 * 60, 17 * 60)  # Behi 2020, table 5
SYNTHETIC_NOTE = basis(
    "synthetic-homes",
    "The load is synthetic: simulated appliances, air conditioning and hot water.",
    key="site.homes",
)


class Dwellings:
    """Everything about the homes that is drawn before the game, and so does not depend on it."""

    def __init__(self, spec: HomesSpec, weather: "Weather", days: Days, streams: Streams) -> None:
        assert spec.count
        table, hashes = read_appliances(spec.appliances_file)
        self.homes, self.water, self.days = spec.count, spec.hot_water, days
        spread = 1 - spec.diversity, 1 + spec.diversity
        size = stratified(*spread, self.homes, streams("households"))
        self.load_kwh = np.zeros((self.homes, days.calendar.steps))
        self.source = Profiles(
            numbered(self.homes), self.load_kwh, (SYNTHETIC_NOTE,), hashes=hashes
        )
        self.machines = draw_appliances(table, size, days, streams, self.load_kwh)
        rng = streams("buildings")
        envelope_kw_per_k = stratified(*spread, self.homes, rng) * spec.building.envelope_kw_per_k
        draws = rng.random((len(days), self.homes))
        self.rooms = condition(
            spec.building,
            envelope_kw_per_k,
            (weather.air_c, weather.ghi_w_per_m2),
            Schedule(switched_on_share(table, days), draws, days.of_step),
            days.calendar.step_s,
            self.load_kwh,
        )
        self.showers = hot_water.draw_showers(self.water, table, size, days, streams("showers"))
        self.fullness = stratified(self.water.reheat_below, 1, self.homes, streams("tanks"))
        if self.water.heater == "heat-pump":
            refill_s = hot_water.refill_s(self.water, size)[:, None]
            pump_kw = np.array(self.water.heat_pump_kw)
            self.machines.append(
                Machine.daily(HEAT_PUMP, HEAT_PUMP_WINDOW, refill_s, pump_kw, days)
            )
        self.jobs = list_jobs(self.machines, self.homes, days)
        self.is_cycle = self.jobs.usual_s != NEVER
        # The numbers of the fills among the jobs: homes x days, or empty with no heat pump.
        self._fills = np.flatnonzero(~self.is_cycle).reshape(self.homes, -1)

    def unmanaged_kwh(self) -> Floats:
        """The total in each step if every job keeps its usual time."""
        total_kwh = self.load_kwh.sum(axis=0, keepdims=True)
        for periods in (self._cycles(self.jobs.usual_s), self._heater(self.jobs.usual_s)[0]):
            in_one_row = periods._replace(home=np.zeros_like(periods.home))
            in_one_row.add_to(total_kwh, self.days.calendar.step_s)
        return np.asarray(total_kwh[0])

    def finish(self, outcomes: Outcomes, load_kwh: Floats) -> tuple[Starts, dict[str, Column]]:
        """Add the movable appliances and the water heater to `load_kwh`, as they were started."""
        cycles, (heater, tanks) = self._cycles(outcomes.start_s), self._heater(outcomes.start_s)
        for periods in (cycles, heater):
            periods.add_to(load_kwh, self.days.calendar.step_s)
        starts = Starts(cycles, self.jobs.machine[self.is_cycle], outcomes.followed[self.is_cycle])
        columns = {
            "cycles_kwh": Column(cycles.kwh_by_home(self.homes), "kWh"),
            "air_conditioner_kwh": Column(self.rooms.electricity_kwh, "kWh"),
            "hours_outside_comfort": Column(self.rooms.uncomfortable_hours, "h"),
            "coldest_c": Column(self.rooms.coldest_c, "°C"),
            "hottest_c": Column(self.rooms.hottest_c, "°C"),
            "hot_water_kwh": Column(heater.kwh_by_home(self.homes), "kWh"),
            "cold_showers": Column(tanks.cold_showers if tanks else np.zeros(self.homes, int)),
        }
        if tanks is None:
            return starts, columns
        pump = np.full(len(heater.home), len(self.machines) - 1)  # it is the last machine
        starts = Starts(
            Periods._make(map(np.concatenate, zip(cycles, heater, strict=True))),
            np.concatenate([starts.machine, pump]),
            np.concatenate([starts.managed, tanks.managed]),
        )
        return starts, columns | {
            "tank_drawn_kwh": Column(tanks.drawn_kwh, "kWh"),
            "tank_lost_kwh": Column(tanks.lost_kwh, "kWh"),
            "tank_gained_kwh": Column(tanks.gained_kwh, "kWh"),
        }

    def add_job(self, outcomes: Outcomes, job: int, total_kwh: Floats, sign: int) -> None:
        """Add to the one row of `total_kwh` all the load that depends on when a job starts.

        A `sign` of -1 takes it away. For a fill, that is the home's water heating over the whole
        run.
        """
        jobs, one = self.jobs, slice(job, job + 1)
        if self.is_cycle[job]:
            power_kw = jobs.power_kw[one]
            periods = Periods(
                np.zeros(1, int), outcomes.start_s[one], jobs.duration_s[one], power_kw
            )
        else:
            home = jobs.home[one]
            first, last = np.searchsorted(self.showers.home, [home[0], home[0] + 1])
            shower_s = self.showers.start_s[first:last]
            showers = hot_water.Showers(np.zeros_like(shower_s), shower_s)
            tank = self.fullness[home], outcomes.start_s[self._fills[home]]
            periods = hot_water.heat_tanks(self.water, showers, *tank, self.days).periods
        signed = periods._replace(power_kw=sign * periods.power_kw)
        signed.add_to(total_kwh, self.days.calendar.step_s)

    def _cycles(self, start_s: Ints) -> Periods:
        parts = self.jobs.home, start_s, self.jobs.duration_s
        home, start_s, duration_s = (part[self.is_cycle] for part in parts)
        return Periods(home, start_s, duration_s, self.jobs.power_kw[self.is_cycle])

    def _heater(self, start_s: Ints) -> tuple[Periods, hot_water.Tanks | None]:
        if self.water.heater == "none":
            return Periods.none(), None
        if self.water.heater == "instantaneous":
            return hot_water.heat_instantly(self.water, self.showers), None
        fill_s = start_s[self._fills]
        tanks = hot_water.heat_tanks(self.water, self.showers, self.fullness, fill_s, self.days)
        return tanks.periods, tanks
