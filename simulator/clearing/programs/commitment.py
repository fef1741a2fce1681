"""Commitment in a program: which units are on, their starts, and their minimum times."""

import numpy as np

from simulator.clearing.day_bids import Bids
from simulator.solvers.program import NONE, Program, Terms, earlier, everywhere
from simulator.support.arrays import Bools, Floats, Ints
from simulator.world.commitment import whole_steps


def _interchangeable(problem: Bids) -> list[list[int]]:
    """Group the bidding units that differ in nothing but their names and states."""
    day, book, power = problem.day, problem.book, problem.power
    limits = ("heat_min_mw", "no_load_cost_eur_h", "start_cost_eur", "min_up_h", "min_down_h", "must_run")
    settled = [day.in_outage] if problem.pinned is None else [day.in_outage, np.nan_to_num(problem.pinned, nan=-1)]
    offers = [power.fixed_mw, power.fixed_per_heat, power.needs_commitment]
    for flexible in (power.flexible_mw, power.flexible_loss_per_heat, power.price_eur_mwh):
        offers.extend(power.by_place(flexible))
    unit_terms = np.vstack([*map(day.table, limits), *settled, *offers, day.heat_zone, day.power_zone]).T
    bid_terms = np.vstack([book.price_eur_mwh, book.quantity_mw, book.low_eur_mwh, book.high_eur_mwh, problem.rank]).T
    groups: dict[bytes, list[int]] = {}
    for unit in np.unique(book.unit).tolist():
        groups.setdefault(unit_terms[unit].tobytes() + bid_terms[book.unit == unit].tobytes(), []).append(unit)
    return list(groups.values())


class CommitmentProgram(Program):
    """Identical units share one whole-number variable, which spares the solver their permutations.

    Arrays are (steps, groups). `unit` is each group's first unit, and `count` its size.

        n       units in the group          u_t   how many are on
        U, D    minimum up and down steps   v_t   how many start
    """

    def __init__(self, problem: Bids) -> None:
        super().__init__()
        self.problem, self.groups = problem, _interchangeable(problem)
        day, state = problem.day, problem.state
        self.unit = np.array([group[0] for group in self.groups], dtype=np.int64)
        self.count = np.array([len(group) for group in self.groups], dtype=float)
        self.member = np.zeros((len(day.plants), len(self.groups)))
        for index, group in enumerate(self.groups):
            self.member[group, index] = 1.0
        self.was_on = state.on @ self.member
        self.held_on, self.held_off = ((state.held(day) & on) @ self.member for on in (state.on, ~state.on))
        self.up_steps, self.down_steps = (
            whole_steps(day.table(key)[0, self.unit], day.step_h) for key in ("min_up_h", "min_down_h")
        )
        self.in_outage = day.in_outage[:, self.unit]

        free_to_run = (day.table("heat_min_mw") + day.table("no_load_cost_eur_h"))[:, self.unit].max(axis=0) == 0
        pays_to_start = day.table("start_cost_eur")[:, self.unit].max(axis=0) > 0
        cost_free = free_to_run & ~pays_to_start
        self._add_on(cost_free)
        linked = ~cost_free & (pays_to_start | (self.up_steps > 1) | (self.down_steps > 1))
        self._add_starts(np.broadcast_to(linked, self.on.shape), free_to_run)
        self._add_minimum_up_times()
        self._add_minimum_down_times()

    def _add_on(self, cost_free: Bools) -> None:
        """must run ≤ u_t ≤ may run. A unit that costs nothing to commit is on whenever it can be."""
        problem = self.problem
        possible = (problem.state.whenever_possible(problem.day) & problem.may_run) | problem.must_run
        self.most_on = np.where(cost_free, possible @ self.member, problem.may_run @ self.member)
        self.fewest_on = np.where(cost_free, self.most_on, problem.must_run @ self.member)
        self.on = self.variables(everywhere(*self.most_on.shape), self.fewest_on, self.most_on, integer=True)

    def _add_starts(self, linked: Bools, free_to_run: Bools) -> None:
        """v_t ≥ u_t − u_{t−1}"""
        problem = self.problem
        self.starts = self.variables(linked, upper=self.count)
        opening = self.was_on * (np.arange(problem.day.steps)[:, None] == 0)
        # A unit that runs for free gains nothing by stopping, unless its power offer would go with it.
        never_stops = free_to_run & ~problem.power.needs_commitment[self.unit]
        never_stops &= (self.most_on + self.held_off == self.count).all(axis=0)
        stops: Terms = [(1.0, self.starts), (-1.0, self.on), (1.0, earlier(self.on, 1))]
        self.rows(linked, stops, -opening, np.where(never_stops, -opening, np.inf))

    def _recent_starts(self, length: Ints) -> Terms:
        lags = range(min(length.max(initial=0), self.problem.day.steps))
        return [(1.0 * (lag < length), earlier(self.starts, lag)) for lag in lags]

    def _add_minimum_up_times(self) -> None:
        """v_t + … + v_{t−U+1} ≤ u_t − held on from yesterday, counting no start before the latest outage"""
        steps = np.arange(self.problem.day.steps)[:, None]
        since_outage = steps - np.maximum.accumulate(np.where(self.in_outage, steps, -1), axis=0)
        recent = self._recent_starts(np.minimum(self.up_steps, since_outage))
        self.rows((self.starts != NONE) & (self.up_steps > 1), [*recent, (-1.0, self.on)], upper=-self.held_on)

    def _add_minimum_down_times(self) -> None:
        """v_t + … + v_{t−D+1} ≤ n − u_{t−D} − held off from yesterday"""
        steps, down = np.arange(self.problem.day.steps)[:, None], self.down_steps
        before = np.where(steps >= down, self.on[np.maximum(steps - down, 0), np.arange(len(down))], NONE)
        room = self.count - self.held_off - self.was_on * (steps < down)
        self.rows((self.starts != NONE) & (down > 1), [*self._recent_starts(down), (1.0, before)], upper=room)

    def committed(self, counts: Floats | Ints) -> Bools:
        """`planned`, without the look-ahead."""
        return self.planned(counts[: self.problem.day.kept_steps])

    def planned(self, counts: Floats | Ints) -> Bools:
        """Name the units behind each group's count: those that have waited longest switch first."""
        state, counts = self.problem.state, np.rint(counts)
        committed = np.zeros((len(counts), len(self.problem.day.plants)), dtype=bool)
        committed[:, self.unit] = counts > 0
        for group, wanted in zip(self.groups, counts.astype(int).T.tolist(), strict=True):
            if len(group) == 1:
                continue
            on = {unit for unit in group if state.on[unit]}
            queue = sorted(group, key=lambda unit: -state.steps_since_switch[unit])
            for step, count in enumerate(wanted):
                switching = [unit for unit in queue if (unit in on) == (count < len(on))][: abs(count - len(on))]
                on ^= set(switching)
                queue = [unit for unit in queue if unit not in switching] + switching
                committed[step, group] = [unit in on for unit in group]
        return committed
