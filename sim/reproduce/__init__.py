"""Each published figure, computed again from the shipped scenarios."""
