import errno
import shutil

import pytest

import sim
from outputs.folder import parts
from scenarios import InputError
from tests.plants import write_series


@pytest.fixture
def scenario(study, tmp_path):
    prices = write_series(tmp_path / "p.csv", "price ($/MWh)", "2021-01-01 08:00", 30, range(96))
    return study({"market.prices.file": prices}, runs=3, sweep={"seed": [1, 2, 3]})


@pytest.fixture
def cut_short(scenario, tmp_path, monkeypatch):
    """Stops a study after three parts, which hold four runs."""

    def stop(error):
        keep, kept = parts.keep, []

        def failing(folder, packed):
            if len(kept) == 3:
                (folder / "1-1-2.draft").mkdir()
                raise error
            kept.append(keep(folder, packed))

        with monkeypatch.context() as patch, pytest.raises(type(error)):
            patch.setattr(parts, "keep", failing)
            sim.run(scenario, tmp_path / "out")
        assert not (tmp_path / "out").exists()
        return tmp_path / "out"

    return stop


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space")])
def test_resuming_gives_the_same_tables(scenario, cut_short, tmp_path, same, capsys, error):
    out = cut_short(error)
    torn = next(tmp_path.glob(".out.*/parts/0-1-2.part")) / "cashflow.arrow"
    torn.write_bytes(torn.read_bytes()[:100])
    resumed = sim.run(scenario, out, resume=True)
    assert "Resuming after 2 runs" in capsys.readouterr().err
    same(resumed, sim.run(scenario, tmp_path / "whole"))
    assert not list(tmp_path.glob(".*"))


def test_finished_runs_are_not_done_again(scenario, cut_short, monkeypatch):
    out, keep, kept = cut_short(KeyboardInterrupt()), parts.keep, []
    monkeypatch.setattr(parts, "keep", lambda to, part: kept.append(part[:3]) or keep(to, part))
    sim.run(scenario, out, resume=True)
    assert kept == [(1, 1, 2), (2, 0, 0), (2, 1, 2)]


def test_a_changed_scenario_or_input_is_refused(scenario, cut_short, tmp_path):
    out, file = cut_short(KeyboardInterrupt()), tmp_path / "p.csv"
    with pytest.raises(InputError, match="the scenario changed"):
        sim.run(scenario.changed({"finance.years": 9}), out, resume=True)
    shutil.copy(file, tmp_path / "kept")
    file.write_text(file.read_text().replace(",95", ",94"))
    with pytest.raises(InputError, match=r"p\.csv changed"):
        sim.run(scenario, out, resume=True)
    shutil.copy(tmp_path / "kept", file)
    assert len(sim.run(scenario, out, resume=True).summary) == 9


def test_a_file_edited_in_mid_study_spoils_no_run(scenario, tmp_path, monkeypatch, same):
    file, keep = tmp_path / "p.csv", parts.keep
    text, whole = file.read_text(), sim.run(scenario, tmp_path / "whole")

    def editing(folder, packed):
        keep(folder, packed)
        file.write_text(text.replace(",95", ",950"))

    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"p\.csv changed"):
        patch.setattr(parts, "keep", editing)
        sim.run(scenario, tmp_path / "out")
    file.write_text(text)
    same(whole, sim.run(scenario, tmp_path / "out", resume=True))


def test_a_plain_rerun_spares_an_unfinished_study(scenario, cut_short, capsys):
    out = cut_short(KeyboardInterrupt())
    with pytest.raises(InputError, match=r"4 runs done.*--resume"):
        sim.run(scenario, out)
    assert len(sim.run(scenario, out, force=True).summary) == 9
    assert "Starting again" in capsys.readouterr().err
