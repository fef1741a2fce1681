"""Adding files to a finished run's folder."""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

from experiments.explain.hour import Hour
from experiments.results.folder import OutputFolder
from simulator.errors import InputError


def check_room(folder: OutputFolder, names: list[str], force: bool = True) -> None:
    """Refuse if a user's own file has one of these names, or the name of a folder that they need."""
    folder.check(force, names)
    for parent in sorted({(folder.path / name).parent for name in names}):
        if (parent.is_symlink() and parent != folder.path) or parent.is_file():
            raise InputError(f"{parent}: heatbid needs a folder of its own with this name; move it")


def add_files(path: Path, files: Mapping[str, bytes]) -> None:
    """Write through the manifest that covers this folder; for one mechanism of a comparison, that is the parent's."""
    folder, prefix, whole = OutputFolder(path), "", path.resolve()
    if not folder.manifest:
        parent = OutputFolder(whole.parent)
        if f"{whole.name}/summary.json" in parent.manifest.get("files", ()):
            folder, prefix = parent, f"{whole.name}/"
    names = [prefix + name for name in files]
    check_room(folder, names)
    if not folder.manifest:
        folder.claim("report")
    folder.register(names)
    for name, data in files.items():
        folder.write(prefix + name, data)


def figure_name(hour: Hour, unit: str) -> str:
    """A unit's name may hold anything, so the file gets its plain characters, and a digest if that loses some."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "", unit)[:40]
    if plain != unit:
        plain += f"-{hashlib.sha256(unit.encode()).hexdigest()[:8]}"
    return f"explain/{hour.time:%Y-%m-%dT%H%MZ}-{hour.mechanism}-{plain}.png"
