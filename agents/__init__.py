"""Who decides: bidders, their forecasts and their optimisers."""
