"""Strategies and forecasts by name, and the plugin files that add to them."""

import copy
import inspect
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from agents.specs import Behaviour, StrategySpec
from simulator.support.errors import InputError
from simulator.support.registry import Registry, load_plugin

__all__ = [
    "FORECASTS",
    "STRATEGIES",
    "load_plugin",
    "make_forecast",
    "make_strategy",
    "problems",
    "read_plugin",
    "register_forecast",
    "register_strategy",
]

STRATEGIES = Registry("strategy", "agents.strategies", "heatbid.strategies")
FORECASTS = Registry("forecast method", "agents.forecasts", "heatbid.forecasts")
register_strategy = STRATEGIES.register
"""`@register_strategy("name")` above a `Strategy` lets a scenario name it, with its arguments as keys."""
register_forecast = FORECASTS.register
"""`@register_forecast("name")` above a `Forecast` lets a scenario ask for it as its `forecast.method`."""


def make_forecast(method: str, instances: Mapping[str, Any]) -> Any:
    return copy.deepcopy(instances[method]) if method in instances else FORECASTS.find(method)()


def make_strategy(spec: StrategySpec, instances: Mapping[str, Any] | None = None) -> Any:
    if instances and spec.name in instances:
        if spec.parameters:
            raise InputError(
                f"a strategy given as an object takes no keys; pass {', '.join(spec.parameters)} to its class"
            )
        return copy.deepcopy(instances[spec.name])
    cls = STRATEGIES.find(spec.name)
    try:
        return cls(**spec.parameters)
    except (TypeError, ValueError) as error:
        _check_keys(spec, cls)
        raise InputError(f"strategy {spec.name!r}: {error}") from None


def _check_keys(spec: StrategySpec, cls: type) -> None:
    signature = inspect.signature(cls)
    try:
        signature.bind(**spec.parameters)
    except TypeError as error:
        raise InputError(
            f"strategy {spec.name!r} {error}; it takes: {', '.join(signature.parameters) or 'no keys'}"
        ) from None


def problems(behaviour: Behaviour) -> list[str]:
    """Every name or parameter that no strategy or forecast answers to, each reported once."""
    found: dict[str, str] = {}

    def attempt(key: str, action: Callable[[Any], object], argument: Any) -> None:
        try:
            action(argument)
        except InputError as error:
            found.setdefault(str(error), key)

    make = partial(make_strategy, instances=behaviour.instances)
    for owner, strategy in behaviour.owners.items():
        attempt(f"owners.{owner}.strategy", make, strategy)
    for name, unit in behaviour.units.items():
        if unit.forecast.method not in behaviour.instances:
            attempt(f"forecast.method (unit {name})", FORECASTS.find, unit.forecast.method)
        if unit.strategy:
            attempt(f"units.{name}.strategy", make, unit.strategy)
    return [f"{key}: {problem}" for problem, key in found.items()]


def read_plugin(path: Path) -> tuple[str, str]:
    """A plugin file's name and source, which is all that a worker with no shared disk needs."""
    try:
        return path.name, path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"--plugin {path}: cannot read it ({error}); give a Python file in UTF-8") from None
