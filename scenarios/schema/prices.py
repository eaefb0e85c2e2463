"""Where the energy price comes from."""

from typing import Literal

from scenarios.schema.source import Source

Synthetic = Literal["wem-2021", "wem-2024", "wem-2026", "nem-2025"]


class PricesSpec(Source):
    """Energy prices: from `file`, or else synthetic."""

    synthetic: Synthetic | None = None
    """The market and year that synthetic prices imitate. By default, the one the rules name."""
    borrow: bool = False
    """Whether a price file from other dates may be laid on the run."""
