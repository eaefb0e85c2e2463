"""What the NEM's benchmarks share: AEMO's price files, and a bare battery that trades on them."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path

from agents.registry import make_bidder
from markets.agc import draw_calls
from scenarios import load
from sim.accounts.accounts import Accounts
from sim.bound.earnings import most_trading_profit
from sim.inputs.inputs import Inputs
from sim.plant import at_rest, play, play_fast, prepare_inputs, takes_fast_path

YEARS = (2024, 2025, 2026)


def data_files(pattern: str) -> tuple[str, ...]:
    folder = os.environ.get("VPPSIM_TEST_DATA")
    if not (found := sorted(Path(folder).resolve().rglob(pattern)) if folder else []):
        sys.exit(f"Set VPPSIM_TEST_DATA to a folder that holds {pattern}, at any depth.")
    return tuple(map(str, found))


def real_files(year: int, region: str = "NSW1") -> tuple[str, ...]:
    return data_files(f"PRICE_AND_DEMAND_{year}??_{region}.csv*")


def bare_battery(settings: Mapping[str, object]) -> Inputs:
    return prepare_inputs(load(Path(__file__).with_name("bare-battery.yaml"), settings))


def bound(inputs: Inputs) -> float:
    return most_trading_profit(at_rest(inputs))


def traded(inputs: Inputs) -> Accounts:
    scenario = inputs.scenario
    calls = draw_calls(scenario.market, inputs.calendar, inputs.stream)
    if takes_fast_path(scenario):
        return play_fast(inputs, calls)
    return play(inputs, calls, make_bidder(scenario.agent))
