"""How long a battery lasts, and what its wear costs."""
