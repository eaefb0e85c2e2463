"""Unit commitment on a feeder, for energy and spinning reserve (Karimyan 2016)."""
