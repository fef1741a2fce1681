"""Files that another program holds, which Windows then refuses to replace or remove."""

import os
from pathlib import Path

import pytest

import heatbid
from experiments.results import folder
from experiments.results.folder import write_whole


@pytest.fixture
def held(monkeypatch):
    """By file name: how many more times it is refused."""
    refusals, replace = {}, os.replace

    def as_on_windows(source, target):
        if refusals.get(name := Path(target).name) and Path(target).exists():
            refusals[name] -= 1
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    monkeypatch.setattr(folder, "_PAUSES_S", (0, 0, 0))
    return refusals


def contents(path):
    return {file.name: file.read_bytes() for file in path.iterdir()}


def test_a_file_that_is_held_for_a_moment_is_replaced(tmp_path, held):
    write_whole(tmp_path / "a.csv", b"old")
    held["a.csv"] = 3
    write_whole(tmp_path / "a.csv", b"new")
    assert contents(tmp_path) == {"a.csv": b"new"} and held["a.csv"] == 0


def test_a_run_names_the_file_to_close_and_then_resumes_to_the_same_tables(tmp_path, held):
    heatbid.run("classroom", "decoupled", overrides={"days": 3}, out=tmp_path / "free")
    held["checkpoint.json"] = 99
    with pytest.raises(PermissionError, match=r"checkpoint\.json: is open in another program.*close it"):
        heatbid.run("classroom", "decoupled", overrides={"days": 3}, out=tmp_path / "held")
    held.clear()
    heatbid.run("classroom", "decoupled", overrides={"days": 3}, out=tmp_path / "held", resume=True)
    assert contents(tmp_path / "held") == contents(tmp_path / "free")


def test_force_removes_none_of_the_earlier_results_while_one_is_held(tmp_path, held):
    heatbid.run("classroom", "decoupled", overrides={"days": 1}, out=tmp_path)
    before, held["summary.json"] = contents(tmp_path), 99
    with pytest.raises(PermissionError, match=r"summary\.json: is open"):
        heatbid.run("classroom", "decoupled", overrides={"days": 2}, out=tmp_path, force=True)
    assert contents(tmp_path) == before
