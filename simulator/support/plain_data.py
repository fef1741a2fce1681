"""Values as JSON and back, exactly, so that checkpoints hold data and nothing that runs."""

from typing import Any

import numpy as np

_NUMPY, _PLAIN = (np.ndarray, np.generic), (bool, int, float, str)


def pack(value: Any) -> Any:
    """Raises TypeError for anything but numbers, text, arrays, and lists, tuples and dicts of them."""
    if isinstance(value, _NUMPY) and value.dtype.kind in "biuf":
        kind = "array" if isinstance(value, np.ndarray) else "scalar"
        return {kind: value.ravel().tolist(), "dtype": value.dtype.name, "shape": list(value.shape)}
    if value is None or isinstance(value, _PLAIN):
        return value
    if type(value) is list:
        return [pack(item) for item in value]
    if type(value) is tuple:
        return {"tuple": [pack(item) for item in value]}
    if type(value) is dict:
        return {"dict": [[pack(key), pack(item)] for key, item in value.items()]}
    raise TypeError(f"a {type(value).__name__} is not plain data")


def unpack(packed: Any) -> Any:
    match packed:
        case list():
            return [unpack(item) for item in packed]
        case {"tuple": items}:
            return tuple(unpack(items))
        case {"dict": pairs}:
            return dict(unpack(pairs))
        case {"array": values, "dtype": dtype, "shape": shape}:
            return np.array(values, dtype=dtype).reshape(shape)
        case {"scalar": values, "dtype": dtype}:
            return np.array(values, dtype=dtype)[0]
    return packed
