"""One function for each command of `vppsim`, which `app` gathers. Its docstring is its help.

Each imports the simulator inside its body, so that `--help` is instant.
"""
