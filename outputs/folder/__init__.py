"""The results folder on disk: its place, its tables, its manifest, and the checks on it."""
