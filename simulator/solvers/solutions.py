"""What is asked of a solver, and what it gives."""

from dataclasses import dataclass

import numpy as np

from simulator.support.arrays import Floats

FEASIBILITY_TOLERANCE = 1e-7  # by which a point may miss a row or a bound; also the default of HiGHS


@dataclass(frozen=True)
class Effort:
    """How hard to try. The limit counts nodes, so results never depend on the clock. A day's `Budget` may lower it."""

    gap: float
    node_limit: int


@dataclass(frozen=True, eq=False)
class Solution:
    """`values` is None if no point was found; the bound is then infinite if there is proof that none exists."""

    values: Floats | None
    objective: float
    bound: float
    finished: bool = True  # false if the node limit ended the search

    @property
    def infeasible(self) -> bool:
        return self.bound == np.inf


INFEASIBLE = Solution(None, np.inf, np.inf)
NOTHING = Solution(None, np.inf, -np.inf, finished=False)


def progress(gap: float) -> str:
    return f"optimising, gap {gap:.2%}" if gap < 1 else "optimising"


def after(first: Solution, second: Solution) -> Solution:
    """The better point and the better bound of two searches, of which the first was not finished."""
    if first.values is None:
        return second
    best = min(second, first, key=lambda solution: solution.objective)
    bound = min(max(first.bound, first.bound if second.infeasible else second.bound), best.objective)
    return Solution(best.values, best.objective, bound, second.finished and not second.infeasible)
