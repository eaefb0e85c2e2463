"""Bidders that follow a rule and need no forecast.

The simulator calls `bid` at each gate, which is the deadline for bids on some steps. Regulation is
the service of following the operator's signal: up (raise) or down (lower).
"""

from agents.bidder import Bid, Bidder
from agents.declaration import Declaration
from agents.view import View
from markets.gates import Gate
from scenarios.notes import basis
from scenarios.plant.battery import sustained_kw


class Idle(Bidder):
    """Never bids."""

    declaration = Declaration(reads=(), sells_services=False, repeatable=True)


class Expert(Bidder):
    """Offers all that the battery can sustain to regulation, and leaves spare PV to be exported.

    This is the expert method of Behi 2023 (doi:10.3390/en16073054).
    """

    declaration = Declaration(
        reads=(),
        repeatable=True,
        offers_all_regulation=True,
        if_nothing_offered=basis(
            "nothing-offered",
            "expert offered nothing: it needs a battery, and regulation under market.services.",
            key="agent.kind",
        ),
    )

    def on_start(self, view: View) -> None:
        rules, step_hours = view.scenario.market.rules, view.calendar.step_hours
        # For each regulation product: whether it raises, and the hours that it must be sustained.
        self.regulation = {
            name: (product.direction == "raise", max(rules.sustain_hours(name), step_hours))
            for name, product in rules.services.items()
            if product.kind == "regulation"
        }

    def bid(self, view: View, gate: Gate) -> Bid:
        battery, soc_kwh, offers_kw = view.battery, view.soc_kwh, {}
        for name in gate.services:
            if name in self.regulation:
                raises, hours = self.regulation[name]
                offers_kw[name] = sustained_kw(battery, soc_kwh, raises, hours)
        return Bid(offers_kw=offers_kw)


class SelfConsumption(Bidder):
    """Store spare PV and spend it on the site's own load, whatever the price."""

    declaration = Idle.declaration

    def bid(self, view: View, gate: Gate) -> Bid | None:
        return Bid(self_consume=True) if gate.energy else None
