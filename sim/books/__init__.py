"""A finished simulation, settled into money, figures and tables."""
