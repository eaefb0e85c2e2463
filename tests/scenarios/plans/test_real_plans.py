"""Real plans, one of each brand and shape, against a separate plain program.

The suite takes every 30th. `make plans` takes all 805, and prints how many were warned of.
"""

import json
import lzma
import os
from collections import Counter
from datetime import datetime

import numpy as np
import pytest

from markets.calendar import Calendar
from markets.tariffs import align_tariff, charges
from scenarios.plans.options import feed_in_options
from scenarios.plans.standard import parsed
from scenarios.schema.tariff import TariffSpec
from tests.notes import codes
from tests.plain_bill import AEST, YEAR, plain_bill, zone_of


def meter_kwh():
    """Imports, exports and a controlled load. Days range from 5 to 500 kWh, to pass every block."""
    rng = np.random.default_rng(0)
    daily_kwh = np.exp(rng.uniform(np.log(5), np.log(500), (3, 365))).repeat(48, axis=1)
    return rng.gamma(2, daily_kwh / 96) * [[1], [0.2], [0.1]]


def tariff_of(line, plan, file):
    contract = parsed(line, "plan").electricity_contract
    offered = enumerate(feed_in_options(contract.solar_feed_in_tariff), 1)
    file.write_bytes(line)
    spec = TariffSpec(
        file=str(file),
        feed_in_option=next((number for number, option in offered if not option.is_closed), 0),
        controlled_load_option=1 if contract.controlled_load else 0,
    )
    start = datetime(YEAR, 1, 1, tzinfo=zone_of(plan)).astimezone(AEST)
    return align_tariff(spec, Calendar(start, 365 * 48, 1800))


def test_each_shape_of_plan_has_the_bill_of_a_plain_program(data, tmp_path):
    with lzma.open(data / "tariffs/plans-by-shape.jsonl.xz") as file:
        lines = file.readlines()[:: 1 if os.environ.get("VPPSIM_EXHAUSTIVE") else 30]
    kwh, wrong, warnings = meter_kwh(), {}, []
    for number, line in enumerate(lines):
        plan = json.loads(line)
        plan = plan.get("data", plan)
        tariff = tariff_of(line, plan, tmp_path / f"{number}.json")
        paid = charges(tariff, *(kwh if tariff.controlled_load else kwh[:2]))
        for name, dollars in plain_bill(plan, *kwh.tolist()).items():
            # A supply charge that changes with the season is averaged over a leap year's days.
            is_averaged = name == "supply" and "supply-charge-averaged" in codes(tariff.notes)
            ours = np.sum(paid.get(name, 0))
            if ours != pytest.approx(dollars, abs=0.1 if is_averaged else 0.005):
                wrong[plan["planId"], name] = ours, dollars
        warnings.append(set(codes(tariff.notes, "warning")))
    print(f"\n{len(lines)} plans are priced, {sum(map(bool, warnings))} of them with a warning:")
    for code, count in Counter(code for each in warnings for code in each).most_common():
        print(f"{count:5} {code}")
    assert lines
    assert wrong == {}
