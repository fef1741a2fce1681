"""From files to a populated model."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scenarios.loading import load
    from scenarios.scenario import Scenario

__all__ = ["Scenario", "load"]
_MODULES = {"Scenario": "scenarios.scenario", "load": "scenarios.loading"}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the light modules of this package do not wait for pandas."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)
