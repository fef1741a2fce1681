"""From files to a populated model."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scenarios.scenario import Scenario, load

__all__ = ["Scenario", "load"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that the light modules of this package do not wait for pandas."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("scenarios.scenario"), name)
