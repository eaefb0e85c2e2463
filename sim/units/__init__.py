"""Generators, interruptible loads and tie lines: what they can do, and what it costs."""
