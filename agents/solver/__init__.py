"""Linear and mixed-integer programs, written with arrays and solved by HiGHS.

    model = Model("The day's plan")
    power_kw = model.variables(24, upper=limit_kw)
    model.require("the ramp limit", power_kw - power_kw.previous(0.0) <= 5)
    solution = model.maximise(price * power_kw).solve(time_limit_s=10)
    solution[power_kw]

The error for an infeasible model names the first constraint that cannot hold together with those
required before it, so state the physics first and the demands last. The error also names the time
at which it fails, taking the constraint's last axis to be time.
To change a right-hand side between solves, make it a variable and fix that with `bound`.
"""

from agents.solver.expressions import Linear
from agents.solver.model import InfeasibleError, Model, Progress, Solution

__all__ = ["InfeasibleError", "Linear", "Model", "Progress", "Solution"]
