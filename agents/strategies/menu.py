"""A list of strategies to choose among, as learners and best responses take it."""

import itertools
import json
from collections.abc import Sequence
from typing import Any

from agents.registry import make_strategy
from agents.specs import StrategySpec
from simulator.support.errors import InputError

MOST_STRATEGIES = 1000
DEFAULT_MENU: list[Any] = [
    "truthful",
    {"name": "markup", "grid": {"heat_eur_mwh": [2, 10]}},
    {"name": "markup", "power_eur_mwh": 10},
    {"name": "withhold", "power_share": 0.3},
    "cross-market",
]
_REGULATED_HEAT: list[Any] = [
    "truthful",
    {"name": "markup", "grid": {"power_eur_mwh": [5, 20]}},
    {"name": "band", "width_eur_mwh": 10},
    "misreport",
    {"name": "combined", "power_eur_mwh": 5, "misreport": True},
    {"name": "combined", "power_eur_mwh": 20, "width_eur_mwh": 10},
]
NAMED_MENUS: dict[str, list[Any]] = {
    "free-heat": [
        *_REGULATED_HEAT,
        {"name": "markup", "grid": {"heat_eur_mwh": [5, 20]}},
        *({"name": "markup", "heat_eur_mwh": both, "power_eur_mwh": both} for both in (5, 20)),
    ],
    "regulated-heat": _REGULATED_HEAT,
}
"""The lists of an equilibrium search: with markups on heat, and for heat that must be sold at cost."""


def label(spec: StrategySpec) -> str:
    """As in `markup heat_eur_mwh=5`."""
    return " ".join([spec.name, *(f"{key}={json.dumps(value, default=str)}" for key, value in spec.parameters.items())])


def expand(menu: Any) -> list[StrategySpec]:
    """Each entry is a name or a strategy table. A table's `grid` of parameter lists stands for every combination."""
    if not isinstance(menu, list | tuple) or not menu:
        raise ValueError(f'{menu!r} is no list of strategies; write one like ["truthful", {{name = "withhold"}}]')
    specs: list[StrategySpec] = []
    for entry in menu:
        table = {"name": entry} if isinstance(entry, str) else entry
        if not isinstance(table, dict) or not isinstance(table.get("name"), str):
            raise ValueError(f"{entry!r} is no strategy; give a name, or a table with a name")
        fixed = dict(table)
        grid = fixed.pop("grid", {})
        if not isinstance(grid, dict) or not all(isinstance(values, list) and values for values in grid.values()):
            raise ValueError(f"grid is {grid!r}; give a list for each parameter, as in {{heat_eur_mwh = [2, 5]}}")
        for values in itertools.product(*grid.values()):
            specs.append(StrategySpec(**fixed | dict(zip(grid, values, strict=True))))
            if len(specs) > MOST_STRATEGIES:
                raise ValueError(f"the list holds more than {MOST_STRATEGIES} strategies; use a coarser grid")
    return [spec for number, spec in enumerate(specs) if spec not in specs[:number]]


def checked_menu(strategies: Sequence[Any]) -> list[StrategySpec]:
    """`truthful`, and then the strategies given with `--strategy`."""
    try:
        menu = expand(["truthful", *([strategies] if isinstance(strategies, str) else strategies)])
    except ValueError as error:
        raise InputError(f"--strategy: {error}") from None
    for spec in menu:
        make_strategy(spec)
    return menu
