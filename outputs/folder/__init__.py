"""The results folder on disk: its place, its tables and its manifest."""
