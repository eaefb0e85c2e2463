"""`vppsim solve`: the value of a scenario key that meets a target, or the best sizes.

`question` reads and checks the flags. `trials` gives the summary figures at each point that is
tried. `crossing` (for `--until`) and `peak` (for `--maximise`) choose those points, and know
nothing of plants. `verdict` and `pitfalls` word the answer and its warnings. `solver` joins them.
"""
