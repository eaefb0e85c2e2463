"""The same results on local processes and on a real Dask cluster, whichever workers die."""

import contextlib

import pytest

import sim
from scenarios import InputError
from sim.study import files
from tests.plants import write_series
from tests.sim.study.bidders import Mortal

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
    distributed = pytest.importorskip("distributed")
    folder, fuse = tmp_path / "in[put]", tmp_path / "fuse"
    folder.mkdir()
    for day in 1, 2:
        write_series(folder / f"{day}.csv", "price ($/MWh)", f"2021-01-0{day} 08:00", 30, range(48))
    with contextlib.chdir(folder):
        scenario = study({"market.prices.file": "*.csv"}, runs=4, sweep={POWER: [100, 200]})
    here = sim.run(scenario, tmp_path / "here", bidder=Mortal(fuse))
    fuse.touch()
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address=None,
        local_directory=tmp_path / "dask",
        silence_logs=50,
    ) as cluster:
        assert cluster.scheduler_address.startswith("tcp://127.0.0.1:")
        hide_while_workers_run(monkeypatch, folder)
        address = cluster.scheduler_address
        there = sim.run(scenario, tmp_path / "there", bidder=Mortal(fuse), scheduler=address)
    same(here, there)
    assert not fuse.exists()
    assert sorted(there.manifest["inputs"]) == [str(folder / f"{day}.csv") for day in (1, 2)]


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
