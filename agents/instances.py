"""A strategy or forecast that a scenario is given as an object, in place of a name."""

import copy
import copyreg
import hashlib
import inspect
import json
import types
from contextlib import suppress
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from agents.forecasts.base import Forecast
from agents.registry import FORECASTS, STRATEGIES
from agents.strategies.base import ARGUMENTS, Strategy
from simulator.support.errors import InputError
from simulator.support.registry import Registry

_DIGITS = 12
# Stored fingerprints name heatbid's public classes by where they lay in format 2, so that those runs still resume.
_FIRST_NAMES = {
    (now, name): (then, "Problem" if name == "Bids" else name)
    for now, then, names in (
        ("simulator.bidding.bids", "simulator.bids", "HeatBid PowerOffer"),
        ("agents.strategies.outcome", "agents.strategies.base", "Outcome"),
        ("simulator.bidding.stores", "simulator.stores", "StoreBid"),
        ("simulator.clearing.day_bids", "simulator.problem", "Bids"),
        ("simulator.clearing.outcomes", "simulator.outcomes", "Clearing Selection"),
        ("simulator.support.errors", "simulator.errors", "AuditError InputError SolveError"),
    )
    for name in names.split()
}
_BOOKKEEPING = (ARGUMENTS, "_abc_impl", "__slotnames__", "__firstlineno__", "__doc__", "__module__")


def as_registered(instance: Strategy | Forecast) -> dict[str, Any] | None:
    """The table that a file would hold, if its class has a name and those keys build just this object again."""
    cls, is_strategy = type(instance), isinstance(instance, Strategy)
    if (name := _name_of(cls, STRATEGIES if is_strategy else FORECASTS)) is None:
        return None
    with suppress(TypeError, ValueError):
        keys = json.loads(json.dumps(_arguments(instance) if is_strategy else {}, allow_nan=False))
        if "name" not in keys and _digest(cls(**keys)) == _digest(instance):
            return {"name" if is_strategy else "method": name, **keys}
    return None


def frozen(instance: Strategy | Forecast) -> tuple[str, Any]:
    """A copy, and a name for it that changes with its state and its code, so that a run resumes only with the same."""
    try:
        bare = copy.copy(instance)
        vars(bare).pop(ARGUMENTS, None)  # one may be an open file, which the constructor only read
        return f"{type(instance).__name__}-{_digest(instance)[:_DIGITS]}", copy.deepcopy(bare)
    except (TypeError, RecursionError, copy.Error) as error:
        raise InputError(
            f"this {type(instance).__name__} cannot be copied for each run ({error}); keep files, locks and "
            "connections out of its attributes"
        ) from None


def _arguments(instance: Any) -> dict[str, Any]:
    if is_dataclass(instance):  # its constructor is made after `Strategy` has looked for one
        values = {each: getattr(instance, each.name) for each in fields(instance) if each.init}
        return {each.name: value for each, value in values.items() if value != each.default}
    args, kwargs = vars(instance).get(ARGUMENTS, ((), {}))
    return dict(zip(inspect.signature(type(instance)).parameters, args, strict=False)) | kwargs


def _name_of(cls: type, registry: Registry) -> str | None:
    for name in registry.names():
        with suppress(InputError):  # another package's broken entry point
            if registry.find(name) is cls:
                return name
    return None


def _digest(instance: object) -> str:
    return hashlib.sha256(repr(_Describer(type(instance).__module__).of(instance)).encode()).hexdigest()


def _first_name(value: Any) -> tuple[str, str]:
    return _FIRST_NAMES.get(name := (value.__module__, value.__qualname__), name)


class _Describer:
    """Values in a form that is the same in every process, as a pickle is not. Code counts if it is in `module`."""

    def __init__(self, module: str) -> None:
        self._module = module
        self._open: set[int] = set()

    def of(self, value: Any) -> Any:
        if value is None or value is ... or isinstance(value, int | float | complex | str | bytes):
            return value
        if id(value) in self._open:
            return "itself"
        self._open.add(id(value))
        try:
            return self._parts(value)
        finally:
            self._open.remove(id(value))

    def _parts(self, value: Any) -> Any:
        match value:
            case np.ndarray() if value.dtype != object:
                return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
            case pd.Series() | pd.DataFrame():
                return value.to_csv()
            case list() | tuple():
                return [self.of(item) for item in value]
            case set() | frozenset():
                return sorted(repr(self.of(item)) for item in value)
            case dict():
                return [self.of(item) for item in value.items() if item[0] not in _BOOKKEEPING]
            case types.ModuleType():
                return value.__name__
            case types.CodeType():
                return value.co_code, value.co_names, self.of(value.co_consts)
            case type() | types.FunctionType():
                return self._code(value) if value.__module__ == self._module else _first_name(value)
        reduce = copyreg.dispatch_table.get(type(value))
        if isinstance(reduced := reduce(value) if reduce else value.__reduce_ex__(4), str):
            return reduced
        return self.of([*reduced[:3], *(list(items or ()) for items in reduced[3:5])])

    def _code(self, value: Any) -> Any:
        if isinstance(value, type):
            return value.__name__, self.of(value.__bases__), self._constants(dict(vars(value)))
        function = inspect.unwrap(value)
        named = {
            name: function.__globals__[name] for name in function.__code__.co_names if name in function.__globals__
        }
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # not yet set
                named[name] = cell.cell_contents
        return self.of([function.__code__, function.__defaults__, function.__kwdefaults__]), self._constants(named)

    def _constants(self, named: dict[str, Any]) -> Any:
        """Code, numbers and tables. A list or another object beside the code may be a log that each run adds to."""
        counted = (int, float, str, tuple, type, types.FunctionType, np.ndarray, pd.Series, pd.DataFrame)
        bare = {name: getattr(value, "fget", getattr(value, "__func__", value)) for name, value in named.items()}
        return self.of({name: value for name, value in sorted(bare.items()) if isinstance(value, counted)})
