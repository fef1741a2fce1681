from pathlib import Path

import pytest

from scenarios import load
from simulator.support.errors import InputError


@pytest.fixture
def write(tmp_path):
    """Write a file under a scratch folder, and return its path."""

    def write(name, text, encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.fixture
def hourly():
    """The text of a series file that starts on 1 January 2024."""

    def hourly(**columns):
        rows = enumerate(zip(*columns.values(), strict=True))
        lines = [f"2024-01-{1 + h // 24:02}T{h % 24:02}:00Z,{','.join(map(str, row))}\n" for h, row in rows]
        return f"time,{','.join(columns)}\n{''.join(lines)}"

    return hourly


@pytest.fixture
def refusal():
    """The problems for which a scenario is refused."""

    def refusal(source, overrides=None):
        with pytest.raises(InputError) as raised:
            load(source, overrides)
        return raised.value.problems

    return refusal


@pytest.fixture
def plants():
    return lambda scenario: {plant.name: plant for plant in scenario.system.plants}


@pytest.fixture
def real_data():
    folder = Path(__file__).resolve().parents[3] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the third-party data, which is not part of the repository")
    return folder


@pytest.fixture
def heatbid(monkeypatch, capsys):
    """Run the command, and return its exit status, output and errors."""
    from experiments.cli import main

    def heatbid(*arguments):
        monkeypatch.setattr("sys.argv", ["heatbid", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return heatbid
