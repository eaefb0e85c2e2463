"""A flow battery's cells, pumps and inverter at one instant.

Powers are shares of the AC rating, discharge positive. `soc`, the state of charge, is from 0 to 1.

A cell is its open-circuit voltage E(soc) behind a resistance. At the terminal voltage V the stack
gives the DC power P = G × V × (E - V), where G is `conductance`, and the stored energy falls at
P × E / V plus the self-discharge. For an AC power A, P = A + k × A² + the auxiliary load of the
pumps and the inverter, where k is `square_loss`. The limits on V cap P, and so cap A.
"""

import math
from typing import NamedTuple

from scenarios.numerics.compiled import shared
from scenarios.schema.flow import FlowSpec

AT_REST = 1e-6  # an optimiser's rounding error does not start the pumps


class Stack(NamedTuple):
    socs: tuple[float, ...]  # rising; with `rest_volts`, the points of the curve E(soc)
    rest_volts: tuple[float, ...]
    conductance: float  # power = conductance × cell voltage × its drop below the rest voltage
    min_cell_v: float
    max_cell_v: float
    running_loss: float  # the auxiliary load while it charges or discharges
    standby_loss: float  # and while it rests
    self_discharge: float
    square_loss: float


def sized_stack(spec: FlowSpec) -> Stack:
    """The stack that is asked for, or else the smallest that gives the rating over its range."""
    socs, rest_volts = zip(*spec.open_circuit_v, strict=True)
    running = spec.pump_loss + spec.inverter_fixed_loss
    if spec.rated_kw_per_m2 is not None:
        conductance = 10 / (spec.resistance_ohm_cm2 * spec.rated_kw_per_m2)  # 1 W/cm² is 10 kW/m²
    else:
        full_loss = running + spec.inverter_square_loss
        conductance = max(
            (1 + full_loss) / _most_out(spec.rest_v(spec.full_power_from_soc), spec.min_cell_v),
            (1 - full_loss) / _most_in(spec.rest_v(spec.full_power_to_soc), spec.max_cell_v),
        )
    return Stack(
        socs=socs,
        rest_volts=rest_volts,
        conductance=conductance,
        min_cell_v=spec.min_cell_v,
        max_cell_v=spec.max_cell_v,
        running_loss=running,
        standby_loss=spec.standby_loss,
        self_discharge=spec.self_discharge,
        square_loss=spec.inverter_square_loss,
    )


@shared
def operate(stack: Stack, soc: float, asked: float) -> tuple[float, float]:
    """Ask for an AC power: the power given, and the rate at which the stored energy falls."""
    rest_v = _rest_v(stack, soc)
    auxiliary = stack.running_loss if abs(asked) > AT_REST else stack.standby_loss
    wanted_dc = asked + stack.square_loss * asked**2 + auxiliary
    dc = min(wanted_dc, stack.conductance * _most_out(rest_v, stack.min_cell_v))
    dc = max(dc, -stack.conductance * _most_in(rest_v, stack.max_cell_v))
    given = asked
    if dc != wanted_dc:
        net = dc - auxiliary
        given = 2 * net / (1 + math.sqrt(1 + 4 * stack.square_loss * net))
        given = min(max(given, min(asked, 0.0)), max(asked, 0.0))
    cell_v = (rest_v + math.sqrt(max(rest_v**2 - 4 * dc / stack.conductance, 0.0))) / 2
    return given, dc * rest_v / cell_v + stack.self_discharge


@shared
def _rest_v(stack: Stack, soc: float) -> float:
    socs, volts, above = stack.socs, stack.rest_volts, 1
    while above < len(socs) - 1 and socs[above] < soc:
        above += 1
    slope = (volts[above] - volts[above - 1]) / (socs[above] - socs[above - 1])
    return volts[above] + slope * (soc - socs[above])


@shared
def _most_out(rest_v: float, min_cell_v: float) -> float:
    """The most DC power that a cell gives, for each unit of conductance."""
    cell_v = max(min_cell_v, rest_v / 2)  # below half, more current gives less power
    return cell_v * max(rest_v - cell_v, 0.0)


@shared
def _most_in(rest_v: float, max_cell_v: float) -> float:
    """The most DC power that a cell takes, for each unit of conductance."""
    return max_cell_v * max(max_cell_v - rest_v, 0.0)
