"""Where finished days go: into memory, or onto disk with a checkpoint."""

import json
import os
import time
import zlib
from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from experiments.results.csv_text import Columns, csv_header, csv_rows
from experiments.results.folder import FORMAT, OutputFolder, read_versioned, remove_file, when_free, write_whole
from experiments.running.result import Result
from simulator.support.errors import InputError

CHECKPOINT = "checkpoint.json"
GATHER_S = 0.5
"""Days that end within this time are written together, as writing a small day alone takes longer than clearing it."""
_INPUTS = dict.fromkeys(("fingerprint", "foresight"), "the scenario or its series")
States = dict[str, dict[str, Any]]


class Journal:
    """Call `flush` after the last day, or when a day fails."""

    path: Path | None = None

    def __init__(self, is_ascii: bool) -> None:
        self._is_ascii = is_ascii
        self._days: list[Mapping[str, Columns]] = []
        self._states: States = {}
        self._due_s = 0.0

    def add_day(self, tables: Mapping[str, Columns], states: States) -> None:
        """`tables` are by the name of their file, and `states` say how to go on after this day."""
        self._days.append(tables)
        self._states = states
        if time.monotonic() >= self._due_s:
            self.flush()

    def flush(self) -> None:
        # Taken off first: days whose writing fails are never written twice, and are cleared again on resuming.
        days, self._days = self._days, []
        if days:
            by_file = defaultdict(list)
            for tables in days:
                for name, columns in tables.items():
                    by_file[name].append(columns)
            self._append({name: self._text(name, parts) for name, parts in by_file.items()}, self._states)
            self._due_s = time.monotonic() + GATHER_S

    def _text(self, name: str, days: list[Columns]) -> bytes:
        return (("" if self._has(name) else csv_header(days[0], self._is_ascii)) + csv_rows(*days)).encode()

    def _has(self, name: str) -> bool:
        raise NotImplementedError

    def _append(self, rows: Mapping[str, bytes], states: States) -> None:
        raise NotImplementedError

    def write(self, name: str, data: bytes) -> None:
        raise NotImplementedError

    def result(self, prefix: str) -> Result:
        raise NotImplementedError

    def close(self) -> None:
        raise NotImplementedError


class MemoryJournal(Journal):
    def __init__(self, is_ascii: bool) -> None:
        super().__init__(is_ascii)
        self._files: dict[str, list[bytes]] = defaultdict(list)

    def _has(self, name: str) -> bool:
        return name in self._files

    def _append(self, rows: Mapping[str, bytes], states: States) -> None:
        for name, data in rows.items():
            self._files[name].append(data)

    def write(self, name: str, data: bytes) -> None:
        self._files[name] = [data]

    def result(self, prefix: str) -> Result:
        files = {name: parts for name, parts in self._files.items() if name.startswith(prefix)}
        return Result({name.removeprefix(prefix): b"".join(parts) for name, parts in files.items()})

    def close(self) -> None:
        self._files.clear()


class FolderJournal(Journal):
    """The checkpoint holds each table's length and checksum, so rows written after it are found and cut off."""

    path: Path

    def __init__(self, path: str | Path, identity: dict[str, Any], names: list[str], is_ascii: bool) -> None:
        """`identity` says which run this is, and in which format; `names` lists the files that it will write."""
        super().__init__(is_ascii)
        self._folder, self._identity, self._names = OutputFolder(path), identity, [*names, CHECKPOINT]
        self.path = self._folder.path
        self._written: dict[str, tuple[int, int]] = {}
        self.finished = False

    def open(self, force: bool, resume: bool) -> States | None:
        """Check the folder. If there is a run to resume, return its agents' states."""
        manifest, checkpoint = self._folder.manifest, self.path / CHECKPOINT
        if not (resume and manifest):
            self._folder.check(force, self._names)
            return None
        stored = {"foresight": self._identity.get("foresight")} | manifest  # formats 1 and 2 kept none
        if changed := [key for key, value in self._identity.items() if stored.get(key) != value]:
            what = ", ".join(dict.fromkeys(_INPUTS.get(key, key) for key in changed))
            raise InputError(
                f"{self.path}: cannot resume, as the inputs have changed ({what}); repeat the first command "
                "with --resume, or start again with --force in its place"
            )
        if not checkpoint.is_file():
            self.finished = all((self.path / name).is_file() for name in self._names if name != CHECKPOINT)
            return None
        saved = read_versioned(checkpoint.read_bytes(), str(checkpoint))
        self._written = {name: tuple(saved["tables"][name]) for name in self._names if name in saved["tables"]}
        for name, (size, checksum) in self._written.items():
            if _checksum(self.path / name, size) != checksum:
                raise InputError(
                    f"{self.path / name}: changed or damaged since the checkpoint; start again with --force"
                )
        for name, (size, _) in self._written.items():
            when_free(self.path / name, partial(os.truncate, self.path / name, size))
        return saved["models"]

    def _has(self, name: str) -> bool:
        return name in self._written

    def _append(self, rows: Mapping[str, bytes], states: States) -> None:
        if not self._written:
            self._folder.claim(**self._identity)
            self._folder.register(self._names)
        for name, data in rows.items():
            if not data:
                continue
            size, checksum = self._written.get(name, (0, 0))
            (path := self.path / name).parent.mkdir(exist_ok=True)
            with when_free(path, partial(_open_to_append, path)) as file:
                file.write(data)
            self._written[name] = (size + len(data), zlib.crc32(data, checksum))
        checkpoint = {"format": FORMAT, "tables": self._written, "models": states}
        write_whole(self.path / CHECKPOINT, json.dumps(checkpoint).encode())

    def write(self, name: str, data: bytes) -> None:
        self._folder.write(name, data)

    def result(self, prefix: str) -> Result:
        return Result(self.path / prefix)

    def close(self) -> None:
        remove_file(self.path / CHECKPOINT)


def _open_to_append(path: Path) -> BinaryIO:
    return path.open("ab")


def _checksum(path: Path, size: int) -> int | None:
    """Of a file's first `size` bytes; None if it has fewer."""
    if not path.is_file() or path.stat().st_size < size:
        return None
    checksum = 0
    with path.open("rb") as file:
        while chunk := file.read(min(size - file.tell(), 1 << 20)):
            checksum = zlib.crc32(chunk, checksum)
    return checksum
