"""Writing a scenario folder without harming what is there."""

import tempfile
from pathlib import Path

from scenarios.building.contents import ScenarioContents
from scenarios.building.loading import load_contents
from simulator.support.errors import InputError


def check_free(folder: Path, texts: dict[str, str]) -> None:
    for parent in (folder, *folder.parents):
        if parent.exists() and not parent.is_dir():
            raise InputError(f"{parent}: is a file, not a folder; choose another place")
    if taken := [folder / name for name in texts if (folder / name).exists() or (folder / name).is_symlink()]:
        raise InputError(*(f"{path}: exists already; choose another folder, or delete it first" for path in taken))


def tried(folder: Path, texts: dict[str, str]) -> ScenarioContents:
    """The scenario that these files would make in this folder."""
    with tempfile.TemporaryDirectory() as trial:
        for name, text in texts.items():
            Path(trial, name).write_text(text, encoding="utf-8", newline="\n")
        try:
            return load_contents(trial)
        except InputError as error:
            problems = (problem.replace(trial, str(folder)) for problem in error.problems)
            raise InputError(f"{folder}: not written, as the scenario would have these problems", *problems) from None


def write_folder(folder: Path, texts: dict[str, str]) -> ScenarioContents:
    """Write files, by name, that make a valid scenario. If they do not, or one exists, nothing is written."""
    check_free(folder, texts)
    scenario = tried(folder, texts)
    folder.mkdir(parents=True, exist_ok=True)
    try:
        for name, text in texts.items():
            (folder / name).write_text(text, encoding="utf-8", newline="\n")
    except OSError:
        for name in texts:
            (folder / name).unlink(missing_ok=True)
        raise
    return scenario
