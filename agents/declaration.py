"""What a bidder needs from a scenario, and what it adds to the results.

Each bidder class carries a `Declaration`. The simulator reads that, and so never has to ask which
bidder it has.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from markets.calendar import Calendar
from scenarios.faults import Fault
from scenarios.loading.unused import unused_note
from scenarios.notes import Note, warning
from scenarios.schema.scenario import Scenario

FORECASTS = ("foresight", "forecast", "warm_up_days")  # `agent` keys that shape forecasts
SHORT_SPAN_DAYS = 100  # under this, a day without history is over 1% of the result

Needs = Callable[[Scenario], Iterable[Fault]]


@dataclass(frozen=True)
class Declaration:
    """The defaults suit a bidder of which nothing is known."""

    needs: tuple[Needs, ...] = ()  # each finds what the bidder cannot plan for
    reads: tuple[str, ...] | None = None  # the keys of `agent` that it uses; None for any
    sells_services: bool = True
    bids_other_assets: bool = False  # such as wind, so it also bids for a plant with no battery
    expects_calls: bool = False  # it reads `market.agc.utilisation` even with a recorded signal
    repeatable: bool = False  # it draws no random numbers of its own
    # It offers all it can to regulation and bids nothing else, so that a compiled loop (the fast
    # path) can stand in for it.
    offers_all_regulation: bool = False
    learns_from_history: bool = False  # so it bids badly at the start of a run
    shows_bound: bool = False  # its results compare it with the perfect-foresight bound
    if_nothing_offered: Note | None = None  # for a run in which it offers no service

    def conflicts(self, scenario: Scenario) -> list[Fault]:
        """Everything in the scenario that this bidder must refuse."""
        return [fault for need in self.needs for fault in need(scenario)]

    def unused_settings(self, scenario: Scenario) -> Iterator[Note]:
        """A note for each group of keys that were set, but that this bidder ignores."""
        market, agent = scenario.market, scenario.agent
        if market.agc.file and not self.expects_calls:
            why = "a file gives the signal"
            yield from unused_note("market.agc", market.agc, ("utilisation",), why)
        if not self.sells_services:
            why = f"{agent.kind} sells no services"
            yield from unused_note("market", market, ("services",), why)
        if self.reads is not None:
            # Any agent's energy position rests on forecasts, which count once imbalance is priced.
            read = {"kind", *self.reads, *(FORECASTS if market.fees.imbalance_per_mwh else ())}
            unread = tuple(name for name in type(agent).model_fields if name not in read)
            yield from unused_note("agent", agent, unread, f"the agent is {agent.kind}")

    def foresight_notes(self, scenario: Scenario, calendar: Calendar) -> Iterator[Note]:
        """A warning if the bidder knew more than a real one could, or had too little history."""
        agent = scenario.agent
        if agent.foresight == "perfect":
            yield warning(
                "perfect-foresight",
                "The agent saw the future, so no real bidder would earn this much.",
                key="agent.foresight",
            )
        elif agent.forecast.error is not None:
            yield warning(
                "noisy-foresight",
                "The agent's forecasts are the true future with {error:.0%} noise, "
                "which flatters it. Set agent.forecast to null to forecast from history.",
                key="agent.forecast.error",
                error=agent.forecast.error,
            )
        elif (
            self.learns_from_history
            and not agent.warm_up_days
            and calendar.steps < SHORT_SPAN_DAYS * calendar.steps_per_day
        ):
            yield warning(
                "little-history",
                "The agent has no history on its first day and little after it. That alone "
                "understates what the battery earns, but a few dear days can flatter it far more.",
                key="days",
            )


def beyond(scenario: Scenario, key: str, cure: str) -> Fault:
    """The error for a `key` that is beyond an optimiser's model, so that its plan would mislead."""
    return Fault(f"{key} is more than {scenario.agent.kind} can plan for. {cure}.", key=key)


def no_units(scenario: Scenario) -> Iterator[Fault]:
    """For a bidder that cannot dispatch generators, loads or tie lines, or plan for a feeder."""
    for part in ("generators", "interruptible_loads", "tie_lines", "feeder"):
        if getattr(scenario.site, part):
            yield beyond(scenario, f"site.{part}", "Set it to null, or use unit-commitment")


def no_reserve(scenario: Scenario) -> Iterator[Fault]:
    """For a bidder that cannot sell services of the kind `reserve`."""
    for name in scenario.market.reserves:
        cure = "Set it to null, or use chance-constrained"
        yield beyond(scenario, f"market.services.{name}", cure)
