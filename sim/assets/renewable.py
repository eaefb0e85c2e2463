"""What renewable sources have in common: their output is an input, and may be curtailed.

No bid or event changes that output, so they allow every short cut that the simulator may take.
"""

from outputs.outcome import Column
from scenarios.numerics.arrays import Floats
from scenarios.schema.scenario import Scenario
from sim.kernel.asset import KernelAsset, KernelStatement, ShortCut


class Renewable(KernelAsset):
    @classmethod
    def short_cuts(cls, scenario: Scenario) -> ShortCut:
        return ShortCut.ALL

    def generated(self, name: str, kwh: Floats) -> KernelStatement:
        """The statement of a source that could give `kwh` in each step."""
        yearly = Column(float(kwh.sum()) / self.calendar.years, "kWh/year")
        return KernelStatement(
            kwh,
            curtailable_kwh=kwh,
            flows_kwh={f"{name}_kwh": kwh},
            figures={f"{name}_kwh_per_year": yearly},
        )
