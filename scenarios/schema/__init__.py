"""The frozen, strict schema of a scenario."""
