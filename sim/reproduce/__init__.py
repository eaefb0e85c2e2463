"""`vppsim reproduce`: four papers' figures, computed again from the shipped scenarios."""
