"""RAMP's side of homes.py: reads its task as JSON, and prints the seconds of CPU that it took."""

import json
import sys
from datetime import date, timedelta
from time import process_time

from ramp import UseCase, User

task = json.load(sys.stdin)
household = User("home", task["homes"])
for number, appliance in enumerate(task["appliances"]):
    household.add_appliance(name=f"appliance {number}", **appliance)
first = date(2021, 6, 1)
last = first + timedelta(days=task["days"] - 1)
case = UseCase(users=[household], date_start=str(first), date_end=str(last), random_seed=1)

began = process_time()
watts = case.generate_daily_load_profiles()
seconds = process_time() - began
assert watts.size == task["days"] * 1440 and watts.any()
print(seconds)
