"""Wind turbines."""

from scenarios.schema.base import NonNegative
from scenarios.schema.source import Source


class WindSpec(Source):
    """Wind behind the site's meter."""

    capacity_kw: NonNegative
    """The turbines' rating."""
