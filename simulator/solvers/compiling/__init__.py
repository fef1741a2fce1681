"""Compiling with Numba, once per installation.

The code is plain Python, which gives the same results uncompiled.
"""

import gc
import hashlib
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Future, wait
from importlib.util import find_spec
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar

from simulator.solvers.budget import current_budget
from simulator.support import arrays

Function = TypeVar("Function", bound=Callable)

# Without Numba's runtime, a call does not count references to each array that it is passed.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "no_rewrites": True}
_unregistered: list[Callable] = []
_compiled: dict[Callable, Future] = {}
_lock = threading.Lock()


class CompilingError(Exception):
    """Numba is missing, or refused the code."""

    def warn(self, what: str, instead: str) -> None:
        """Say what could not be compiled, and what happens instead."""
        advice = "Reinstall heatbid to get a version of Numba that it supports."
        if find_spec("numba") is None:
            advice = "Install Numba; on an Intel Mac, that takes Python 3.13 or older."
        warnings.warn(f"Numba could not compile {what} ({self}), so {instead}. {advice}", RuntimeWarning, stacklevel=1)


def inner(function: Function) -> Function:
    """Marks a function that compiled code may call."""
    _unregistered.append(function)
    return function


def _entry(arguments: tuple) -> Any:
    """`_compile` makes a copy of this for each function, and supplies the two names."""
    return function(*by_reference(arguments))  # type: ignore[name-defined]  # noqa: F821


def sources_of(function: Callable) -> list[Path]:
    """The files whose code or constants may be compiled into this function."""
    folders = Path(__file__).parent, Path(function.__code__.co_filename).parent
    return [Path(arrays.__file__), *(path for folder in folders for path in sorted(folder.glob("*.py")))]


def _compile(function: Any, arguments: tuple) -> Callable:
    import numba  # slow to import
    from numba.extending import register_jitable

    from simulator.solvers.compiling.linking import InnerCompiler, OuterCompiler
    from simulator.solvers.compiling.references import by_reference

    with _lock:
        while _unregistered:
            register_jitable(pipeline_class=InnerCompiler, no_cpython_wrapper=True, **_OPTIONS)(_unregistered.pop())
    # Numba checks only the function's own file for changes, so the cached name covers the others.
    sources = b"".join(path.read_bytes() for path in sources_of(function))
    named = FunctionType(_entry.__code__, globals() | {"function": function, "by_reference": by_reference})
    named.__qualname__ = f"{function.__name__}_{hashlib.sha256(sources).hexdigest()[:12]}"
    signature = (numba.typeof(arguments),)
    options = {"nogil": True, "pipeline_class": OuterCompiler, **_OPTIONS}
    try:
        dispatcher = numba.njit(cache=True, **options)(named)
        try:
            return dispatcher.compile(signature)
        except Exception:  # a damaged cache can fail in any way; this empties it
            dispatcher.recompile()
            return dispatcher.compile(signature)
    except (OSError, RuntimeError):  # nowhere to keep a cache, so every process compiles
        return numba.njit(**options)(named).compile(signature)


def _compile_into(future: Future, function: Callable, arguments: tuple) -> None:
    was_collecting = gc.isenabled()
    gc.disable()  # Numba's many small objects would set off sweep after sweep
    try:
        future.set_result(_compile(function, arguments))
    except BaseException as error:
        future.set_exception(CompilingError(f"{type(error).__name__}: {str(error).strip()[:200]}"))
    finally:
        if was_collecting:
            gc.enable()


def compiled(function: Callable, arguments: tuple) -> Callable:
    """The function as machine code. It takes one tuple of arguments of just these types, which it does not check again.

    A thread of its own compiles it, so that the day can be stopped meanwhile.
    """
    new: Future = Future()
    future = _compiled.setdefault(function, new)
    if future is new:
        threading.Thread(target=_compile_into, args=(future, function, arguments), daemon=True).start()
    while not future.done():
        current_budget().report("compiling, once")
        wait([future], timeout=0.2)
    return future.result()
