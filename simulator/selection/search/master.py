"""The linear program that blends known selections of each step, subject to start costs and minimum times."""

from dataclasses import dataclass

import numpy as np

from simulator.arrays import Floats, Ints
from simulator.errors import SolveError
from simulator.optimise.highs import load, run
from simulator.optimise.program import NONE, everywhere, values_of
from simulator.selection.commitment_program import CommitmentProgram
from simulator.selection.problem import Problem
from simulator.selection.search.pricing import Choice, Weights

_FIRST_PENALTY = 2.0
_PENALTY_GROWTH = 10.0
_PRIMAL_SIMPLEX = 4


@dataclass(frozen=True, eq=False)
class Blend:
    objective: float
    shares: Floats  # one per known choice
    step_price: Floats  # a new choice helps if its objective, plus on_price·on, is below this
    on_price: Floats  # (steps, groups)
    mismatch: Floats  # how far the blend's commitment is from one that keeps the minimum times


class Master(CommitmentProgram):
    """A mismatch is allowed at a penalty, which caps the prices on commitment and so steadies the search.

    Any prices give a true bound. Penalties grow only where a mismatch remains.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        own_rows = self.row_count
        self.linked = self.starts != NONE
        self._slack = np.stack([self.variables(self.linked) for _ in range(2)])
        terms = [(-1.0, self.on), (1.0, self._slack[0]), (-1.0, self._slack[1])]
        self._link = self.rows(self.linked, terms, 0.0, 0.0)
        self._one_choice = self.rows(everywhere(problem.day.steps), [], 1.0, 1.0)
        matrix = self.matrix()
        matrix.lower[self.on[self.linked]], matrix.upper[self.on[self.linked]] = -np.inf, np.inf
        self._solver = load(matrix, np.zeros(self.size), relaxed=True, presolve="off", simplex_strategy=_PRIMAL_SIMPLEX)
        self._rules = matrix.part(np.arange(self.size), np.arange(own_rows), np.zeros(self.size))
        self.start_cost_eur = problem.day.table("start_cost_eur")[:, self.unit]
        self.choices: list[Choice] = []
        self._known: set[tuple[int, bytes, bytes, float]] = set()

    def start_cost_of(self, on: Ints) -> float:
        """What this commitment pays for starts; infinite if it breaks a minimum time."""
        starts = np.maximum(np.diff(on, axis=0, prepend=self.was_on[None]), 0)
        activity = self._rules.rows @ self.vector([(on, self.on), (starts, self.starts)])
        is_kept = np.all((self._rules.row_lower <= activity) & (activity <= self._rules.row_upper))
        return float(np.sum(self.start_cost_eur * starts)) if is_kept else np.inf

    def weigh(self, weights: Weights) -> None:
        self._weights = weights
        self._penalty = np.full(self.on.shape, _FIRST_PENALTY)
        own = self.vector([(weights.cost * self.start_cost_eur, self.starts), (self._penalty, self._slack)])
        cost = np.append(own, [choice.objective(weights) for choice in self.choices])
        self._solver.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def press(self, mismatch: Floats) -> None:
        self._penalty[mismatch > 0] *= _PENALTY_GROWTH
        slack = self._slack[:, mismatch > 0].astype(np.int32).ravel()
        self._solver.changeColsCost(len(slack), slack, np.tile(self._penalty[mismatch > 0], 2))

    def add(self, choices: list[Choice]) -> int:
        """Returns how many were new."""
        added = 0
        for choice in choices:
            key = choice.step, choice.on.tobytes(), choice.chosen.tobytes(), choice.invalid_mwh
            if key not in self._known:
                self._known.add(key)
                self.choices.append(choice)
                on = self.linked[choice.step] & (choice.on > 0)
                rows = np.append(self._link[choice.step, on], self._one_choice[choice.step]).astype(np.int32)
                entries = np.append(choice.on[on], 1.0)
                self._solver.addCol(choice.objective(self._weights), 0.0, np.inf, len(rows), rows, entries)
                added += 1
        return added

    def table(self) -> tuple[Ints, Ints]:
        """Each known choice's step and commitment."""
        steps = np.array([choice.step for choice in self.choices], dtype=np.int64)
        return steps, np.array([choice.on for choice in self.choices], dtype=np.int64).reshape(
            len(steps), len(self.unit)
        )

    def restrict(self, fewest: Ints, most: Ints) -> Ints:
        """Allow only the choices within these (steps, groups) bounds. Returns the steps that are left with none."""
        steps, on = self.table()
        allowed = ((on >= fewest[steps]) & (on <= most[steps])).all(axis=1)
        columns = np.arange(self.size, self.size + len(steps), dtype=np.int32)
        self._solver.changeColsBounds(len(steps), columns, np.zeros(len(steps)), np.where(allowed, np.inf, 0.0))
        return np.setdiff1d(np.arange(len(fewest)), steps[allowed])

    def blend(self) -> Blend:
        if not run(self._solver):
            self._solver.clearSolver()
            if not run(self._solver):
                raise SolveError(f"{self.problem.day.date}: HiGHS could not solve the selector's master program")
        solution = self._solver.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual)
        mismatch = values_of(values, self._slack).sum(axis=0)
        return Blend(
            self._solver.getObjectiveValue(),
            values[self.size :],
            duals[self._one_choice],
            -values_of(duals, self._link),
            mismatch * (mismatch > 1e-6),
        )
