"""The Danish heat network. Its file says which nodes are joined; the capacities follow the authors' rule."""

from collections.abc import Mapping
from itertools import combinations
from pathlib import Path
from typing import Any

from scenarios.published.files import Row, read_rows
from simulator.support.errors import InputError

_SIZING_KINDS = ("backpressure", "heat_pump", "boiler")  # the rule leaves out CHPs and stores
_LARGEST_PIPE_MW = 1000.0


def heat_nodes_and_links(
    path: Path, units: Mapping[str, Mapping[str, Any]], unit_rows: Mapping[str, Row]
) -> tuple[list[str], dict[str, dict[str, Any]]]:
    """A pipe carries as much as the incinerators, heat pumps and boilers at its better equipped end can make."""
    matrix = read_rows(path, "Node")
    plant_mw = dict.fromkeys(matrix, 0.0)
    for name, unit in units.items():
        if (node := unit["heat_zone"]) not in matrix:
            raise InputError(f"{unit_rows[name].place}, column 'Node': {node!r} has no row in {path}; use one that has")
        plant_mw[node] += unit["heat_max_mw"] * (unit["kind"] in _SIZING_KINDS)
    for row in matrix.values():
        if lost := next((node for node in row.cells if node not in ("", "Node", *matrix)), None):
            raise InputError(f"{path}: node {lost!r} has a column but no row; use the file as published")
    return list(matrix), {
        f"{start}-{end}": {
            "from": start,
            "to": end,
            "capacity_mw": min(max(plant_mw[start], plant_mw[end]), _LARGEST_PIPE_MW),
        }
        for start, end in combinations(matrix, 2)
        if _are_joined(matrix, start, end)
    }


def _are_joined(matrix: Mapping[str, Row], start: str, end: str) -> bool:
    there, back = matrix[start].number(end), matrix[end].number(start)
    if there != back or there not in (0, 1):
        raise InputError(
            f"{matrix[start].place}, column {end!r}: is {there:g}, and row {end!r}, column {start!r} is {back:g}; "
            "write 1 in both for a pipe, or 0 in both"
        )
    return there == 1
