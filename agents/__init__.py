"""Who decides: bidders, their forecasts and their optimisers."""

from agents.bidder import Actual, Bid, Bidder
from agents.view import View
from markets.gates import Gate
from markets.scheduling import BandPrices

__all__ = ["Actual", "BandPrices", "Bid", "Bidder", "Gate", "View"]
