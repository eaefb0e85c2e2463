"""The transition table of `stacked`: what each choice does from each state of charge (SOC).

A choice picks one of the *levels* below for the energy schedule, for raise regulation and for lower
regulation. It is held for one *period*: a settlement interval, or about half an hour. Contingency
products are no part of it: each takes the headroom that the choice leaves. A *node* is one of the
evenly spaced SOCs from which the choices are tabulated. Discharge is positive.

The table holds energies and probabilities, and no prices. So `tabulation` fills it once, before the
run, and `choice_values` only has to multiply it by each period's prices.
"""

from typing import Any, NamedTuple

import numpy as np

from agents.stacked.records import Records, record_type
from scenarios.numerics.arrays import Floats

# The first of these is there to show the cost of starting a flow battery's pumps.
_DISCHARGE = (0.01, 0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1.0)
SCHEDULE_LEVELS = np.array([*(-s for s in reversed(_DISCHARGE)), 0.0, *_DISCHARGE])  # of the rating
REGULATION_LEVELS = np.linspace(0, 1, 6)  # of the accredited power


def outcome_type(real: type) -> np.dtype[Any]:
    """The expected outcome of one choice from one node, in floats of the type `real`."""
    return record_type(
        metered_kwh=real,  # the battery's net output, as it is settled
        metered_variance=real,  # of that output, over the calls that may come
        charged_kwh=real,
        discharged_kwh=real,
        first_node=np.uint32,  # the period can end only from this node up to `stop_node`
        stop_node=np.uint32,
        regulation_paid_kwh=(real, 2),  # by side: enabled kW times hours, net of penalties
        contingency_kw=(real, 2),  # by side: the mean of what its products can offer
    )


class TransitionTable(NamedTuple):
    """`outcomes` and `probabilities` go by raise level, lower level, schedule level and node."""

    steps: int  # the dispatch steps in one period
    hours: float
    regulation_kw: Floats  # the power of each level, by side (raise, lower) and level
    outcomes: Records
    probabilities: Floats  # of ending at each node, along one more axis
