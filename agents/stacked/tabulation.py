"""Fill the transition table, by simulating every choice from every state of charge (SOC).

A choice picks one of a few fixed powers (*levels*) for the energy schedule, for raise regulation
(`up`) and for lower regulation (`down`), and holds them for one *period* of some dispatch steps. A
*node* is a point on the table's even grid of SOCs. For each choice and node:

1. The schedule is run alone, and cut to what the battery can deliver.
2. The offers are clipped to the headroom that it leaves.
3. If any regulation is enabled, the period is run again along each sampled path of calls. That
   gives the mean and variance of the output, and the share of the called energy that is missed.
4. Each final SOC is shared between the two nodes around it, which keeps its mean.

The regulation that is paid for is then

    enabled kW × hours × (p_paid − p_called × missed share × (1 + penalty multiple))

where p_paid and p_called are the probabilities that a step is paid and called. So a missed call
costs its own payment and the penalty. Where the schedule's gate closes early, that pay is averaged
over the error which the calls in between put in the SOC.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from agents.stacked.battery_curves import (
    LOWER,
    RAISE,
    BatteryCurves,
    locate_soc,
    next_pulse_kw,
    run_battery,
)
from agents.stacked.products import OperatingPoint, clip_offers
from agents.stacked.records import Records
from agents.stacked.regulation import CallPaths, CallSample, called_shares, sample_paths
from agents.stacked.transitions import (
    REGULATION_LEVELS,
    SCHEDULE_LEVELS,
    TransitionTable,
    outcome_type,
)
from markets.calendar import Calendar
from scenarios.numerics.arrays import Floats
from scenarios.numerics.compiled import compiled, shared
from scenarios.schema.rules import MarketRules

SUBSTEPS = 6  # a period with no calls is run in about this many parts, or one for each step
CORRELATED_STEPS = 12  # calls that are further apart are taken to be independent
MAX_SOC_DEVIATION = 0.3  # of the range: about the standard deviation of a uniformly spread SOC


class DispatchRules(NamedTuple):
    """The market's rules, as far as they change what a choice does."""

    step_hours: float
    lead_steps: int  # from the energy gate to the middle of the block that it closes
    meters_calls: bool  # whether the energy of regulation calls is settled
    schedule_always_runs: bool  # false if calls after its gate may leave it unable to run

    @classmethod
    def of(cls, rules: MarketRules, calendar: Calendar) -> Self:
        lead_minutes = rules.energy.gate_lead_minutes + (rules.energy.block_minutes or 0) // 2
        lead_steps = lead_minutes * 60 // calendar.step_s
        always_runs = rules.checks_stored_energy or not lead_steps
        return cls(calendar.step_hours, lead_steps, rules.agc_energy == "metered", always_runs)


class _Trial(NamedTuple):
    """One choice from one node, to be run along every path of calls."""

    start_kwh: float
    hours: float
    schedule_kw: float
    enabled_kw: Floats  # of regulation, by side
    meters_calls: bool


def tabulate(
    battery: BatteryCurves,
    products: Records,
    calls: CallSample,
    rules: DispatchRules,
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
    outcomes, probabilities = np.zeros(shape, outcome_type(float)), np.zeros((*shape, nodes))
    table = TransitionTable(steps, steps * rules.step_hours, regulation_kw, outcomes, probabilities)
    _fill(table, battery, products, sample_paths(calls, steps), rules)
    reached = probabilities > 0
    outcomes["first_node"] = reached.argmax(axis=-1)
    outcomes["stop_node"] = nodes - reached[..., ::-1].argmax(axis=-1)
    if rules.lead_steps:
        _average_over_soc_error(table, battery, calls, rules.lead_steps)
    # Each decision reads much of the table. Single precision helps it to fit the processor's cache.
    return table._replace(
        outcomes=outcomes.astype(outcome_type(np.float32)),
        probabilities=probabilities.astype(np.float32),
    )


def _average_over_soc_error(
    table: TransitionTable, battery: BatteryCurves, calls: CallSample, lead_steps: int
) -> None:
    """Average regulation's pay over the normal error that `lead_steps` of calls put in the SOC.

    A node is the SOC that is expected at the gate, but what is earned depends on the true one.
    """
    sampled = min(lead_steps, CORRELATED_STEPS)
    step_hours, nodes = table.hours / table.steps, table.outcomes.shape[-1]
    covariance = np.cov(called_shares(calls, sampled)) * sampled * lead_steps * step_hours**2
    socs_kwh = np.linspace(battery.min_soc_kwh, battery.max_soc_kwh, nodes)
    errors = np.linspace(-3, 3, 25)  # in standard deviations
    density = np.exp(-(errors**2) / 2)
    weights = density / density.sum()
    for up, down in np.ndindex(table.outcomes.shape[:2]):
        enabled_kw = np.array([table.regulation_kw[RAISE, up], -table.regulation_kw[LOWER, down]])
        deviation_kwh = np.sqrt(max(enabled_kw @ covariance @ enabled_kw, 0))
        deviation_kwh = min(deviation_kwh, MAX_SOC_DEVIATION * np.ptp(socs_kwh))
        true_kwh = socs_kwh[:, None] + errors * deviation_kwh
        # The probability of each true node (t), given each expected node (e).
        mixing = np.array([np.interp(true_kwh, socs_kwh, one) @ weights for one in np.eye(nodes)])
        paid_kwh = table.outcomes["regulation_paid_kwh"][up, down]  # by level (l), node, side (s)
        paid_kwh[:] = np.einsum("te,lts->les", mixing, paid_kwh)


@compiled
def _fill(
    table: TransitionTable,
    battery: BatteryCurves,
    products: Records,
    paths: CallPaths,
    rules: DispatchRules,
) -> None:
    order, offers_kw = np.arange(len(products)), np.zeros(len(products))
    enabled_kw, utilisation = np.zeros(2), _utilisation(paths)
    contingency_count = np.zeros(2)
    for product in products:
        if not product.is_regulation:
            contingency_count[product.side] += 1
    nodes, range_kwh = table.outcomes.shape[-1], battery.max_soc_kwh - battery.min_soc_kwh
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
        point = OperatingPoint(soc_kwh, table.hours, (schedule_kw, schedule_kw))
        clip_offers(battery, products, point, offers_kw, order)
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

        trial = _Trial(soc_kwh, table.hours, schedule_kw, enabled_kw, rules.meters_calls)
        missed_shares = _run_with_calls(battery, paths, trial, outcome, probabilities)
        unrunnable_kw = asked_kw - schedule_kw
        for product in products:
            if not product.is_regulation:
                continue
            side, called = product.side, product.call_probability
            missed = missed_shares[side]
            opposes_schedule = (unrunnable_kw > 0) == (side == LOWER)
            if enabled_kw[side] and opposes_schedule and not rules.schedule_always_runs:
                # A call that only cancels a schedule that could not run delivers nothing.
                cancelled_kw = min(abs(unrunnable_kw) * called / utilisation[side], abs(asked_kw))
                missed += (1 - missed) * min(cancelled_kw / enabled_kw[side], 1.0)
            paid = product.paid_probability - called * missed * (1 + product.penalty_multiple)
            outcome.regulation_paid_kwh[side] = paid * enabled_kw[side] * table.hours


@shared
def _utilisation(paths: CallPaths) -> Floats:
    """The mean share of the enabled energy that is called for, by side. It is never quite 0."""
    utilisation = np.full(2, 1e-9)
    for path, part in np.ndindex(paths.levels.shape):
        level, duration = paths.levels[path, part], paths.durations[path, part]
        utilisation[LOWER if level < 0 else RAISE] += abs(level) * duration / len(paths.levels)
    return utilisation


@shared
def _run_without_calls(
    table: TransitionTable, battery: BatteryCurves, soc_kwh: float, schedule_kw: float, pulses: bool
) -> tuple[float, float]:
    """The SOC that a schedule leaves, and the energy that it discharges.

    With `pulses`, a battery that is inefficient at low power gives that energy in fewer steps.
    """
    output_kwh, remaining_kw = 0.0, schedule_kw * table.steps
    parts = max(SUBSTEPS // table.steps, 1)
    part_hours = table.hours / table.steps / parts
    for steps_left in range(table.steps, 0, -1):
        power_kw = next_pulse_kw(battery, remaining_kw, steps_left) if pulses else schedule_kw
        remaining_kw -= power_kw
        for _ in range(parts):
            soc_kwh, kwh = run_battery(battery, soc_kwh, power_kw, part_hours)
            output_kwh += kwh
    return soc_kwh, output_kwh


@shared
def _run_with_calls(
    battery: BatteryCurves, paths: CallPaths, trial: _Trial, outcome: Any, probabilities: Floats
) -> Floats:
    """Add every path to `outcome` and `probabilities`. Returns each side's share missed."""
    weight, schedule_kw = 1 / len(paths.levels), trial.schedule_kw
    all_missed_kwh, all_called_kwh = np.zeros(2), np.full(2, 1e-9)
    mean_square = 0.0
    for path in range(len(paths.levels)):
        soc_kwh, settled_kwh = trial.start_kwh, 0.0
        for part in range(paths.levels.shape[1]):
            hours, level = paths.durations[path, part] * trial.hours, paths.levels[path, part]
            if not hours:
                continue
            side = RAISE if level > 0 else LOWER
            called_kwh = level * trial.enabled_kw[side] * hours
            soc_kwh, kwh = run_battery(battery, soc_kwh, schedule_kw + called_kwh / hours, hours)
            _add_throughput(outcome, kwh, weight)
            if called_kwh:
                missed = min(max(1 - (kwh - schedule_kw * hours) / called_kwh, 0.0), 1.0)
                all_missed_kwh[side] += missed * abs(called_kwh)
                all_called_kwh[side] += abs(called_kwh)
                if not trial.meters_calls:
                    kwh -= called_kwh * (1 - missed)
            settled_kwh += kwh
        outcome.metered_kwh += weight * settled_kwh
        mean_square += weight * settled_kwh**2
        _add_probability(battery, probabilities, soc_kwh, weight)
    outcome.metered_variance = max(mean_square - outcome.metered_kwh**2, 0.0)
    missed_shares = np.empty(2)
    for side in range(2):
        missed_shares[side] = all_missed_kwh[side] / all_called_kwh[side]
    return missed_shares


@shared
def _add_throughput(outcome: Any, output_kwh: float, weight: float) -> None:
    outcome.discharged_kwh += weight * max(output_kwh, 0.0)
    outcome.charged_kwh += weight * max(-output_kwh, 0.0)


@shared
def _add_probability(
    battery: BatteryCurves, probabilities: Floats, soc_kwh: float, weight: float
) -> None:
    """Share `weight` between the nodes on either side of a SOC."""
    node, fraction = locate_soc(battery, soc_kwh, len(probabilities))
    probabilities[node] += weight * (1 - fraction)
    probabilities[node + 1] += weight * fraction
