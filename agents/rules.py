"""Bidders that follow a rule and need no forecast."""

from agents.bidder import Bid, Bidder
from agents.declaration import Declaration
from agents.view import View
from markets.gates import Gate
from scenarios.plant.battery import sustained_kw


class Idle(Bidder):
    """Never bids."""

    declaration = Declaration(reads=(), sells_services=False, repeatable=True)


class Expert(Bidder):
    """Behi 2023: the battery goes to regulation, and spare PV to the energy market."""

    declaration = Declaration(
        reads=(),
        repeatable=True,
        offers_all_regulation=True,
        if_nothing_offered=(
            "expert offered nothing: it needs a battery, and regulation under market.services."
        ),
    )

    def on_start(self, view: View) -> None:
        rules, step_hours = view.scenario.market.rules, view.calendar.step_hours
        self.regulation = {
            name: (product.direction == "raise", max(rules.sustain_hours(name), step_hours))
            for name, product in rules.services.items()
            if product.kind == "regulation"
        }

    def bid(self, view: View, gate: Gate) -> Bid:
        battery, soc_kwh, offers_kw = view.battery, view.soc_kwh, {}
        for name in gate.services:
            if terms := self.regulation.get(name):
                offers_kw[name] = sustained_kw(battery, soc_kwh, *terms)
        return Bid(offers_kw=offers_kw)


class SelfConsumption(Bidder):
    """Store spare PV and spend it on the site's own load, whatever the price."""

    declaration = Idle.declaration

    def bid(self, view: View, gate: Gate) -> Bid | None:
        return Bid(self_consume=True) if gate.energy else None
