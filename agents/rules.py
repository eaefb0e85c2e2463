"""Bidders that follow a rule and need no forecast."""

from agents.bidder import Bid, Bidder
from agents.physics import Battery
from agents.view import View
from markets.gates import Gate


def expert_offer_kw(battery: Battery, soc_kwh: float, raises: bool, hours: float) -> float:
    """All the power that the battery could hold for `hours` (Behi 2023, eq. 8 and 9)."""
    if raises:
        return battery.discharge_limit_kw(soc_kwh, hours)
    return battery.charge_limit_kw(soc_kwh, hours)


class Expert(Bidder):
    """Behi 2023: the battery goes to regulation, and spare PV to the energy market."""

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
                offers_kw[name] = expert_offer_kw(battery, soc_kwh, *terms)
        return Bid(offers_kw=offers_kw)


class SelfConsumption(Bidder):
    """Store spare PV and spend it on the site's own load, whatever the price."""

    def bid(self, view: View, gate: Gate) -> Bid | None:
        return Bid(self_consume=True) if gate.energy else None
