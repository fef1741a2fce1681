"""Users' strategies, forecasts and mechanisms, in a form that reaches a worker with no shared disk."""

import hashlib
import sys
import sysconfig
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import cloudpickle

from agents.registry import FORECASTS, STRATEGIES, load_plugin
from agents.specs import Behaviour
from simulator.mechanisms import MECHANISMS
from simulator.support.errors import InputError

_REGISTRIES = (STRATEGIES, FORECASTS, MECHANISMS)
_OWN_PACKAGES = ("simulator", "agents", "scenarios", "experiments", "heatbid")


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _local_modules() -> list[Any]:
    """Imported modules that are neither heatbid's nor installed, and that a worker therefore may not have."""
    installed = (*(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")),)
    local = []
    for name, module in list(sys.modules.items()):
        file = getattr(module, "__dict__", {}).get("__file__")
        if name.partition(".")[0] in _OWN_PACKAGES or not isinstance(file, str) or module.__name__ != name:
            continue
        if file.endswith(".py") and not file.startswith(installed) and not {"site-packages"} & set(Path(file).parts):
            local.append(module)
    return local


@dataclass(frozen=True)
class UserCode:
    """Plugins travel as source, classes registered from Python by value, and entry points as a name and a version."""

    plugins: tuple[tuple[str, str], ...] = ()
    entry_points: tuple[tuple[int, str, str], ...] = ()  # registry, name, and what identifies its code
    classes: tuple[tuple[int, str, type], ...] = ()
    packed_classes: bytes = field(default=b"", repr=False)
    has_instances: bool = False  # strategies or forecasts given as objects, which travel within the behaviour

    @classmethod
    def used_by(
        cls, behaviour: Behaviour, plugins: Sequence[tuple[str, str]] = (), mechanism: str | None = None
    ) -> "UserCode":
        """Any text in the behaviour may name a class, as the actions of a learner do."""
        sources, installed, classes = list(plugins), [], []
        texts = sorted(set(_texts(behaviour.model_dump())))
        named = [(registry, name) for name in texts for registry in (STRATEGIES, FORECASTS)]
        for registry, name in named + ([(MECHANISMS, mechanism)] if mechanism else []):
            match registry.origin(name):
                case ("plugin", source) if source not in sources:
                    sources.append(source)
                case ("entry point", version):
                    installed.append((_REGISTRIES.index(registry), name, version))
                case ("python", registered):
                    classes.append((_REGISTRIES.index(registry), name, registered))
        return cls(tuple(sources), tuple(installed), tuple(classes), has_instances=bool(behaviour.instances))

    def identity(self, session: uuid.UUID) -> list[Any]:
        """A live class or object can depend on any state of its program, so it is known only within one session."""
        sources = [hashlib.sha256(source.encode()).hexdigest() for _, source in self.plugins]
        return [sources, self.entry_points, session.hex if self.classes or self.has_instances else None]

    def for_shipping(self) -> "UserCode":
        if not self.classes:
            return self
        already = cloudpickle.list_registry_pickle_by_value()
        modules = [module for module in _local_modules() if module.__name__ not in already]
        try:
            for module in modules:
                cloudpickle.register_pickle_by_value(module)
            return replace(self, classes=(), packed_classes=cloudpickle.dumps(self.classes))
        except Exception as error:
            names = ", ".join(repr(name) for _, name, _ in self.classes)
            raise InputError(
                f"{names} cannot be sent to a worker ({error}); put the class in a plugin file, or use one worker"
            ) from None
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)

    def install(self) -> None:
        """Register everything afresh, so that no run sees what an earlier one left in a module."""
        for plugin in self.plugins:
            load_plugin(*plugin)
        for number, name, registered in cloudpickle.loads(self.packed_classes) if self.packed_classes else self.classes:
            _REGISTRIES[number].register(name)(registered)
        for number, name, version in self.entry_points:
            if _REGISTRIES[number].origin(name) != ("entry point", version):
                raise InputError(f"this worker lacks {name!r} as the caller has it ({version}); install the same")
