"""Selections for a step and for a day, and what they are judged by."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from simulator.support.arrays import Floats, Ints

WHOLE = -1
ROUNDING_MWH = 1e-6
INVALID_EUR_MWH = 1e4  # high enough that invalid heat is nearly always the last resort


@dataclass(frozen=True)
class Weights:
    """The objective is invalid·(MWh on invalid bids) + cost·(EUR)."""

    invalid: float
    cost: float

    def of(self, invalid_mwh: Any, cost_eur: Any) -> Any:
        return self.invalid * invalid_mwh + self.cost * cost_eur


@dataclass(frozen=True, eq=False)
class Choice:
    """One step's selection: a solution of the pricing problem, and so a column of the master problem."""

    step: int
    on: Ints  # (groups,)
    chosen: Ints  # (columns,)
    short_mw: Floats  # (islands, 2): shed and spilled heat
    island_invalid_mwh: Floats
    island_cost_eur: Floats  # without start costs

    @cached_property
    def invalid_mwh(self) -> float:
        return float(self.island_invalid_mwh.sum())

    @cached_property
    def cost_eur(self) -> float:
        return float(self.island_cost_eur.sum())

    def objective(self, weights: Weights) -> float:
        return weights.of(self.invalid_mwh, self.cost_eur)

    def by_island(self, weights: Weights) -> Floats:
        return weights.of(self.island_invalid_mwh, self.island_cost_eur)


class Columns(NamedTuple):
    """Selections as the master program sees them. Each is for one island, or for the `WHOLE` step."""

    step: Ints
    island: Ints
    uses: Floats  # (columns, uses)
    objective: Floats


def end_to_end(*tables: Sequence[Any]) -> list[Any]:
    """Tables are tuples of arrays. Joins each field."""
    return [np.concatenate(field) for field in zip(*tables, strict=True)]


@dataclass(frozen=True, eq=False)
class Plan:
    """A whole day's selection, which keeps every rule."""

    choices: list[Choice]
    start_cost_eur: float

    @cached_property
    def invalid_mwh(self) -> float:
        return sum(choice.invalid_mwh for choice in self.choices)

    @cached_property
    def cost_eur(self) -> float:
        return sum(choice.cost_eur for choice in self.choices) + self.start_cost_eur

    def objective(self, weights: Weights) -> float:
        return weights.of(self.invalid_mwh, self.cost_eur)

    def comes_before(self, other: "Plan") -> bool:
        if abs(self.invalid_mwh - other.invalid_mwh) > ROUNDING_MWH:
            return self.invalid_mwh < other.invalid_mwh
        return self.cost_eur < other.cost_eur
