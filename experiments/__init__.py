"""What a user asks for. `run`, `compare` and `load_result` are the way in from Python."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from experiments.running.job import compare, run
    from experiments.running.result import Comparison, Result, load_result
    from simulator.support.errors import AuditError, InputError, SolveError

__all__ = ["AuditError", "Comparison", "InputError", "Result", "SolveError", "compare", "load_result", "run"]
_MODULES = {
    **dict.fromkeys(("Comparison", "Result", "load_result"), "experiments.running.result"),
    **dict.fromkeys(("compare", "run"), "experiments.running.job"),
    **dict.fromkeys(("AuditError", "InputError", "SolveError"), "simulator.support.errors"),
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts fast."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name]), name)
