"""Inputs that the runs and cases of a study have in common are worked out once.

`Inputs` are the arrays of prices, weather and load that a run is simulated on. They are slow to
read or generate, and depend on only some of a scenario: its *input settings*. A *draw* is the
inputs of one run number. Where `study.redraw` leaves them alone, every run has the draw of run 0.
"""

from dataclasses import replace

from scenarios.schema.agent import AgentSpec, ForecastSpec
from scenarios.schema.finance import FinanceSpec
from scenarios.schema.scenario import Scenario
from sim import plant
from sim.inputs.inputs import Inputs, redrawn
from sim.inputs.meter_warnings import meter_warnings


def redraws_inputs(scenario: Scenario) -> bool:
    """Whether a study's runs differ in their inputs, and not only in draws made as they go."""
    return not {"homes", "weather", "prices"}.isdisjoint(redrawn(scenario))


def input_settings(scenario: Scenario) -> Scenario:
    """The scenario without what inputs never depend on. Cases that agree on it share theirs."""
    for kind in plant.kinds():
        scenario = kind.input_settings(scenario)
    market, agent = scenario.market, scenario.agent
    published = agent.forecast if agent.forecast.file else ForecastSpec()
    agc = market.agc.model_copy(update={"enablement": None, "utilisation": None})
    return scenario.model_copy(
        update={
            "market": market.model_copy(update={"agc": agc, "aggregator": None, "capacity": None}),
            "site": scenario.site.model_copy(
                update={"export_limit_kw": None, "import_limit_kw": None}
            ),
            "agent": AgentSpec(forecast=published, warm_up_days=agent.warm_up_days),
            "finance": FinanceSpec(),
            "baseline": False,
            "assumed": (),
            "dated": {},
        }
    )


class InputCache:
    """Gives `prepare_inputs(scenario, run)`, but works out only what differs from the last time."""

    def __init__(self) -> None:
        self._first: Inputs | None = None  # run 0 of the latest input settings
        self._drawn: Inputs | None = None  # the latest draw under those settings
        self._last: Inputs | None = None  # that draw with its whole scenario, and cached values

    def inputs(self, scenario: Scenario, run: int) -> Inputs:
        last, draw = self._last, run if redraws_inputs(scenario) else 0
        if not (last and self._drawn and self._drawn.run == draw and last.scenario == scenario):
            self._last = None  # in case the draw fails
            last = replace(self._draw(input_settings(scenario), draw), scenario=scenario)
        self._last = last.for_run(run)
        return self._last

    def _draw(self, settings: Scenario, run: int) -> Inputs:
        first = self._first
        if first is None or first.scenario.model_dump_json() != settings.model_dump_json():
            self._drawn = self._first = first = plant.prepare_inputs(settings)
            first.sources.notes += meter_warnings(settings, first.calendar)
        if not (self._drawn and self._drawn.run == run):
            self._drawn = plant.redraw_inputs(first, run) if run else first
        return self._drawn
