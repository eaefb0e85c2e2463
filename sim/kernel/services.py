"""A product that the plant sells: its offers, and how much of them the market takes.

The market's minimum size applies to the offer, and again to the part of it that the assets can
back. Reserve is judged on its offers alone, since they make a contract over many steps.

As a step opens, `clear` finds what the market takes of its offer. Each asset then *backs* what it
can of that with spare power, by calling `enable`. Only enabled power is paid for, or called.
"""

from collections.abc import Sequence

import numpy as np

from markets.reserve import contracted
from scenarios.numerics.compiled import shared
from sim.inputs.inputs import Inputs

ROUNDING_KW = 1e-6  # power this close to the minimum size reaches it


class Service:
    """Lists have a value for each step.

    The plant's services share `to_check`. Each joins it on being enabled for less than its minimum
    size, so that a step with no such service needs no check.
    """

    def __init__(self, name: str, row: int, inputs: Inputs, to_check: set["Service"]) -> None:
        self._market = market = inputs.scenario.market
        rules, steps = market.rules.services[name], inputs.calendar.steps
        self.name, self.row, self.kind = name, row, rules.kind
        self.raises = rules.direction == "raise"
        self.minimum_kw = market.minimum_kw(name)
        self.least_backed_kw = 0.0 if self.kind == "reserve" else self.minimum_kw - ROUNDING_KW
        self.undersized_steps = 0  # in which too little was backed, and so none was enabled
        self._to_check = to_check
        self.sustain_hours = market.rules.sustain_hours(name)
        self.offers_kw, self.offer_prices = [0.0] * steps, [0.0] * steps
        self.enabled_kw = [0.0] * steps
        self.wanted_kw = 0.0  # what has cleared in the open step, and no asset backs yet
        self._clearing_prices: list[float] = inputs.opening_service_prices(name).tolist()

    def clear(self, step: int) -> None:
        """A step opens. Find how much of its offer the market takes."""
        offer_kw = self.offers_kw[step]
        if offer_kw:
            asked, clearing = self.offer_prices[step], self._clearing_prices[step]
            offer_kw = cleared_kw(offer_kw, asked, clearing, self.minimum_kw)
            if self.kind == "reserve" and offer_kw and not self._contracted(step):
                offer_kw = 0.0
        self.wanted_kw = offer_kw

    def enable(self, step: int, power_kw: float) -> None:
        """An asset backs `power_kw` of what is wanted."""
        enabled_kw, offer_kw = self.enabled_kw[step] + power_kw, self.offers_kw[step]
        self.enabled_kw[step] = enabled_kw if enabled_kw < offer_kw else offer_kw
        self.wanted_kw -= power_kw
        if enabled_kw < self.least_backed_kw:
            self._to_check.add(self)

    def is_undersized(self, step: int) -> bool:
        """Whether the assets have backed some of its offer, but less than the minimum size."""
        return 0.0 < self.enabled_kw[step] < self.least_backed_kw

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


def first_undersized(services: Sequence[Service], step: int) -> list[Service]:
    """Those of the first group each way that has any. The power that they free may save others."""
    found: list[Service] = []
    for raises in True, False:
        for group in backing_groups(services, raises):
            undersized = [service for service in group if service.is_undersized(step)]
            if undersized:
                found += undersized
                break
    return found


@shared
def cleared_kw(
    offer_kw: float, offer_price: float, clearing_price: float, minimum_kw: float
) -> float:
    return 0.0 if offer_kw < minimum_kw or offer_price > clearing_price else offer_kw
