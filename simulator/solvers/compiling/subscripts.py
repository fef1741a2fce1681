"""Refusing the subscripts that `references` would compile to wrong code, since their types look like any other's."""

import ast
import inspect
import textwrap
from typing import Any


def _is_negative(index: ast.expr, names: dict[str, Any]) -> bool:
    if isinstance(index, ast.Name):
        return isinstance(value := names.get(index.id), int) and value < 0
    return isinstance(index, ast.UnaryOp) and isinstance(index.op, ast.USub | ast.Invert)


def _is_supported(index: ast.expr, names: dict[str, Any]) -> bool:
    if isinstance(index, ast.Slice):
        return not (index.lower or index.step) and index.upper is not None and not _is_negative(index.upper, names)
    parts = index.elts if isinstance(index, ast.Tuple) else [index]
    return not any(isinstance(part, ast.Slice) or _is_negative(part, names) for part in parts)


def check_subscripts(function: Any) -> None:
    """An index that turns negative only as the code runs cannot be seen here. The tests watch for those."""
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(function)))):
        if isinstance(node, ast.Subscript) and not _is_supported(node.slice, function.__globals__):
            raise SyntaxError(
                f"{function.__name__} has {ast.unparse(node)}; compiled code takes only indices from 0 up, and [:stop]"
            )
