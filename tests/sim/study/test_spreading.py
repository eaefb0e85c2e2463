"""The same results on local processes and on a real Dask cluster, whichever workers die."""

import contextlib

import pytest

import sim
from scenarios import InputError
from sim.study import files
from sim.study.cases import cases_of
from sim.study.cluster import on_cluster
from sim.study.deaths import KILLED, surviving_deaths
from sim.study.tasks import Batch, tasks_of
from tests.plants import write_series
from tests.sim.study.bidders import Mortal, Unlucky

POWER = "site.battery.power_kw"


def test_local_processes_survive_a_death(study, tmp_path, same):
    scenario, fuse = study(runs=4, sweep={POWER: [100, 200, 300]}), tmp_path / "fuse"
    here = sim.run(scenario, tmp_path / "here", bidder=Mortal(fuse))
    fuse.touch()
    same(here, sim.run(scenario, tmp_path / "spread", bidder=Mortal(fuse), jobs=2))
    assert not fuse.exists()


def test_a_case_that_kills_every_worker_fails_alone(study, tmp_path):
    scenario, bidder = study(sweep={POWER: [100, 200]}), Mortal(tmp_path / "none", lethal_kw=200)
    with pytest.raises(sim.FailedCasesError, match=r"power_kw 200.*killed its worker") as caught:
        sim.run(scenario, tmp_path / "a", bidder=bidder, jobs=2)
    assert caught.value.results.summary[POWER].tolist() == [100]


def test_a_bidder_that_cannot_travel_is_refused(study, tmp_path):
    class Local(Mortal):
        pass

    with pytest.raises(InputError, match="top level"):
        sim.run(study(runs=2), tmp_path / "a", bidder=Local(""), jobs=2)


def test_a_cluster_needs_no_disk_and_survives_a_death(study, tmp_path, same, monkeypatch):
    folder, fuse = tmp_path / "in[put]", tmp_path / "fuse"
    folder.mkdir()
    for day in 1, 2:
        write_series(folder / f"{day}.csv", "price ($/MWh)", f"2021-01-0{day} 08:00", 30, range(48))
    with contextlib.chdir(folder):
        scenario = study({"market.prices.file": "*.csv"}, runs=4, sweep={POWER: [100, 200]})
    here = sim.run(scenario, tmp_path / "here", bidder=Mortal(fuse))
    fuse.touch()
    with local_cluster(tmp_path, n_workers=2, threads_per_worker=2) as cluster:
        assert cluster.scheduler_address.startswith("tcp://127.0.0.1:")
        hide_while_workers_run(monkeypatch, folder)
        address = cluster.scheduler_address
        there = sim.run(scenario, tmp_path / "there", bidder=Mortal(fuse), scheduler=address)
    same(here, there)
    assert not fuse.exists()
    assert sorted(there.manifest["inputs"]) == [str(folder / f"{day}.csv") for day in (1, 2)]


def local_cluster(tmp_path, **size):
    return pytest.importorskip("distributed").LocalCluster(
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={
            "dashboard": False,
            "dashboard_address": "127.0.0.1:0",
            "allowed_failures": 0,
        },
        worker_dashboard_address=None,
        local_directory=tmp_path / "dask",
        silence_logs=50,
        **size,
    )


def test_a_case_that_kills_a_dask_worker_fails_alone(study, tmp_path):
    scenario, bidder = study(sweep={POWER: [100, 200, 300]}), Mortal(tmp_path / "none", 200)
    with (
        local_cluster(tmp_path, n_workers=1, threads_per_worker=3) as cluster,
        pytest.raises(sim.FailedCasesError, match=r"power_kw 200.*killed its worker") as caught,
    ):
        sim.run(scenario, tmp_path / "a", bidder=bidder, scheduler=cluster.scheduler_address)
    assert caught.value.results.summary[POWER].tolist() == [100, 300]


def test_cases_that_share_a_task_with_a_killer_are_kept(study):
    cases = cases_of(study(sweep={POWER: [100, 200, 300]}))
    tasks = [[Batch(case, range(run, run + 1)) for case in cases] for run in (1, 0)]

    def alone(tasks):
        for task in tasks:
            if any(batch.case.number == 1 for batch in task):
                return [task]
            yield from ((batch.case.number, batch.runs.start) for batch in task)
        return []

    def together(tasks):
        yield from ()
        return list(tasks)

    results = surviving_deaths(iter(tasks), together, alone)
    assert list(results) == [(0, 0), (1, 0, KILLED), (2, 0), (0, 1), (2, 1)]


def test_a_case_that_is_only_being_sent_to_a_dying_worker_is_kept(study, tmp_path):
    """One worker dies under it, and so does the next, when it is being tried on its own."""
    fuses = [tmp_path / "first", tmp_path / "second"]
    for fuse in fuses:
        fuse.touch()
    with local_cluster(tmp_path, n_workers=1, threads_per_worker=1) as cluster:
        address = cluster.scheduler_address
        results = sim.run(study(), tmp_path / "a", bidder=Unlucky(fuses), scheduler=address)
    assert len(results.summary) == 1 and not any(fuse.exists() for fuse in fuses)


def test_a_cluster_that_loses_its_last_worker_says_so(study, tmp_path, monkeypatch):
    monkeypatch.setattr("sim.study.cluster.POLL_EVERY_S", 0.02)
    cases, told = cases_of(study(sweep={POWER: list(range(100, 106))})), []
    with local_cluster(
        tmp_path, n_workers=1, threads_per_worker=1, processes=False, protocol="tcp://"
    ) as cluster:

        def start_a_worker(message, file):
            told.append(message)
            cluster.scale(1)

        monkeypatch.setattr("sim.study.cluster.print", start_a_worker, raising=False)
        results = on_cluster(iter(tasks_of(cases)), cases, None, cluster.scheduler_address)
        first = next(results)
        assert not told
        cluster.scale(0)
        cluster.sync(cluster._correct_state)
        assert sorted(result.case for result in [first, *results]) == list(range(6))
    assert f"Start one with `dask worker {cluster.scheduler_address}`" in told[0]


def hide_while_workers_run(monkeypatch, folder):
    """From the client's first task to its last result, the input files are not where it says."""
    from sim.study import cluster

    real, away = cluster.on_cluster, folder.with_name("away")

    def hidden(tasks, *rest):
        def after_hiding():
            folder.rename(away)
            yield from tasks

        yield from real(after_hiding(), *rest)
        away.rename(folder)

    monkeypatch.setattr(cluster, "on_cluster", hidden)


def test_moving_a_scenario_changes_its_paths_alone(study, tmp_path):
    prices = write_series(tmp_path / "p.csv", "price ($/MWh)", "2021-01-01 08:00", 30, range(96))
    scenario = study({"market.prices.file": [prices]})
    expected = scenario.changed({"market.prices.file": [f"/far{prices}"]})
    assert files.moved(scenario, "/far").model_dump() == expected.model_dump()
