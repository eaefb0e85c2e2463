"""The physics of the plant that a scenario describes, shared by the simulator and the bidders."""
