"""A product that the plant sells: its offers, and how much of them the market takes."""

from collections.abc import Sequence

import numpy as np

from markets.reserve import contracted
from scenarios.numerics.compiled import shared
from sim.inputs.inputs import Inputs


class Service:
    """Lists have a value for each step."""

    def __init__(self, name: str, row: int, inputs: Inputs) -> None:
        self._market = market = inputs.scenario.market
        rules, steps = market.rules.services[name], inputs.calendar.steps
        self.name, self.row, self.kind = name, row, rules.kind
        self.raises = rules.direction == "raise"
        self.minimum_kw = market.minimum_kw(name)
        self.sustain_hours = market.rules.sustain_hours(name)
        self.offers_kw, self.offer_prices = [0.0] * steps, [0.0] * steps
        self.enabled_kw = [0.0] * steps
        self.wanted_kw = 0.0  # what has cleared in the open step, and no asset backs yet
        self._clearing_prices: list[float] = inputs.opening_service_prices(name).tolist()

    def clear(self, step: int) -> None:
        """A step opens. Find how much of its offer the market takes."""
        asked, clearing = self.offer_prices[step], self._clearing_prices[step]
        self.wanted_kw = cleared_kw(self.offers_kw[step], asked, clearing, self.minimum_kw)
        if self.kind == "reserve" and self.wanted_kw and not self._contracted(step):
            self.wanted_kw = 0.0

    def enable(self, step: int, power_kw: float) -> None:
        """An asset backs `power_kw` of what is wanted."""
        enabled_kw, offer_kw = self.enabled_kw[step] + power_kw, self.offers_kw[step]
        self.enabled_kw[step] = enabled_kw if enabled_kw < offer_kw else offer_kw
        self.wanted_kw -= power_kw

    def _contracted(self, step: int) -> bool:
        """Whether the offers around a step last long enough to make a reserve contract."""
        reach = self._market.rules.contract_steps(self.name)
        first = max(step - reach, 0)
        nearby_kw = np.array(self.offers_kw[first : step + reach])
        return bool(contracted(self._market, self.name, nearby_kw)[step - first])


def backing_groups(services: Sequence[Service], raises: bool) -> list[list[Service]]:
    """One direction's products, in the order in which they take an asset's spare power.

    That is the scenario's order, but with reserve last. Contingency products form one group,
    since the same power backs them all.
    """
    groups: dict[str, list[Service]] = {}
    for service in sorted(services, key=lambda service: service.kind == "reserve"):
        if service.raises == raises:
            key = "" if service.kind == "contingency" else service.name
            groups.setdefault(key, []).append(service)
    return list(groups.values())


@shared
def cleared_kw(
    offer_kw: float, offer_price: float, clearing_price: float, minimum_kw: float
) -> float:
    return 0.0 if offer_kw < minimum_kw or offer_price > clearing_price else offer_kw
