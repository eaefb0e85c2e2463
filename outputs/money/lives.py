"""Project lives built from different simulated years, for `study.lifetimes: independent`.

By default a run repeats its own year, so a bad year lasts for the whole project. Here each run is
instead given a life whose every project year is drawn from the years of all its case's runs. Its
baseline gets the same draws. The draws are permutations, so each project year uses every run once,
and the mean over the lives has no added sampling error.

An `Outcome` is one run. Each of its ledgers has the money of every component in every simulated
year. The first is the new plant's. Any others are for the plant with one asset aged (their `plant`
says which) to a `health`, which is its share of the capacity when new.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from zlib import crc32

import numpy as np

from outputs.money.years import mean_use, use_in
from outputs.outcome import Age, Ledger, Life, Outcome
from scenarios.numerics.arrays import Floats, Ints
from scenarios.schema.scenario import Scenario


def with_lives(outcomes: Sequence[Outcome], scenario: Scenario) -> list[Outcome]:
    """The runs of one case, each with a life drawn from the years of them all."""
    if not (scenario.study and scenario.study.lifetimes == "independent"):
        return list(outcomes)
    runs, years = _draws(len(outcomes), _years_in(outcomes[0]), scenario)
    baselines = [each.baseline for each in outcomes if each.baseline]
    others: Sequence[Outcome | None] = [None] * len(outcomes)
    if len(baselines) == len(outcomes):
        others = list(_with_drawn_years(baselines, runs, years))
    pairs = zip(_with_drawn_years(outcomes, runs, years), others, strict=True)
    return [replace(own, baseline=other) for own, other in pairs]


def _years_in(outcome: Outcome) -> int:
    return max(map(len, outcome.ledgers[0].components.values()), default=1)


def _draws(runs: int, years: int, scenario: Scenario) -> tuple[Ints, Ints]:
    """The run, and its simulated year, behind each life (down) and project year (across)."""
    drawn = []
    for year in range(scenario.finance.years):
        rng = np.random.default_rng([scenario.seed, crc32(b"lifetimes"), year])
        evenly = np.resize(rng.permutation(years), runs)
        drawn.append((rng.permutation(runs), rng.permutation(evenly)))
    picked_runs, picked_years = np.transpose(drawn, (1, 2, 0))
    return picked_runs, picked_years


def _with_drawn_years(outcomes: Sequence[Outcome], runs: Ints, years: Ints) -> Iterator[Outcome]:
    """Each outcome, with the life that its row of `runs` and `years` gives.

    Runs age their batteries by different amounts, so aged ledgers are first brought to one health.
    """
    ledgers = [ledger for each in outcomes for ledger in each.ledgers]
    names = list(dict.fromkeys(name for ledger in ledgers for name in ledger.components))
    ages = dict.fromkeys(ledger.plant for ledger in ledgers)
    health = {age: min(each.health for each in ledgers if each.plant == age) for age in ages}
    shape = len(names), int(years.max()) + 1
    pools = {  # dollars, indexed by run, component and simulated year
        age: np.array([_at_health(each, age, health[age], names, shape) for each in outcomes])
        for age in ages
    }
    uses = np.array([use_in(each) for each in outcomes])
    every_year = np.hstack(list(pools["new"]))  # components down, and all the runs' years across
    distinct = np.unique(every_year.round(2), axis=1).shape[1] if names else 1
    for outcome, run, year in zip(outcomes, runs, years, strict=True):
        own = tuple(
            Ledger(age, health[age], dict(zip(names, pool[run, :, year].T, strict=True)))
            for age, pool in pools.items()
        )
        use = mean_use(uses[run])
        life = Life(
            own,
            use.throughput_kwh,
            drawn_from_years=distinct,
            runs=[outcomes[each] for each in run],
            depth_factor=use.depth_factor,
        )
        yield replace(outcome, life=life)


def _at_health(
    outcome: Outcome, age: Age, health: float, names: Sequence[str], shape: tuple[int, int]
) -> Floats:
    """A run's money by component and year, extrapolated in a straight line to `health`."""

    def amounts(ledger: Ledger) -> Floats:
        rows = [np.resize(ledger.components.get(name, 0.0), shape[1]) for name in names]
        return np.reshape(rows, shape)

    new = amounts(outcome.ledgers[0])
    old = next((ledger for ledger in outcome.ledgers[1:] if ledger.plant == age), None)
    return new if old is None else new + (amounts(old) - new) * (1 - health) / (1 - old.health)
