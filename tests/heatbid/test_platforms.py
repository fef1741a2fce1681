"""What differs on Windows and on Intel Macs."""

import configparser
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from experiments.commands.streams import print_any_text
from tests.support.builders import boiler, town, write_scenario


def test_what_cp1252_lacks_is_spelt_out_and_the_rest_is_kept(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(written := io.BytesIO(), "cp1252"))
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    print_any_text()
    print("CO₂ ≥ −5 € in Århus, Łódź", end="", flush=True)
    assert written.getvalue().decode("cp1252") == "CO2 >= -5 € in Århus, \\u0141ód\\u017a"


@pytest.mark.slow
def test_the_command_prints_to_cp1252(tmp_path):
    write_scenario(tmp_path / "Łódź", town({"kocioł": boiler(150, 25)}, 100, 0, days=1))
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    command = [sys.executable, "-m", "heatbid", "run", "Łódź", "--out", "wynik-ł", "--no-report"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0 and b"wynik-\\u0142" in done.stdout, done.stderr


@pytest.mark.parametrize(
    ("platform", "machine", "python", "newest"),
    [
        ("darwin", "x86_64", "3.13", ["0.62.1"]),  # the last with a wheel for an Intel Mac
        ("darwin", "x86_64", "3.14", []),
        ("darwin", "arm64", "3.14", ["0.68.1"]),
        ("linux", "x86_64", "3.11", ["0.68.1"]),
        ("win32", "AMD64", "3.12", ["0.68.1"]),
    ],
)
def test_only_a_numba_that_has_a_wheel_is_asked_for(platform, machine, python, newest):
    (setup := configparser.ConfigParser()).read(Path(__file__).parents[2] / "setup.cfg", encoding="utf-8")
    lines = [Requirement(line) for line in setup["options"]["install_requires"].splitlines() if "numba" in line]
    place = {"sys_platform": platform, "platform_machine": machine, "python_version": python}
    asked = [line for line in lines if line.marker.evaluate(place)]
    assert [max(line.specifier.filter(["0.62.1", "0.63.0", "0.68.1"])) for line in asked] == newest
