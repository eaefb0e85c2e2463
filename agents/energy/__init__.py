"""Scheduling one battery behind one meter against energy prices: `optimal` and `priority`.

Start at `bidders`. `problem` gives each step's cost, and `optimum` chooses between the two solvers:
`slopes` where the steps' costs are independent, and `program` where a demand charge, a block rate
or a limit on cycling links them.
"""
