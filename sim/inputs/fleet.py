"""A fleet's group of homes as a few load and PV series, and which of them each home uses.

Where there are more homes than metered series, the series are reused, shifted by whole weeks.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from markets.calendar import Calendar
from scenarios.faults import Fault, InputError
from scenarios.notes import Note, basis
from scenarios.numerics.arrays import Floats, Ints
from scenarios.readers.align import meter_labels
from scenarios.readers.cells.table import listed
from scenarios.readers.series import Label
from scenarios.schema.fleet import GroupSpec
from scenarios.schema.homes import HomesSpec
from sim.inputs.estate import Estate
from sim.inputs.vehicles import Visits, no_visits

MOST_WEEKS = 4  # by which a reused load is shifted either way, so that it keeps its season


class FleetProfiles(NamedTuple):
    """Series have a row for each step and a column each. The rest have a value for each home."""

    load_kwh: Floats
    load_column: Ints
    shift_steps: Ints
    whole_weeks_steps: int  # a shift past either end of the run wraps around by this
    pv_kwh: Floats
    pv_column: Ints
    pv_scale: Floats
    shifts_pv: bool  # as a meter's exports must be, to stay in step with its imports


class GroupPv(NamedTuple):
    """A group's PV, before each home is matched to a series."""

    series_kwh: dict[str, Floats]  # by name
    scale: Floats  # for each home, what its series is multiplied by


@dataclass(frozen=True, eq=False)
class Members:
    """The homes of one group. Nothing here depends on their batteries or their contract."""

    names: list[str]
    profiles: FleetProfiles
    visits: Visits
    battery_scale: Floats  # each home's battery as a multiple of the group's, by `sizes`' spread
    table: dict[str, Floats]  # the columns of `sizes.file`
    rewards: Floats | None  # the demand-response game's dollars in each step
    # A cache of the group's simulated results, for the runs that share these homes.
    played: dict[Hashable, Any] = field(default_factory=dict)

    def first_home(self) -> "Members":
        """A group of one, which shows in a moment what the whole would be paid for."""
        load, pv = self.profiles.load_kwh, self.profiles.pv_kwh
        zero, one = np.zeros(1, np.int64), np.ones(1)
        table = {name: sizes[:1] for name, sizes in self.table.items()}
        alone = FleetProfiles(
            load_kwh=load,
            load_column=zero,
            shift_steps=zero,
            whole_weeks_steps=0,
            pv_kwh=pv,
            pv_column=zero,
            pv_scale=one,
            shifts_pv=False,
        )
        return Members(self.names[:1], alone, no_visits(1), one, table, self.rewards)


def home_names(homes: HomesSpec, estate: Estate) -> list[str]:
    own = _meter_names(meter_labels(homes, "load"), estate.names)
    count = homes.count or len(own)
    if not homes.file:
        return [f"home {number}" for number in range(1, count + 1)]
    places = (divmod(home, len(own)) for home in range(count))
    return [f"{own[at]} ({copy + 1})" if copy else own[at] for copy, at in places]


def spread(share: float, count: int, rng: np.random.Generator) -> Floats:
    """Factors that are evenly spaced, so that their mean is 1, in a random order."""
    return np.asarray(1 + share * rng.permutation((2 * np.arange(count) + 1) / count - 1))


def profiles(
    key: str,
    spec: GroupSpec,
    estate: Estate,
    group_pv: GroupPv,
    calendar: Calendar,
    add_note: Callable[[Note], None],
) -> FleetProfiles:
    """Each round of reuse is shifted by 0, +1, -1, +2, -2 weeks and so on."""
    pv_kwh, pv_scale = group_pv
    count, series = len(pv_scale), len(estate.names)
    copy, column = np.divmod(np.arange(count), series)
    week = 7 * calendar.steps_per_day
    weeks = calendar.steps // week
    # A simulated home has lived through the run's own weather, so it is not shifted.
    reach = min(MOST_WEEKS, weeks // 2) if spec.homes.file else 0
    turn = copy % (2 * reach + 1)
    shift_steps = np.where(turn % 2, turn + 1, -turn) // 2 * week
    if count != series and (spec.homes.file or series > 1):
        add_note(_reuse_note(key, spec.homes, count, series, reach))
    labels = meter_labels(spec.pv, "pv")
    panels = _meter_names(labels, list(pv_kwh))
    # Each home may have a series of its own, even where it reuses another's load.
    named = count if len(panels) == count > series else series
    loads = home_names(spec.homes.model_copy(update={"count": named}), estate)
    pv_column = np.resize(_pv_columns(key, spec, panels, loads, add_note), count)
    are_exports = bool(labels) and all(label.kind == "export" for label in labels)
    load = np.ascontiguousarray(estate.load_kwh[:count].T)
    pv = np.column_stack(list(pv_kwh.values()))
    # A home with no PV series uses the first, at a scale of 0.
    own_pv = pv_column.clip(0), pv_scale * (pv_column >= 0)
    return FleetProfiles(load, column, shift_steps, weeks * week, pv, *own_pv, are_exports)


def _reuse_note(key: str, homes: HomesSpec, count: int, series: int, reach: int) -> Note:
    if count < series:
        return basis(
            "fleet-uses-first-series",
            "{group} uses the first {count:,} of its load file's {series:,} series.",
            key=f"{key}.homes.count",
            group=key,
            count=count,
            series=series,
        )
    return basis(
        "fleet-reuses-series",
        "The {count:,} homes of {group} reuse {series:,} {kind}, {how}. So they differ less than "
        "as many real homes would.",
        key=f"{key}.homes.count",
        group=key,
        count=count,
        series=series,
        kind="metered series" if homes.file else "simulated homes",
        how=f"shifted by whole weeks, up to {reach} either way" if reach else "as they are",
    )


def _pv_columns(
    key: str, spec: GroupSpec, panels: list[str], loads: list[str], add_note: Callable[[Note], None]
) -> Ints:
    """The PV series of each load's meter, by name or else by order. A home with none has -1."""
    place, own = {name: at for at, name in enumerate(panels)}, set(loads)
    setting = f"{key}.pv.file"
    # A file of many meters may hold only one that has PV.
    is_alongside = spec.pv and spec.pv.file == spec.homes.file and not spec.pv.column
    if len(panels) == 1 and not (is_alongside and panels[0] in own):
        if spec.pv and spec.pv.file and len(loads) > 1:
            add_note(
                basis(
                    "fleet-shares-pv",
                    "The one series of {setting} is the output of each of its homes.",
                    key=setting,
                    setting=setting,
                )
            )
        return np.zeros(len(loads), np.int64)
    if own >= place.keys() or own <= place.keys():
        lacking = [name for name in loads if name not in place]
        if lacking:
            add_note(
                basis(
                    "homes-without-pv",
                    "These homes have no PV, since {setting} lacks them: {homes}.",
                    key=setting,
                    setting=setting,
                    homes=listed(lacking, 5),
                )
            )
        return np.array([place.get(name, -1) for name in loads])
    if len(panels) == len(loads) and own.isdisjoint(panels):
        note = basis(
            "pv-matched-by-order",
            "The names in {setting} are not the homes’, so its series go by order: {first}, "
            "{second}, and so on.",
            key=setting,
            setting=setting,
            first=f"{panels[0]} to {loads[0]}",
            second=f"{panels[1]} to {loads[1]}",
        )
        add_note(note)
        return np.arange(len(loads))
    message = (
        f"{key}.pv.file has {len(panels)} series, which do not match the {len(loads)} of the load. "
        "Give it the same names, or as many under other names, or choose one with `column`."
    )
    raise InputError(Fault(message, key=setting))


def _meter_names(labels: list[Label], names: list[str]) -> list[str]:
    """The meters' own names, without their channels, if the file gives them. Else `names`."""
    meters = [label.meter for label in labels]
    return meters if meters and not {"", "home"}.intersection(meters) else names
