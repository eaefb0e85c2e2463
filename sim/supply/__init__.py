"""What a run is played on: prices, weather, PV, wind and load, read or drawn."""
