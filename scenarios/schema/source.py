"""Settings that say how to read a data file."""

from scenarios.schema.base import Spec


class Source(Spec):
    """A section whose data may come from files."""

    file: str | tuple[str, ...] | None = None
    """A path, a glob or a list of them, relative to the scenario file."""
