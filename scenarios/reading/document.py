"""A scenario's files and overrides merged into one set of keys, each of which remembers where it was written."""

import hashlib
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from scenarios.language import limits
from scenarios.language.keys import Key, dotted, path_from, split_key, suggestion
from scenarios.language.schema import FORMAT, UNIT_KINDS, keys_of
from scenarios.reading.objects import MAX_NESTING, name_series, plain, read_flags, start_date
from scenarios.reading.unit_table import read_unit_frame, read_unit_table
from scenarios.series import SeriesSource, SeriesTable, read_series
from scenarios.tables import read_text
from simulator.support.errors import InputError

BUILTIN_FOLDER = Path(__file__).parents[1] / "builtin"
_MAX_EXTENDS = 50
_IN_CODE = "scenario"


@dataclass(frozen=True)
class SeriesList:
    """One file's `series` key, with the folder that its paths start from."""

    entries: list[Any]
    folder: Path
    origin: str
    # By entry: the table, its file and the file's hash. Copies of a document share this, so a file is read once.
    read: dict[int, tuple[SeriesTable, Path, str]] = field(default_factory=dict)


@dataclass
class Document:
    """Merged keys, and the problems found in them so far."""

    label: str
    name: str = _IN_CODE
    folder: Path = Path()  # where the paths in overrides start
    notes: tuple[str, ...] = ()  # on where the scenario was found
    data: dict[str, Any] = field(default_factory=dict)
    origins: dict[Key, str] = field(default_factory=dict)
    series: list[SeriesList] = field(default_factory=list)  # later lists outrank earlier ones
    files: dict[Path, str] = field(default_factory=dict)  # each file read, and its short name
    hashes: dict[str, str] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    inline: dict[str, tuple[Key, pd.Series]] = field(default_factory=dict)  # Series given at a key, by column name
    instances: dict[str, Any] = field(default_factory=dict)  # strategies and forecasts given as objects, by name

    def origin(self, key: Key) -> str:
        """Where the key, or else the nearest table around it, was written."""
        return next((self.origins[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self.origins), self.label)

    def complain(self, key: Key, text: str) -> None:
        self.problems.append(f"{self.origin(key)}: {dotted(key)}: {text}")

    def record(self, path: Path, digest: str | None = None) -> str:
        """Hash a file that has been read. Returns a short name that says nothing of where it lies."""
        path = path.resolve()
        if path not in self.files:
            names = (path.name, f"{path.parent.name}/{path.name}", f"{path.name} ({len(self.files)})")
            self.files[path] = next(name for name in names if name not in self.hashes)
            self.hashes[self.files[path]] = digest or _digest(path)
        return self.files[path]

    def read_series(self, series: SeriesList, number: int, source: SeriesSource) -> tuple[SeriesTable, str]:
        """The table of an entry of `series`, and its file's short name."""
        if number not in series.read:
            path = path_from(series.folder, source.file)
            series.read[number] = read_series(path, source), path.resolve(), _digest(path)
        table, path, digest = series.read[number]
        return table, self.record(path, digest)

    def copy(self) -> "Document":
        """One to change or to settle, while this one stays as it is."""
        held = {name: getattr(self, name).copy() for name in ("origins", "series", "files", "hashes", "problems")}
        return replace(self, data=_copy_tables(self.data), instances=dict(self.instances), **held)

    def anchored(self) -> "Document":
        """The same, with paths that hold in any working folder."""
        series = [replace(each, folder=each.folder.absolute()) for each in self.series]
        return replace(self, series=series, folder=self.folder if self.folder == Path() else self.folder.absolute())

    def add_file(self, path: Path, chain: tuple[Path, ...] = ()) -> None:
        """Merge a TOML file, after the ones that it extends."""
        label = label_of(path)
        if path.resolve() in (earlier.resolve() for earlier in chain):
            circle = " -> ".join(map(label_of, (*chain, path)))
            raise InputError(f"{label_of(chain[-1])}: extends: goes round in a circle ({circle}); remove one link")
        limits.check_limit(label, "files that extend each other", len(chain), _MAX_EXTENDS)
        data = _read_toml(path)
        self.record(path)
        self._add_extending(data, path.parent, label, (*chain, path))

    def add_keys(self, keys: Mapping[str, Any]) -> None:
        """Merge a dict with the keys of a file. Its paths start from the working folder."""
        self._add_extending(plain(keys, self.label, self.instances), Path(), self.label, ())

    def _add_extending(self, data: dict[str, Any], folder: Path, label: str, chain: tuple[Path, ...]) -> None:
        _check_format(data, label)
        if (base := data.pop("extends", None)) is not None:
            if not isinstance(base, str):
                raise InputError(f"{label}: extends: must be the name of one scenario, in quotes")
            self.add_file(locate(base, folder, f"{label}: extends: "), chain)
            self.data.pop("description", None)
        self._add(data, folder, label)

    def override(self, key_text: str, value: Any) -> None:
        """Set one dotted key."""
        for part in reversed(split_key(key_text)):
            value = {part: value}
        data = plain(value, f"{self.label} with --set", self.instances)
        if "extends" in data:
            raise InputError("--set: extends: cannot be overridden; write it in a scenario file")
        _check_format(data, "--set")
        self._add(data, self.folder, f"{self.label} with --set")

    def settle(self) -> None:
        """After the last override, turn a Timestamp into a date, 0 and 1 into flags, and Series into columns."""
        read_flags(self.data)
        self.inline = name_series(self.data)
        if isinstance(start := self.data.get("start"), pd.Timestamp):
            try:
                self.data["start"] = start_date(start, self.data.get("timezone", "UTC"))
            except ValueError as error:
                self.complain(("start",), str(error))
                self.data["start"] = start.date()

    def _add(self, data: dict[str, Any], folder: Path, origin: str) -> None:
        if (entries := data.pop("series", None)) is not None:
            self.series.append(SeriesList(entries if isinstance(entries, list) else [entries], folder, origin))
        for key in ("unit_table", "units"):
            if isinstance(data.get(key), pd.DataFrame):
                for place, name, unit in read_unit_frame(data.pop(key), f"{origin}, {key}", self.problems):
                    self._merge(self.data, plain({"units": {name: unit}}, place, self.instances), (), place)
        if (table := data.pop("unit_table", None)) is not None:
            path, rows = read_unit_table(table, folder, origin, self.problems)
            self.record(path)
            for place, name, unit in rows:
                self._merge(self.data, {"units": {name: unit}}, (), place)
        self._merge(self.data, data, (), origin)

    def _merge(self, old: dict[str, Any], new: dict[str, Any], table: Key, origin: str) -> None:
        limits.check_limit(origin, "tables inside each other", len(table), MAX_NESTING)
        _drop_outdated(old, new, table)
        for name, value in new.items():
            key = (*table, name)
            if isinstance(value, str | pd.Series) and (name_key := _name_key(key)):
                value = {name_key: value}
            if isinstance(value, dict):
                if not isinstance(old.get(name), dict):
                    old[name], self.origins[key] = {}, origin
                self._merge(old[name], value, key, origin)
            else:
                old[name], self.origins[key] = value, origin


Source = str | Path | Mapping[str, Any] | Document


def open_document(source: Source, overrides: Mapping[str, Any]) -> Document:
    """A scenario's keys with the overrides on top, not yet settled."""
    if isinstance(source, Document):
        document = source.copy()
    elif isinstance(source, Mapping):
        document = Document(_IN_CODE)
        document.add_keys(source)
    elif isinstance(source, str | PathLike):
        path = locate(source)
        name = path.absolute().parent.resolve().name if path.name == "scenario.toml" else path.stem
        document = Document(label_of(path), name)
        document.add_file(path)
        if path.parent != BUILTIN_FOLDER:
            document.folder = path.parent
            if str(source) in builtin_names():
                document.notes = (f"{source} is read from the folder of that name, not from the built-in scenario",)
    else:
        raise InputError(f"a {type(source).__name__} cannot be loaded; give a built-in name, a path or a dict of keys")
    for key, value in overrides.items():
        document.override(key, value)
    return document


def builtin_names() -> list[str]:
    return sorted(path.stem for path in BUILTIN_FOLDER.glob("*.toml"))


def label_of(path: Path) -> str:
    return f"built-in scenario {path.stem}" if path.parent == BUILTIN_FOLDER else str(path)


def locate(source: str | Path, folder: Path = Path(), place: str = "") -> Path:
    """The TOML file of a folder, a file or a built-in name. What is on disk outranks a built-in name."""
    path = path_from(folder, str(source))
    if (path / "scenario.toml").is_file():
        return path / "scenario.toml"
    if str(source) in builtin_names():
        return BUILTIN_FOLDER / f"{source}.toml"
    if path.is_file():
        return path
    if path.is_dir():
        raise InputError(f"{place}{path}: has no scenario.toml; name a TOML file, or start one with `heatbid new`")
    hint = suggestion(str(source), builtin_names(), "built-in scenarios")
    raise InputError(f"{place}{path}: is no file, folder or built-in scenario; {hint}")


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _copy_tables(table: dict[str, Any]) -> dict[str, Any]:
    return {key: _copy_tables(value) if isinstance(value, dict) else value for key, value in table.items()}


def _read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = " in " + repr(text.split("\n")[int(place[1]) - 1][:80]) if place else ""
        raise InputError(
            f"{path}: is not valid TOML: {error}{line}. Each key stands once; decimals take a point; text takes "
            'straight quotes, and so does a name with a space or a letter such as ø, as in [units."Avedøre 1"]'
        ) from None


def read_toml_of_format(path: Path, readable: int, noun: str) -> dict[str, Any]:
    """For files that must state their format, such as "sweeps"."""
    data = _read_toml(path)
    if (version := data.get("format")) != readable:
        found = "is missing" if version is None else f"is {version!r}"
        raise InputError(f"{path}: format: {found}, and this version of heatbid reads {noun} of format = {readable}")
    return data


def _check_format(data: dict[str, Any], origin: str) -> None:
    version = data.get("format", FORMAT)
    if type(version) is not int:
        raise InputError(f"{origin}: format: must be a whole number without quotes; write format = {FORMAT}")
    if version != FORMAT:
        raise InputError(f"{origin}: format: is {version!r}, but this version of heatbid reads format = {FORMAT} only")


def _name_key(key: Key) -> str | None:
    """The key that a bare name stands for, where one may replace a table."""
    match key:
        case ("forecast",) | ("units", _, "forecast"):
            return "method"
        case ("bidding", "strategy") | ("units" | "owners", _, "strategy"):
            return "name"
        case ("public_series", _):
            return "values"
    return None


def _drop_outdated(old: dict[str, Any], new: dict[str, Any], table: Key) -> None:
    """Another strategy does not inherit parameters, nor another kind of unit the keys that it lacks."""
    if _name_key(table) == "name" and "name" in old and new.get("name", old["name"]) != old["name"]:
        old.clear()
    if (
        len(table) == 2
        and table[0] == "units"
        and "kind" in old
        and str(new.get("kind", old["kind"])) != str(old["kind"])
    ):
        was, now = (UNIT_KINDS.get(str(unit["kind"])) for unit in (old, new))
        for key in set(keys_of(was)) - set(keys_of(now)) if was and now else ():
            old.pop(key, None)
