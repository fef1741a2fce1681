"""However a run stops, resuming it gives the files of an unbroken one."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import experiments
from experiments import InputError
from experiments.running import journal
from simulator.mechanisms.integrated import Integrated
from simulator.support.errors import SolveError
from tests.support.builders import boiler, load, town, write_scenario
from tests.support.runs import contents, heatbid, interrupted, remembering_spec

MECHANISMS = "decoupled,electricity-aware"
KILLED_ON_THIRD_CHECKPOINT = """
import os, signal
from experiments.cli import main
from experiments.running import journal

journal.GATHER_S = 0
replace, checkpoints = os.replace, []
def replace_or_die(source, target):
    checkpoints.extend([target] * str(target).endswith("checkpoint.json"))
    if len(checkpoints) == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    replace(source, target)
os.replace = replace_or_die
main()
"""


def command(scenario, out, *options):
    return ["compare", scenario, "--mechanisms", MECHANISMS, "--out", out, "--no-report", *options]


def compare(scenario, out, **options):
    return experiments.compare(scenario, MECHANISMS.split(","), out=out, **options)


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return write_scenario(tmp_path_factory.mktemp("resume") / "town", remembering_spec())


@pytest.fixture(scope="module")
def unbroken(scenario):
    compare(scenario, scenario.parent / "unbroken")
    return contents(scenario.parent / "unbroken")


@pytest.fixture(scope="module")
def stopped_once(scenario):
    interrupted(lambda: compare(scenario, scenario.parent / "stopped"), after_days=2)
    return scenario.parent / "stopped"


@pytest.fixture
def stopped(stopped_once, tmp_path):
    return shutil.copytree(stopped_once, tmp_path / "out")


def test_run_interrupted_on_every_day_resumes_to_the_same_files(scenario, unbroken, tmp_path):
    for days in (0, 1, 1, 1):
        interrupted(lambda: compare(scenario, tmp_path, resume=True, workers=2), after_days=days)
    assert heatbid(*command(scenario, tmp_path, "--resume")) == 0
    assert contents(tmp_path) == unbroken


@pytest.mark.parametrize("mechanism", ["ladder", "integrated"])
def test_single_mechanism_resumes_to_the_same_files(scenario, tmp_path, mechanism):
    experiments.run(scenario, mechanism, out=tmp_path / "whole")
    interrupted(lambda: experiments.run(scenario, mechanism, out=tmp_path / "parts"), after_days=2)
    experiments.run(scenario, mechanism, out=tmp_path / "parts", resume=True)
    assert contents(tmp_path / "parts") == contents(tmp_path / "whole")


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_run_killed_between_rows_and_checkpoint_resumes_to_the_same_files(scenario, unbroken, tmp_path):
    arguments = [sys.executable, "-c", KILLED_ON_THIRD_CHECKPOINT, *command(scenario, tmp_path)]
    assert subprocess.run(arguments, capture_output=True).returncode == -signal.SIGKILL
    compare(scenario, tmp_path, resume=True)
    assert contents(tmp_path) == unbroken


def test_days_written_together_give_the_files_of_days_written_singly(scenario, unbroken, tmp_path, monkeypatch):
    for gather_s in (0, 1e6):
        monkeypatch.setattr(journal, "GATHER_S", gather_s)
        compare(scenario, tmp_path / str(gather_s))
        assert contents(tmp_path / str(gather_s)) == unbroken


def test_days_that_wait_to_be_written_survive_ctrl_c_and_are_cleared_again_after_a_kill(tmp_path, monkeypatch):
    """The clocks change on the third day, so the days that are written together differ in length."""
    monkeypatch.setattr(journal, "GATHER_S", 1e6)
    scenario = load(town({"a": boiler(80, 20)}, 100, 0, days=5, start="2024-03-29", timezone="Europe/Copenhagen"))

    def run(name, **options):
        experiments.run(scenario, "decoupled", out=tmp_path / name, **options)
        return contents(tmp_path / name)

    interrupted(lambda: run("stopped"), after_days=4)
    flush = journal.Journal.flush
    with monkeypatch.context() as patch:
        patch.setattr(journal.Journal, "flush", lambda self: len(self._days) == 1 and flush(self))
        interrupted(lambda: run("killed"), after_days=4)
    for name, days in (("stopped", 4), ("killed", 1)):
        assert len((tmp_path / name / "days.csv").read_text().splitlines()) == 1 + days
    assert run("stopped", resume=True) == run("killed", resume=True) == run("whole")


def test_torn_rows_and_a_torn_checkpoint_are_dropped(scenario, unbroken, stopped):
    with (stopped / "decoupled" / "prices.csv").open("ab") as file:
        file.write(b"2024-01-03T00:00Z,he\0\0")
    (stopped / "checkpoint.json.heatbid-partial").write_text('{"format": 1, "tab')
    compare(scenario, stopped, resume=True)
    assert contents(stopped) == unbroken


class FullDisk:
    """A file that takes half of what is written, and then fails."""

    def __init__(self, file):
        self.file = file

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.file.close()

    def write(self, data):
        self.file.write(data[: len(data) // 2])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize(
    ("name", "writes_that_fit"),
    [
        ("heatbid.json", 1),
        ("bids.csv", 0),
        ("dispatch.csv", 5),
        ("checkpoint.json", 3),
        ("summary.json", 1),
        ("comparison.csv", 0),
    ],
)
def test_full_disk_is_reported_and_the_run_resumes(scenario, unbroken, tmp_path, capsys, name, writes_that_fit):
    open_file, writes = Path.open, []

    def open_or_fill(path, mode="r", *arguments, **options):
        file = open_file(path, mode, *arguments, **options)
        if "r" in mode or not path.name.startswith(name):
            return file
        writes.append(path)
        return FullDisk(file) if len(writes) > writes_that_fit else file

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "open", open_or_fill)
        patch.setattr(journal, "GATHER_S", 0)
        assert heatbid(*command(scenario, tmp_path)) == 1
    message = capsys.readouterr().err
    assert os.strerror(errno.ENOSPC) in message and "--resume" in message
    compare(scenario, tmp_path, resume=True)
    assert contents(tmp_path) == unbroken


def test_resuming_a_finished_run_changes_nothing(scenario, unbroken, tmp_path):
    out = shutil.copytree(scenario.parent / "unbroken", tmp_path / "out")
    assert list(compare(scenario, out, resume=True)) == MECHANISMS.split(",")
    assert contents(out) == unbroken


@pytest.mark.parametrize(
    "change",
    [
        ["--set", "seed=4"],
        ["--days", "3"],
        ["--gap", "0.1"],
        ["--node-limit", "7"],
        ["--mechanisms", "decoupled"],
        ["--force"],
    ],
)
def test_resume_with_other_options_is_refused(scenario, stopped, capsys, change):
    before = contents(stopped)
    assert heatbid(*command(scenario, stopped, "--resume", *change)) == 2
    assert "resume" in capsys.readouterr().err
    assert contents(stopped) == before


def test_resume_with_one_series_value_changed_is_refused(stopped, tmp_path):
    spec, before = remembering_spec(), contents(stopped)
    spec["heat_zones"]["town"]["load_mw"][-1] += 0.1
    with pytest.raises(InputError, match="inputs have changed"):
        compare(write_scenario(tmp_path / "town", spec), stopped, resume=True)
    assert contents(stopped) == before


def test_resume_is_refused_if_a_load_beyond_the_horizon_has_changed_that_a_store_plans_for(tmp_path):
    spec = remembering_spec() | {"days": 3}
    interrupted(lambda: compare(write_scenario(tmp_path / "town", spec), tmp_path / "out"), after_days=1)
    spec["heat_zones"]["town"]["load_mw"][-1] += 0.1
    with pytest.raises(InputError, match="inputs have changed"):
        compare(write_scenario(tmp_path / "town", spec), tmp_path / "out", resume=True)


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("decoupled/days.csv", lambda data: data[:-5], "days.csv.*damaged"),
        ("decoupled/days.csv", lambda data: data.replace(b"2024", b"2025"), "days.csv.*damaged"),
        ("checkpoint.json", lambda data: data[:100], "checkpoint.json.*damaged"),
        ("checkpoint.json", lambda data: json.dumps(json.loads(data) | {"format": 999}).encode(), "upgrade"),
        ("heatbid.json", lambda data: json.dumps(json.loads(data) | {"format": 999}).encode(), "upgrade"),
    ],
)
def test_damaged_or_later_files_are_refused_and_left_alone(scenario, stopped, name, damage, message):
    (stopped / name).write_bytes(damage((stopped / name).read_bytes()))
    before = contents(stopped)
    with pytest.raises(InputError, match=message):
        compare(scenario, stopped, resume=True)
    assert contents(stopped) == before


def test_unfinished_run_does_not_load_and_says_how_to_finish(stopped):
    with pytest.raises(InputError, match="--resume"):
        experiments.load_result(stopped)


@pytest.mark.parametrize("workers", [1, 2])
def test_days_before_a_failing_one_are_kept_whichever_mechanism_is_ahead(tmp_path, workers):
    scenario = load(town({"a": boiler(200, 20)}, 100, 0, days=9, step_minutes=720))
    run_day = Integrated.run_day

    def fail_on_the_seventh(self, market):
        if market.day.date.day == 7:
            raise SolveError("no answer")
        return run_day(self, market)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(SolveError, match="no answer"):
        patch.setattr(Integrated, "run_day", fail_on_the_seventh)
        experiments.compare(scenario, ["integrated", "decoupled"], out=tmp_path, workers=workers)
    assert len((tmp_path / "decoupled/days.csv").read_text().splitlines()) == 1 + 6
