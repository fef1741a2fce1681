"""Adding files to a finished run's folder. It imports no plotting library, so that bad input is refused at once."""

from collections.abc import Mapping
from pathlib import Path

from experiments.results.folder import OutputFolder
from simulator.support.errors import InputError

PAGE = "report.html"
FIGURE_NAMES = (
    *("costs", "saving", "who-gains", "losses", "one-loss", "week", "heat-dispatch", "heat-by-plant"),
    *("power-prices", "heat-prices", "price-duration", "storage", "curtailment", "solver"),
)


def check_room_for_report(out: Path, force: bool) -> None:
    """Refuse before a long run, not after it, if a user's own file is in the report's way."""
    _check_room(OutputFolder(out), [PAGE, *(f"figures/{name}.png" for name in FIGURE_NAMES)], force)


def _check_room(folder: OutputFolder, names: list[str], force: bool = True) -> None:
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
    _check_room(folder, names)
    if not folder.manifest:
        folder.claim("report")
    folder.register(names)
    for name, data in files.items():
        folder.write(prefix + name, data)
