"""The stack of a vanadium flow battery."""

from scenarios.schema.base import Spec


class FlowSpec(Spec):
    """The stack, pumps and inverter under `model: flow`."""
