"""The linking constraints of a day's steps: start costs, minimum times, and sums of shed and spilled heat."""

import numpy as np
from scipy.sparse import block_array, csr_array

from simulator.clearing.day_bids import Bids
from simulator.clearing.programs.commitment import CommitmentProgram
from simulator.mechanisms.electricity_aware.choices import Choice, Plan, Weights
from simulator.solvers.program import NONE
from simulator.solvers.solutions import FEASIBILITY_TOLERANCE
from simulator.support.arrays import Floats, Ints


class Rules(CommitmentProgram):
    """lower ≤ per_start·starts + per_use·uses ≤ upper

    A step's uses are each group's units on, and then what it adds to each sum of shed or spilled heat.
    """

    def __init__(self, problem: Bids, island: Ints, counted: Floats, sum_mw: Floats) -> None:
        super().__init__(problem)
        self.steps, self.counted, self.sum_mw = problem.day.steps, counted, sum_mw
        self.island, self.islands = island[problem.day.heat_zone[self.unit]], counted.shape[1]  # of each group
        self.linked = self.starts != NONE
        self.start_cost_eur = problem.day.table("start_cost_eur")[:, self.unit]
        self.size_mw = problem.day.table("heat_max_mw")[:, self.unit]
        # The uses that any rule sees. Shed and spilled heat depend on every commitment.
        self.is_ruled = np.append(self.linked.any(axis=0) | bool(len(sum_mw)), [True] * len(sum_mw)).astype(bool)
        own, groups, sums = self.matrix(), len(self.unit), len(sum_mw)
        self.lower, self.upper = np.append(own.row_lower, [-np.inf] * sums), np.append(own.row_upper, sum_mw)
        rows = csr_array(block_array([[own.rows, None], [None, csr_array(np.tile(np.eye(sums), self.steps))]]))
        uses = np.hstack([self.on, self.size + np.arange(self.steps * sums).reshape(self.steps, sums)])
        self.per_use, self.per_start = rows[:, uses.ravel()], rows[:, self.starts[self.linked]]

        self.never_stops = np.zeros(groups, dtype=bool)
        self.never_stops[np.nonzero(self.linked)[1]] = abs(self.per_start).T @ (self.lower == self.upper) > 0
        self.counts = np.arange(int(self.count.max(initial=0)) + 1)

    def uses(self, choice: Choice) -> Floats:
        return (
            np.append(choice.on, np.tensordot(self.counted, choice.short_mw))
            if len(self.sum_mw)
            else choice.on.astype(float)
        )

    def priced(self, choice: Choice, weights: Weights, use_price: Floats) -> float:
        """Its objective, plus its uses at these prices, which have one row per step."""
        return choice.objective(weights) + use_price[choice.step] @ self.uses(choice)

    def broken(self, uses: Floats, starts: Floats) -> Ints:
        activity = self.per_use @ uses.ravel() + self.per_start @ starts
        return np.flatnonzero(np.maximum(self.lower - activity, activity - self.upper) > FEASIBILITY_TOLERANCE)

    def starts_of(self, choices: list[Choice]) -> Floats:
        return np.maximum(np.diff([choice.on for choice in choices], axis=0, prepend=self.was_on[None]), 0)

    def plan(self, choices: list[Choice]) -> Plan | None:
        """None if these choices break a rule."""
        starts = self.starts_of(choices)
        if len(self.broken(np.array([self.uses(choice) for choice in choices]), starts[self.linked])):
            return None
        return Plan(choices, float(np.sum(self.start_cost_eur * starts)))

    def deterrent(self, per_spilled: float) -> Floats:
        """Charges on the shed and spilled heat that counts towards a sum, with shed heat far the dearer."""
        return per_spilled * self.counted.sum(axis=0) * [1000, 1]

    def charge(self, per_unit_on: Floats | float, fewest: Floats | Ints, most: Floats | Ints) -> Floats:
        """With one more axis, for the units on."""
        allowed = (self.counts >= fewest[..., None]) & (self.counts <= most[..., None])
        return np.where(allowed, np.multiply.outer(per_unit_on, self.counts), np.inf)
