"""The transition table: what each choice does from each state of charge, whatever the prices.

A choice is a level of the schedule, of raise regulation and of lower regulation, for one period.
Contingency products are no part of it: each takes the headroom that the choice leaves.
"""

from typing import Any, NamedTuple

import numpy as np

from agents.stacked.battery_curves import (
    LOWER,
    RAISE,
    BatteryCurves,
    locate,
    pulsed_kw,
    run_battery,
)
from agents.stacked.products import clip_offers
from agents.stacked.records import Records, record_type
from agents.stacked.regulation import CallPaths, CallSample, called_shares, sample_paths
from markets.calendar import Calendar
from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import compiled, shared
from scenarios.schema.rules import MarketRules

_DISCHARGE = (0.01, 0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1.0)  # the first shows the cost of starting pumps
SCHEDULE_LEVELS = np.array([*(-s for s in reversed(_DISCHARGE)), 0.0, *_DISCHARGE])  # of the rating
REGULATION_LEVELS = np.linspace(0, 1, 6)  # of the accredited power
SUBSTEPS = 6  # a period with no calls is run in about this many parts, or one for each step
MAX_SOC_DEVIATION = 0.3  # the standard deviation of a charge that could be anywhere in its range


def _outcome_type(real: type) -> np.dtype[Any]:
    """What one choice is expected to do from one node."""
    return record_type(
        metered_kwh=real,  # the battery's output, as it is settled
        metered_variance=real,
        charged_kwh=real,
        discharged_kwh=real,
        first_node=np.uint32,  # the period can end from this node up to `stop_node`
        stop_node=np.uint32,
        regulation_paid_kwh=(real, 2),  # by side: enabled kW times hours, net of penalties
        contingency_kw=(real, 2),  # by side: the mean of what its products can offer
    )


class TransitionTable(NamedTuple):
    """`outcomes` and `probabilities` go by raise level, lower level, schedule level and node."""

    steps: int
    hours: float
    regulation_kw: Floats  # by side and level
    outcomes: Records
    probabilities: Floats  # of ending at each node, along the last axis


def tabulate(
    battery: BatteryCurves,
    products: Records,
    calls: CallSample,
    rules: MarketRules,
    calendar: Calendar,
    nodes: int,
    steps: int,
) -> TransitionTable:
    """The table for a period of `steps`."""
    regulation_kw, level_counts = np.zeros((2, len(REGULATION_LEVELS))), [1, 1]
    for product in products[products["is_regulation"]]:
        levels_kw = REGULATION_LEVELS[1:] * product.accredited_kw
        regulation_kw[product.side, 1:] = np.maximum(levels_kw, product.minimum_kw)
        level_counts[product.side] = len(REGULATION_LEVELS)
    shape = (*level_counts, len(SCHEDULE_LEVELS), nodes)
    outcomes, probabilities = np.zeros(shape, _outcome_type(float)), np.zeros((*shape, nodes))
    hours = steps * calendar.step_hours
    table = TransitionTable(steps, hours, regulation_kw, outcomes, probabilities)
    # Calls between a schedule's gate and its start may leave it unable to run.
    lead_minutes = rules.energy.gate_lead_minutes + (rules.energy.block_minutes or 0) // 2
    lead_steps = lead_minutes * 60 // calendar.step_s
    always_runs, metered = (
        rules.checks_stored_energy or not lead_steps,
        rules.agc_energy == "metered",
    )
    _fill(table, battery, products, sample_paths(calls, steps), metered, always_runs)
    reached = probabilities > 0
    outcomes["first_node"] = reached.argmax(axis=-1)
    outcomes["stop_node"] = nodes - reached[..., ::-1].argmax(axis=-1)
    if lead_steps:
        _average_over_soc_error(table, battery, calls, lead_steps)
    # A decision reads much of these, so it matters that they fit the processor's cache.
    return table._replace(
        outcomes=outcomes.astype(_outcome_type(np.float32)),
        probabilities=probabilities.astype(np.float32),
    )


def _average_over_soc_error(
    table: TransitionTable, battery: BatteryCurves, calls: CallSample, lead_steps: int
) -> None:
    """Average regulation's pay over the normal error that `lead_steps` of calls put in the charge.

    A node is the charge that is expected at the gate, but what is earned depends on the true one.
    """
    sampled = min(lead_steps, 12)  # beyond which calls are as good as independent
    step_hours, nodes = table.hours / table.steps, table.outcomes.shape[-1]
    covariance = np.cov(called_shares(calls, sampled)) * sampled * lead_steps * step_hours**2
    socs_kwh = np.linspace(battery.min_soc_kwh, battery.max_soc_kwh, nodes)
    errors = np.linspace(-3, 3, 25)  # in standard deviations
    weights = np.exp(-(errors**2) / 2) / np.exp(-(errors**2) / 2).sum()
    for up, down in np.ndindex(table.outcomes.shape[:2]):
        enabled_kw = np.array([table.regulation_kw[RAISE, up], -table.regulation_kw[LOWER, down]])
        deviation_kwh = np.sqrt(max(enabled_kw @ covariance @ enabled_kw, 0))
        deviation_kwh = min(deviation_kwh, MAX_SOC_DEVIATION * np.ptp(socs_kwh))
        true_kwh = socs_kwh[:, None] + errors * deviation_kwh
        mixing = np.array([np.interp(true_kwh, socs_kwh, one) @ weights for one in np.eye(nodes)])
        paid_kwh = table.outcomes["regulation_paid_kwh"][up, down]
        paid_kwh[:] = np.einsum("te,lts->les", mixing, paid_kwh)  # true, expected; level, side


@compiled
def _fill(
    table: TransitionTable,
    battery: BatteryCurves,
    products: Records,
    paths: CallPaths,
    metered: bool,
    always_runs: bool,
) -> None:
    order, offers_kw = np.arange(len(products)), np.zeros(len(products))
    enabled_kw, nodes = np.zeros(2), table.outcomes.shape[-1]
    contingency_count, utilisation = np.zeros(2), np.full(2, 1e-9)
    for path, part in np.ndindex(paths.levels.shape):
        called, duration = paths.levels[path, part], paths.durations[path, part]
        utilisation[LOWER if called < 0 else RAISE] += abs(called) * duration / len(paths.levels)
    for product in products:
        contingency_count[product.side] += not product.is_regulation
    range_kwh = battery.max_soc_kwh - battery.min_soc_kwh
    for up, down, level, node in np.ndindex(table.outcomes.shape):
        outcome: Any = table.outcomes[up, down, level, node]
        probabilities = table.probabilities[up, down, level, node]
        soc_kwh = battery.min_soc_kwh + node / (nodes - 1) * range_kwh
        asked_kw = SCHEDULE_LEVELS[level] * battery.rating_kw
        end_kwh, output_kwh = _run_without_calls(table, battery, soc_kwh, asked_kw, up + down == 0)
        schedule_kw = output_kwh / table.hours  # only what it can deliver is ever scheduled
        for index, product in enumerate(products):
            level_kw = table.regulation_kw[product.side, up if product.side == RAISE else down]
            offers_kw[index] = level_kw if product.is_regulation else battery.rating_kw
        schedules_kw = schedule_kw, schedule_kw
        clip_offers(battery, products, soc_kwh, schedules_kw, table.hours, offers_kw, order)
        enabled_kw[:] = 0.0
        for index, product in enumerate(products):
            side = product.side
            if product.is_regulation:
                enabled_kw[side] = offers_kw[index]
            else:
                outcome.contingency_kw[side] += offers_kw[index] / contingency_count[side]
        if not enabled_kw[RAISE] + enabled_kw[LOWER]:
            outcome.metered_kwh = output_kwh
            _add_throughput(outcome, output_kwh, 1.0)
            _add_probability(battery, probabilities, end_kwh, 1.0)
            continue
        missed_shares = _run_with_calls(
            battery,
            paths,
            soc_kwh,
            schedule_kw,
            enabled_kw,
            table.hours,
            metered,
            outcome,
            probabilities,
        )
        for product in products:
            if not product.is_regulation:
                continue
            side, called = product.side, product.call_probability
            missed, unrunnable_kw = missed_shares[side], asked_kw - schedule_kw
            if not always_runs and enabled_kw[side] and (unrunnable_kw > 0) == (side == LOWER):
                # A call that only cancels a schedule that could not run delivers nothing.
                cancelled_kw = min(abs(unrunnable_kw) * called / utilisation[side], abs(asked_kw))
                missed += (1 - missed) * min(cancelled_kw / enabled_kw[side], 1.0)
            paid = product.paid_probability - called * missed * (1 + product.penalty_multiple)
            outcome.regulation_paid_kwh[side] = paid * enabled_kw[side] * table.hours


@shared
def _run_without_calls(
    table: TransitionTable, battery: BatteryCurves, soc_kwh: float, schedule_kw: float, pulses: bool
) -> tuple[float, float]:
    """The charge that a schedule leaves, and the energy that it gives."""
    output_kwh, owed_kw = 0.0, schedule_kw * table.steps
    parts = max(SUBSTEPS // table.steps, 1)
    for steps_left in range(table.steps, 0, -1):
        power_kw = pulsed_kw(battery, owed_kw, steps_left) if pulses else schedule_kw
        owed_kw -= power_kw
        for _ in range(parts):
            soc_kwh, kwh = run_battery(
                battery, soc_kwh, power_kw, table.hours / table.steps / parts
            )
            output_kwh += kwh
    return soc_kwh, output_kwh


@shared
def _run_with_calls(
    battery: BatteryCurves,
    paths: CallPaths,
    start_kwh: float,
    schedule_kw: float,
    enabled_kw: Floats,
    period_hours: float,
    metered: bool,
    outcome: Any,
    probabilities: Floats,
) -> Floats:
    """Add every path to `outcome` and `probabilities`. Gives each side's share of calls missed."""
    weight, mean_square = 1 / len(paths.levels), 0.0
    all_missed_kwh, all_called_kwh = np.zeros(2), np.full(2, 1e-9)
    for path in range(len(paths.levels)):
        soc_kwh, settled_kwh = start_kwh, 0.0
        for part in range(paths.levels.shape[1]):
            hours, level = paths.durations[path, part] * period_hours, paths.levels[path, part]
            if not hours:
                continue
            side = RAISE if level > 0 else LOWER
            called_kwh = level * enabled_kw[side] * hours
            soc_kwh, kwh = run_battery(battery, soc_kwh, schedule_kw + called_kwh / hours, hours)
            _add_throughput(outcome, kwh, weight)
            if called_kwh:
                missed = min(max(1 - (kwh - schedule_kw * hours) / called_kwh, 0.0), 1.0)
                all_missed_kwh[side] += missed * abs(called_kwh)
                all_called_kwh[side] += abs(called_kwh)
                kwh -= 0.0 if metered else called_kwh * (1 - missed)
            settled_kwh += kwh
        outcome.metered_kwh += weight * settled_kwh
        mean_square += weight * settled_kwh**2
        _add_probability(battery, probabilities, soc_kwh, weight)
    outcome.metered_variance = max(mean_square - outcome.metered_kwh**2, 0.0)
    for side in range(2):
        all_missed_kwh[side] /= all_called_kwh[side]
    return all_missed_kwh


@shared
def _add_throughput(outcome: Any, output_kwh: float, weight: float) -> None:
    outcome.discharged_kwh += weight * max(output_kwh, 0.0)
    outcome.charged_kwh += weight * max(-output_kwh, 0.0)


@shared
def _add_probability(
    battery: BatteryCurves, probabilities: Floats, soc_kwh: float, weight: float
) -> None:
    """Share `weight` between the nodes on either side of a state of charge."""
    node, fraction = locate(battery, soc_kwh, len(probabilities))
    probabilities[node] += weight * (1 - fraction)
    probabilities[node + 1] += weight * fraction
