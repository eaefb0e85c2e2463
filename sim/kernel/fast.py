"""The fast path."""

from scenarios.schema.scenario import Scenario


def applies(scenario: Scenario) -> bool:
    return False
