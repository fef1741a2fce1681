"""Checks on the values that a scenario passes to a strategy."""

import math
from numbers import Real


def number(key: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """The value, if it is a finite number within the limits."""
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value) and low <= float(value) <= high:
        return float(value)
    limits = "" if low == -math.inf else f" of {low:g} or more" if high == math.inf else f" from {low:g} to {high:g}"
    raise ValueError(f"{key} is {value!r}; give a finite number{limits}")


def flag(key: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"{key} is {value!r}; give true or false")
    return value
