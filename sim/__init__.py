"""The plant in time: the kernel, its assets, runs, studies and the command line."""
