"""One HiGHS model of a day, given each day's prices and solved from the last day's basis."""

import sys
from time import process_time

import highspy
import numpy as np

days = np.loadtxt(sys.argv[1], delimiter=",", skiprows=1, usecols=1).reshape(-1, 48) / 1000
model = highspy.Highs()
model.silent()
model.setOptionValue("presolve", "off")
charge, discharge = (model.addVariables(48, ub=175) for _ in range(2))
stored = model.addVariables(48, ub=700)
for step in range(48):
    before = stored[step - 1] if step else 0
    model.addConstr(stored[step] == before + charge[step] - discharge[step] * (1 / 0.85))
traded = np.arange(96, dtype=np.int32)


def year() -> tuple[float, float]:
    began, profit = process_time(), 0.0
    for prices in days:
        model.changeColsCost(96, traded, np.concatenate([prices, -prices]))
        model.run()
        profit -= np.concatenate([prices, -prices]) @ model.getSolution().col_value[:96]
    return process_time() - began, profit


print(*min(year() for _ in range(5)))
