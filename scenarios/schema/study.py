"""Many runs of a scenario."""

from typing import Any

from pydantic import Field

from scenarios.schema.base import Count, Spec


class StudySpec(Spec):
    """Monte Carlo runs and sweeps."""

    runs: Count = 1
    """The runs of each case."""
    sweep: dict[str, list[Any]] = Field(default_factory=dict)
    """Values for any dotted keys; every combination is a case."""
