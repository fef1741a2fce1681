"""Classes by name: the built-in ones, entry points, and those of plugins that the user names."""

import difflib
import hashlib
import sys
import types
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, TypeVar

from simulator.support.errors import InputError

Class = TypeVar("Class", bound=type)
_PLUGINS: dict[str, tuple[str, str]] = {}  # by module name


class Registry:
    def __init__(self, noun: str, built_in_package: str, entry_point_group: str) -> None:
        self._noun, self._package, self._group = noun, built_in_package, entry_point_group
        self._classes: dict[str, type] = {}
        self._installed: dict[str, str] = {}  # names that came from entry points, and the version of each

    def register(self, name: str) -> Callable[[Class], Class]:
        """A class decorator that makes the class available to scenarios under this name."""

        def add(cls: Class) -> Class:
            if not cls.__module__.startswith(self._package):
                import_module(self._package)
                if name in self._classes and self._classes[name].__module__.startswith(self._package):
                    raise InputError(f"{self._noun} {name!r} is built in; register {cls.__name__} under another name")
            if self._classes.get(name) is not cls:
                self._installed.pop(name, None)
            self._classes[name] = cls
            return cls

        return add

    def names(self) -> list[str]:
        """The built-in names first."""
        import_module(self._package)
        return list(dict.fromkeys([*self._classes, *sorted(_entry_point_names(self._group, tuple(sys.path)))]))

    def find(self, name: str) -> type:
        import_module(self._package)
        if name not in self._classes:
            installed = entry_points(group=self._group)
            if name not in installed.names:
                known = sorted({*self._classes, *installed.names})
                nearest = "".join(f"did you mean {match!r}? " for match in difflib.get_close_matches(name, known, 1))
                raise InputError(
                    f"there is no {self._noun} {name!r}; {nearest}Choose from {', '.join(known)}, "
                    "or pass your own with --plugin FILE"
                )
            self._load(installed[name])
        return self._classes[name]

    def _load(self, entry: EntryPoint) -> None:
        try:
            cls = self._classes[entry.name] = entry.load()
        except Exception as error:
            raise InputError(f"{self._noun} {entry.name!r} cannot be loaded from {entry.value}: {error!r}") from error
        file = getattr(sys.modules.get(cls.__module__), "__file__", None)
        digest = hashlib.sha256(Path(file).read_bytes() if file and Path(file).is_file() else b"").hexdigest()
        self._installed[entry.name] = f"{entry.value} {entry.dist.version if entry.dist else ''} {digest[:16]}"

    def origin(self, name: str) -> tuple[str, Any] | None:
        """("plugin", its name and source), ("entry point", its version) or ("python", the class).

        None for a built-in name, or an unknown one.
        """
        import_module(self._package)
        if name not in self._classes and name not in _entry_point_names(self._group, tuple(sys.path)):
            return None
        cls = self.find(name)
        if name in self._installed:
            return "entry point", self._installed[name]
        if cls.__module__ in _PLUGINS:
            return "plugin", _PLUGINS[cls.__module__]
        return None if cls.__module__.startswith(self._package) else ("python", cls)


@cache
def _entry_point_names(group: str, search_path: tuple[str, ...]) -> set[str]:
    """Reading them takes a scan of every installed package, so it is repeated only for a new `sys.path`."""
    return entry_points(group=group).names


def _module_name(source: str) -> str:
    return f"heatbid_plugin_{hashlib.sha256(source.encode()).hexdigest()[:16]}"


def load_plugin(name: str, source: str) -> None:
    """Run a plugin's source, whose decorators register its classes."""
    module = sys.modules[_module_name(source)] = types.ModuleType(_module_name(source))
    _PLUGINS[module.__name__] = (name, source)
    try:
        exec(compile(source, name, "exec"), vars(module))
    except Exception as error:
        raise InputError(f"--plugin {name}: {type(error).__name__}: {error}; mend the file") from error
