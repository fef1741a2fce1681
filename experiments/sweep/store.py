"""Finished runs by key: one JSON line each, so that a kill costs at most the line being written."""

import io
import json
from pathlib import Path
from typing import Any, BinaryIO

from experiments.results.folder import FORMAT, FORMATS_READ
from experiments.sweep.runs import Record


class RunStore:
    """Holds only each line's position in memory. With no path, the lines are in memory too."""

    def __init__(self, path: Path | None) -> None:
        self._file: BinaryIO = path.open("a+b") if path else io.BytesIO()
        self._positions: dict[str, int] = {}
        self.of_format_2: set[str] = set()  # keys
        self._file.seek(0)
        position, line = 0, b"\n"
        for line in self._file:
            if entry := _entry(line):
                self._positions[entry["key"]] = position
                if entry["format"] == 2:
                    self.of_format_2.add(entry["key"])
            position += len(line)
        if not line.endswith(b"\n"):
            self._file.write(b"\n")

    def __contains__(self, key: str) -> bool:
        return key in self._positions

    def __getitem__(self, key: str) -> Record:
        self._file.seek(self._positions[key])
        return json.loads(self._file.readline())["record"]

    def add(self, key: str, record: Record) -> None:
        line = json.dumps({"format": FORMAT, "key": key, "record": record}).encode() + b"\n"
        self._file.seek(0, io.SEEK_END)
        self._file.write(line)
        self._file.flush()
        self._positions[key] = self._file.tell() - len(line)

    def close(self) -> None:
        self._file.close()


def _entry(line: bytes) -> dict[str, Any] | None:
    """None for a line that is cut short, damaged or of another format: its run is simply done again."""
    try:
        entry = json.loads(line)
        return entry if entry["key"] and entry["format"] in FORMATS_READ and "system" in entry["record"] else None
    except (ValueError, KeyError, TypeError):
        return None
