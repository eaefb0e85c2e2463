"""Random streams, and the synthetic prices and signals that are drawn from them."""
