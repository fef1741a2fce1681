"""The heat side that every mechanism's program shares: commitment, blocks, pipes and balances."""

from dataclasses import dataclass

import numpy as np

from simulator.arrays import Bools, Floats, Ints
from simulator.commitment import whole_steps
from simulator.optimise.program import NONE, Program, Terms, earlier, everywhere, values_of
from simulator.selection.problem import Problem


@dataclass(frozen=True, eq=False)
class Allowance:
    """The most heat that each network may shed and spill: in each step, and summed over the day's steps."""

    shed_mw: Floats  # (steps, networks)
    spill_mw: Floats
    shed_sum_mw: Floats | None = None  # (networks,)
    spill_sum_mw: Floats | None = None


def _interchangeable(problem: Problem) -> list[list[int]]:
    """Group the bidding units that differ in nothing but their names and states."""
    day, book, power = problem.day, problem.book, problem.power
    limits = ("heat_min_mw", "no_load_cost_eur_h", "start_cost_eur", "min_up_h", "min_down_h")
    unit_terms = np.vstack([*map(day.table, limits), *vars(power).values(), day.heat_zone, day.power_zone]).T
    bid_terms = np.vstack([book.price_eur_mwh, book.quantity_mw, book.low_eur_mwh, book.high_eur_mwh, problem.rank]).T
    groups: dict[bytes, list[int]] = {}
    for unit in np.unique(book.unit).tolist():
        groups.setdefault(unit_terms[unit].tobytes() + bid_terms[book.unit == unit].tobytes(), []).append(unit)
    return list(groups.values())


class HeatProgram(Program):
    """Identical units share one whole-number variable, which spares the solver their permutations.

    Arrays are (steps, groups) or (steps, columns), where a column is one block of one group. A column's heat is
    minimum·on + above, and `chosen` counts the group's units whose block is selected.
    """

    def __init__(self, problem: Problem, allowance: Allowance, may_reject: bool = False) -> None:
        super().__init__()
        day, book = problem.day, problem.book
        self.problem, self.groups = problem, _interchangeable(problem)
        self.unit = np.array([group[0] for group in self.groups], dtype=np.int64)
        self.count = np.array([len(group) for group in self.groups], dtype=float)
        self.bid = np.flatnonzero(np.isin(book.unit, self.unit))
        self.group = np.searchsorted(self.unit, book.unit[self.bid])
        self.zone, self.sign = day.heat_zone[book.unit[self.bid]], book.sign[self.bid]
        self.quantity_mw = book.quantity_mw[:, self.bid]
        self.minimum_mw = np.minimum(book.minimum_mw(day)[:, self.bid], self.quantity_mw)
        self.room_mw = self.quantity_mw - self.minimum_mw

        self._add_commitment()
        self.column_on = self.on[:, self.group]
        self.chosen = self._add_choices() if may_reject else self.column_on
        self.above = self.variables(self.room_mw > 0, upper=self.room_mw * self.count[self.group])
        self.rows(self.room_mw > 0, [(1.0, self.above), (-self.room_mw, self.chosen)], upper=0.0)
        self._add_balances(allowance)

    def heat(self, weight: Floats | float = 1.0, step: int | slice = slice(None)) -> Terms:
        """Each column's accepted heat (never negative) times a weight."""
        return [(weight * self.minimum_mw[step], self.column_on[step]), (weight, self.above[step])]

    def cost(self, price_eur_mwh: Floats) -> Terms:
        """Heat at these prices, one per bid of the book, plus no-load and start costs."""
        day = self.problem.day
        return [
            *self.heat(price_eur_mwh[:, self.bid] * self.sign * day.step_h),
            (day.table("no_load_cost_eur_h")[:, self.unit] * day.step_h, self.on),
            (day.table("start_cost_eur")[:, self.unit], self.starts),
        ]

    def _add_commitment(self) -> None:
        """starts_t ≥ on_t − on_{t−1};  Σ starts in the last `up` steps ≤ on_t;  and the same for stops."""
        day, state = self.problem.day, self.problem.state
        member = np.zeros((len(day.plants), len(self.groups)))
        for index, group in enumerate(self.groups):
            member[group, index] = 1.0
        steps = np.arange(day.steps)[:, None]
        owed = state.held(day)
        was_on, held_on, held_off = state.on @ member, (owed & state.on) @ member, (owed & ~state.on) @ member
        free_to_run = ~(day.table("heat_min_mw") + day.table("no_load_cost_eur_h"))[:, self.unit].any(axis=0)
        pays_to_start = day.table("start_cost_eur")[:, self.unit].any(axis=0)
        cost_free = free_to_run & ~pays_to_start
        self.most_on = self.count - held_off
        self.fewest_on = np.where(cost_free, self.most_on, held_on)
        self.on = self.variables(everywhere(*held_on.shape), self.fewest_on, self.most_on, integer=True)

        up, down = (whole_steps(day.table(key)[0, self.unit], day.step_h) for key in ("min_up_h", "min_down_h"))
        linked = np.broadcast_to(~cost_free & (pays_to_start | (up > 1) | (down > 1)), self.on.shape)
        self.starts = self.variables(linked, upper=self.count)
        opening = was_on * (steps == 0)
        # A unit that runs for free gains nothing by stopping, unless its power offer would go with it.
        never_stops = free_to_run & ~self.problem.power.needs_commitment[self.unit]
        stops: Terms = [(1.0, self.starts), (-1.0, self.on), (1.0, earlier(self.on, 1))]
        self.rows(linked, stops, -opening, np.where(never_stops, -opening, np.inf))

        def recent_starts(length: Ints) -> Terms:
            lags = range(min(length.max(initial=0), day.steps))
            return [(1.0 * (lag < length), earlier(self.starts, lag)) for lag in lags]

        self.rows(linked & (up > 1), [*recent_starts(up), (-1.0, self.on)], upper=-held_on)
        before = np.where(steps >= down, self.on[np.maximum(steps - down, 0), np.arange(len(down))], NONE)
        room = self.most_on - was_on * (steps < down)
        self.rows(linked & (down > 1), [*recent_starts(down), (1.0, before)], upper=room)

    def _add_choices(self) -> Ints:
        """Block b only with block b − 1, and block 1 only if committed; always, if it holds a minimum output."""
        block = self.problem.book.block[self.bid]
        has_later_block = np.append(block[1:] > 0, False)[: len(block)]
        is_open = (self.minimum_mw == 0) & ((self.quantity_mw > 0) | has_later_block)
        own = self.variables(is_open, upper=self.count[self.group], integer=True)
        chosen = np.where(self.minimum_mw > 0, self.column_on, own)
        self.rows(
            is_open, [(1.0, own), (-1.0, np.where(block > 0, np.roll(chosen, 1, axis=1), self.column_on))], upper=0
        )
        return chosen

    def _add_balances(self, allowance: Allowance) -> None:
        grid = self.problem.day.heat
        self.flow = self.variables(everywhere(*grid.capacity_mw.shape), -grid.reverse_capacity_mw, grid.capacity_mw)
        self.allowance = allowance
        self.shed = self._add_slack(allowance.shed_mw, allowance.shed_sum_mw, grid.load_mw)
        self.spill = self._add_slack(allowance.spill_mw, allowance.spill_sum_mw, np.inf)
        slack: Terms = [(1.0, self.shed), (-1.0, self.spill)]
        self.balance = self.rows(everywhere(*grid.load_mw.shape), slack, grid.load_mw, grid.load_mw)
        self.extend(self.balance[:, self.zone], self.heat(self.sign))
        self.extend(self.balance[:, grid.link_to], [(1.0, self.flow)])
        self.extend(self.balance[:, grid.link_from], [(-1.0, self.flow)])

    def _add_slack(self, most_mw: Floats, most_sum_mw: Floats | None, zone_limit_mw: Floats | float) -> Ints:
        network = self.problem.day.heat.network
        slack = self.variables(most_mw[:, network] > 0, upper=np.minimum(most_mw[:, network], zone_limit_mw))
        in_step = self.rows((most_mw > 0) & (np.bincount(network) > 1), [], upper=most_mw)
        self.extend(in_step[:, network], [(1.0, slack)])
        if most_sum_mw is not None:
            self.extend(self.rows(most_sum_mw > 0, [], upper=most_sum_mw)[network], [(1.0, slack)])
        return slack

    def committed(self, solution: Floats) -> Bools:
        """Name the units behind each group's count: those that have waited longest switch first."""
        day, state = self.problem.day, self.problem.state
        counts = np.rint(solution[self.on]).astype(int)
        committed = np.zeros((day.steps, len(day.plants)), dtype=bool)
        committed[:, self.unit] = counts > 0
        for group, wanted in zip(self.groups, counts.T.tolist(), strict=True):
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

    def selected(self, solution: Floats, committed: Bools) -> Bools:
        book = self.problem.book
        counts = np.rint(values_of(solution, self.chosen))
        selected = np.zeros(book.price_eur_mwh.shape, dtype=bool)
        for index, group in enumerate(self.groups):
            place = committed[:, group].cumsum(axis=1)
            for position, unit in enumerate(group):
                wanted = place[:, [position]] <= counts[:, self.group == index]
                selected[:, book.unit == unit] = committed[:, [unit]] & wanted
        return selected
