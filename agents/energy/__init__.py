"""Scheduling one battery behind one meter against energy prices."""
