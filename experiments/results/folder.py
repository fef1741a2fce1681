"""An output folder, with a manifest that says which of its files are heatbid's."""

import contextlib
import json
import os
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from simulator.support.errors import InputError

FORMAT = 3
FORMATS_READ = (1, 2, 3)
MANIFEST = "heatbid.json"
_PARTIAL = ".heatbid-partial"
_PAUSES_S = (0.05, 0.1, 0.25, 0.5, 1.0, 1.0, 2.0)

Value = TypeVar("Value")


def read_versioned(data: bytes, label: str) -> dict[str, Any]:
    """Parse a stored JSON file, and refuse one from a later release."""
    try:
        content = json.loads(data)
        version = content["format"]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{label}: damaged, or not written by heatbid; restore it, or run again elsewhere") from None
    if version not in FORMATS_READ:
        raise InputError(f"{label}: has format {version!r}, and this heatbid reads up to {FORMAT}; upgrade heatbid")
    return content


def json_bytes(content: Any) -> bytes:
    return (json.dumps(content, indent=1) + "\n").encode()


def when_free(path: Path, action: Callable[[], Value]) -> Value:
    """Open, replace or remove a file, which Windows refuses while another program holds it.

    A virus scanner soon lets go, so this tries for a few seconds before it says which file to close.
    """
    for pause_s in _PAUSES_S:
        with contextlib.suppress(PermissionError):
            return action()
        time.sleep(pause_s)
    try:
        return action()
    except PermissionError as error:
        raise PermissionError(
            f"{path}: is open in another program, such as Excel, or may not be written; close it, and try again"
        ) from error


def write_whole(path: Path, data: bytes) -> None:
    """Replace a file in one move, so that a kill or a full disk never leaves half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    new = path.with_name(path.name + _PARTIAL)
    new.write_bytes(data)
    when_free(path, partial(os.replace, new, path))


def remove_file(path: Path) -> None:
    """It need not exist."""
    when_free(path, partial(path.unlink, missing_ok=True))


class OutputFolder:
    """Call `check` before the work, and `claim` once there is something to write, so bad input touches nothing."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        manifest = self.path / MANIFEST
        self.manifest = read_versioned(manifest.read_bytes(), str(manifest)) if manifest.is_file() else {}

    def check(self, force: bool, names: Iterable[str] = ()) -> None:
        """Refuse a folder that is in use, or one where a file of these names is not heatbid's."""
        if blocker := next((path for path in (self.path, *self.path.parents) if path.is_file()), None):
            raise InputError(f"{blocker}: is a file; give --out a folder")
        in_use = self.path.is_dir() and any(not entry.name.endswith(_PARTIAL) for entry in self.path.iterdir())
        if in_use and not force:
            raise InputError(
                f"{self.path}: the folder is not empty; choose another --out, or add --force to replace heatbid's "
                "own files in it" + (", or --resume to go on with its run" if "fingerprint" in self.manifest else "")
            )
        self._refuse_foreign(names)

    def _refuse_foreign(self, names: Iterable[str]) -> None:
        for name in set(names) - set(self.manifest.get("files", ())):
            if os.path.lexists(self.path / name):
                raise InputError(
                    f"{self.path / name}: heatbid did not write this file; move it, or choose another --out"
                )

    def claim(self, kind: str, **details: Any) -> None:
        """Remove what an earlier run wrote here, and nothing else."""
        root = self.path.resolve()
        listed = (self.path / name for name in self.manifest.get("files", ()))
        own = [path for path in listed if path.parent.resolve().is_relative_to(root) and not path.is_dir()]
        # A move onto itself fails if a file is held, so the earlier results go either all or not at all.
        for path in filter(Path.exists, own):
            when_free(path, partial(os.replace, path, path))
        for path in own:
            remove_file(path)
            remove_file(path.with_name(path.name + _PARTIAL))
            if path.parent != self.path:
                with contextlib.suppress(OSError):
                    path.parent.rmdir()
        self.manifest = {"format": FORMAT, "kind": kind, **details, "files": []}
        write_whole(self.path / MANIFEST, json_bytes(self.manifest))

    def register(self, names: Iterable[str]) -> None:
        """Record these files, given as paths within the folder, as heatbid's before they are written."""
        if new := set(names) - set(self.manifest["files"]):
            self._refuse_foreign(new)
            self.manifest["files"] = sorted({*self.manifest["files"], *new})
            write_whole(self.path / MANIFEST, json_bytes(self.manifest))

    def write(self, name: str, data: bytes) -> None:
        self.register([name])
        write_whole(self.path / name, data)
