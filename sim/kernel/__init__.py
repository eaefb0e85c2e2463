"""The SimPy kernel: gates, commands, the battery and settlement, in a stated order."""
