"""Who decides: bidders, their forecasts and their optimisers."""

from agents.bidder import Actual, Bid, Bidder
from agents.view import View
from markets.gates import Gate

__all__ = ["Actual", "Bid", "Bidder", "Gate", "View"]
