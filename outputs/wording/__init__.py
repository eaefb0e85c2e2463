"""Figures and findings put into words, for the terminal and the report alike."""
