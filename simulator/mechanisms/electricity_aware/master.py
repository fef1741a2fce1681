"""The restricted master problem: a linear program that blends each step's known selections under the linking rules."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from simulator.mechanisms.electricity_aware.choices import WHOLE, Choice, Columns, Plan, Weights, end_to_end
from simulator.mechanisms.electricity_aware.effort import Meter
from simulator.mechanisms.electricity_aware.rules import Rules
from simulator.solvers.highs import load, run
from simulator.solvers.program import Matrix
from simulator.solvers.solutions import FEASIBILITY_TOLERANCE
from simulator.support.arrays import Bools, Floats, Ints
from simulator.support.errors import SolveError

_FIRST_PENALTY = 300.0
_PENALTY_GROWTH = 10.0
_CHOOSE_SIMPLEX = 0  # primal after new choices, dual after new rules
_ROUNDING = 1e-10
_WORK_PER_COLUMN = 20
_WORK_PER_SOLVE = 4000
_ENTRIES_PER_WORK = 2
_WORK_PER_ITERATION, _ENTRIES_PER_WORK_AND_ITERATION = 150, 200


@dataclass(frozen=True, eq=False)
class Blend:
    """A solution of the restricted master problem, with its duals. Arrays have one row per step."""

    objective: float
    step_objective: Floats
    mean_on: Floats
    variance_on: Floats
    mixtures: Floats  # (2, steps, groups): in a split step, every island's largest share, and every island's least
    step_price: Floats  # a new choice helps if its objective, plus use_price·uses, is below this
    use_price: Floats  # (steps, uses)
    breaches: Ints  # the slack columns in use: the blend pays to break these rules

    def bound(self, step_bounds: Floats) -> float:
        """The Lagrangian bound on the day, from a bound on each step's best choice at these prices."""
        return self.objective + float((step_bounds - self.step_price).sum())


def _packed(count: int, major: Ints, minor: Ints, values: Floats) -> tuple[int, np.ndarray, np.ndarray, Floats]:
    """Entries as HiGHS takes them. SciPy's conversions would take longer than the solves."""
    order = np.argsort(major, kind="stable")
    first = np.searchsorted(major[order], np.arange(count))
    return len(order), first.astype(np.int32), minor[order].astype(np.int32), values[order]


def _entries(matrix: csr_array, rows: Ints) -> tuple[Ints, Ints, Floats]:
    """The entries of these rows, as (place among them, column, value)."""
    lengths = matrix.indptr[rows + 1] - matrix.indptr[rows]
    place = np.repeat(np.arange(len(rows)), lengths)
    at = np.arange(len(place)) + (matrix.indptr[rows] - np.cumsum(lengths) + lengths)[place]
    return place, matrix.indices[at], matrix.data[at]


class Master:
    """Its columns are starts, selections and slacks; its rows state rules, and ask for one selection per island.

    In a split step the islands' selections combine freely, so a few of them stand for very many choices. That
    forgets that power prices tie the islands. Where it misleads, the step is joined, and takes whole choices only.

    Most rules never bind, so each is stated only once a blend breaks it. That keeps the program small and most prices
    at zero. A rule may be broken at a penalty, which caps its price and so steadies the search; any prices give a
    true bound, and a penalty grows only while it is being paid.

    A column's entries are its departures from a usual plan, which are far fewer than its units on.
    """

    def __init__(self, rules: Rules, weights: Weights, meter: Meter, is_split: Bools, usual: Plan) -> None:
        """`is_split` is by step, and is updated as steps are joined."""
        self._rules, self._weights, self._meter = rules, weights, meter
        self.is_split = is_split
        self._groups, self._width = len(rules.unit), len(rules.unit) + len(rules.sum_mw)
        self._usual = np.pad([choice.on for choice in usual.choices], ((0, 0), (0, len(rules.sum_mw)))) * rules.is_ruled
        self._usual_activity = rules.per_use @ self._usual.ravel()
        self._fewest, self._most = rules.fewest_on.astype(int), rules.most_on.astype(int)
        self._is_stated = np.zeros(len(rules.lower), dtype=bool)
        # The stated rules' entries on uses: HiGHS's row, the step, the use, and the value.
        self._stated: tuple[np.ndarray, ...] = (*np.zeros((3, 0), dtype=np.int64), np.zeros(0))
        most = np.broadcast_to(rules.count, rules.linked.shape)[rules.linked]
        ones, zeros = np.ones(rules.steps * rules.islands), np.zeros(len(most))
        empty = Matrix(csr_array((len(ones), len(most))), ones, ones, zeros, most, zeros > 0, zeros.astype(np.int64))
        cost = weights.cost * rules.start_cost_eur[rules.linked]
        self._solver = load(empty, cost, True, presolve="off", simplex_strategy=_CHOOSE_SIMPLEX)
        self._columns = Columns(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, self._width)), np.zeros(0))
        self._number, self._slack_number = np.zeros((2, 0), dtype=np.int32)  # in HiGHS
        self._penalty = np.zeros(0)
        self._cheapest: dict[tuple[int, int, bytes], float] = {}
        self._taken = np.zeros(rules.steps, dtype=np.int64)  # of each step's known choices

    def press(self, breaches: Ints) -> None:
        self._penalty[breaches] *= _PENALTY_GROWTH
        self._solver.changeColsCost(len(breaches), self._slack_number[breaches], self._penalty[breaches])

    def join(self, steps: Bools) -> bool:
        """True if any of these was split."""
        steps = steps & self.is_split
        self.is_split[steps], self._taken[steps] = False, 0
        return bool(steps.any())

    def _add_columns(self, cost: Floats, is_allowed: Bools, column: Ints, row: Ints, values: Floats) -> np.ndarray:
        first, count, upper = self._solver.getNumCol(), len(cost), np.where(is_allowed, np.inf, 0.0)
        self._solver.addCols(count, cost, np.zeros(count), upper, *_packed(count, column, row, values))
        return np.arange(first, first + count, dtype=np.int32)

    def _meet(self, stated: tuple[np.ndarray, ...], columns: Columns) -> tuple[Ints, Ints, Floats]:
        """Where these entries of rules meet these columns, as (column, row, value)."""
        row, step, use, value = stated
        change = columns.uses - self._usual[columns.step] * self._owns(columns.island)
        column, own = np.nonzero(change)
        key = columns.step[column] * self._width + own
        order = np.argsort(key, kind="stable")
        first, end = (np.searchsorted(key[order], step * self._width + use, side) for side in ("left", "right"))
        entry = np.repeat(np.arange(len(row)), end - first)
        at = order[np.arange(len(entry)) + (end - np.cumsum(end - first))[entry]]
        return column[at], row[entry], value[entry] * change[column[at], own[at]]

    def add(self, columns: Columns) -> int:
        """Returns how many are allowed, and cheaper than any with the same uses that a rule sees."""
        uses, kept = columns.uses * self._rules.is_ruled, []
        for index, (step, island, objective) in enumerate(zip(*(columns[i].tolist() for i in (0, 1, 3)), strict=True)):
            if objective < self._cheapest.get(key := (step, island, uses[index].tobytes()), np.inf) - _ROUNDING:
                self._cheapest[key] = objective
                kept.append(index)
        if not kept:
            return 0
        new = Columns(columns.step[kept], columns.island[kept], uses[kept], columns.objective[kept])
        column, island = np.nonzero(self._covers(new))
        ones = column, new.step[column] * self._rules.islands + island, np.ones(len(column))
        entries, is_allowed = end_to_end(ones, self._meet(self._stated, new)), self._allows(new)
        self._number = np.append(self._number, self._add_columns(new.objective, is_allowed, *entries))
        self._columns = Columns(*end_to_end(self._columns, new))
        self._meter.spend(_WORK_PER_SOLVE + _WORK_PER_COLUMN * len(uses))
        return int(is_allowed.sum())

    def _covers(self, columns: Columns) -> Bools:
        return (columns.island[:, None] == np.arange(self._rules.islands)) | (columns.island[:, None] == WHOLE)

    def _owns(self, island: Ints) -> Bools:
        """(columns, uses): which uses are decided by columns for these islands."""
        own = np.append(self._rules.island, [WHOLE] * len(self._rules.sum_mw))
        return (island[:, None] == own) | (island[:, None] == WHOLE)

    def _allows(self, columns: Columns) -> Bools:
        steps, on = columns.step, columns.uses[:, : self._groups]
        counted = (self._owns(columns.island) & self._rules.is_ruled)[:, : self._groups]
        is_outside = (counted & ((on < self._fewest[steps]) | (on > self._most[steps]))).any(axis=1)
        return ~is_outside & (self.is_split[steps] == (columns.island != WHOLE))

    def add_variants(self, choices: list[Choice], variants: list[Columns]) -> None:
        """Each choice comes with islands' selections that could replace its own, one at a time."""
        tables, rules = [], self._rules
        for choice, columns in zip(choices, variants, strict=True):
            if self.is_split[choice.step]:
                tables.append(columns)
            elif not len(rules.sum_mw):
                uses = np.where(rules.island == columns.island[:, None], columns.uses, choice.on)
                others = choice.objective(self._weights) - choice.by_island(self._weights)[columns.island]
                tables.append(Columns(columns.step, np.full(len(uses), WHOLE), uses, columns.objective + others))
        if tables:
            self.add(Columns(*end_to_end(*tables)))

    def take(self, known: list[list[Choice]]) -> int:
        """Add each step's latest choices, and return how many columns that gave."""
        rules, weights = self._rules, self._weights
        new = [choice for choices, taken in zip(known, self._taken, strict=True) for choice in choices[taken:]]
        if not new:
            return 0
        self._taken[:] = [len(choices) for choices in known]
        steps, uses = np.array([choice.step for choice in new]), np.array([rules.uses(choice) for choice in new])
        objective = np.array([choice.by_island(weights) for choice in new])
        whole = ~self.is_split[steps]
        index, island = np.nonzero(np.broadcast_to(~whole[:, None], objective.shape))
        parts = steps[index], island, uses[index] * self._owns(island), objective[index, island]
        wholes = steps[whole], np.full(whole.sum(), WHOLE), uses[whole], objective[whole].sum(axis=1)
        return self.add(Columns(*end_to_end(parts, wholes)))

    def _state(self, numbers: Ints) -> None:
        rules, first = self._rules, self._solver.getNumRow()
        place, at, value = _entries(rules.per_use, numbers)
        stated = (first + place, *np.divmod(at, self._width), value)
        column, row, values = self._meet(stated, self._columns)
        entries = end_to_end(_entries(rules.per_start, numbers), (row - first, self._number[column], values))
        lower, upper = (side[numbers] - self._usual_activity[numbers] for side in (rules.lower, rules.upper))
        self._solver.addRows(len(numbers), lower, upper, *_packed(len(numbers), *entries))
        self._is_stated[numbers] = True
        self._stated = tuple(end_to_end(self._stated, stated))
        side, row = np.nonzero(np.isfinite([lower, upper]))
        self._penalty = np.append(self._penalty, penalty := np.full(len(row), _FIRST_PENALTY))
        slacks = self._add_columns(penalty, penalty > 0, np.arange(len(row)), first + row, np.where(side, -1.0, 1.0))
        self._slack_number = np.append(self._slack_number, slacks)

    def restrict(self, fewest: Ints, most: Ints) -> Ints:
        """Allow only columns within these (steps, groups) bounds, later ones too. Returns the steps left without."""
        self._fewest, self._most, rules = fewest, most, self._rules
        steps, covers, allowed = self._columns.step, self._covers(self._columns), self._allows(self._columns)
        self._solver.changeColsBounds(len(steps), self._number, np.zeros(len(steps)), np.where(allowed, np.inf, 0.0))
        is_covered = np.zeros((rules.steps, rules.islands), dtype=bool)
        column, each = np.nonzero(covers & allowed[:, None])
        is_covered[steps[column], each] = True
        return np.flatnonzero(~is_covered.all(axis=1))

    def _mean(self, shares: Floats, power: int = 1) -> Floats:
        used, total = np.flatnonzero(shares), np.zeros((self._rules.steps, self._width))
        np.add.at(total, self._columns.step[used], shares[used, None] * self._columns.uses[used] ** power)
        return total

    def _solve(self) -> None:
        if not run(self._solver):
            self._solver.clearSolver()
            if not run(self._solver):
                raise SolveError(f"{self._rules.problem.day.date}: HiGHS could not solve the selector's master program")
        iterations, entries = self._solver.getInfoValue("simplex_iteration_count")[1], self._solver.getNumNz()
        per_iteration = _WORK_PER_ITERATION + entries / _ENTRIES_PER_WORK_AND_ITERATION
        self._meter.spend(_WORK_PER_SOLVE + entries / _ENTRIES_PER_WORK + per_iteration * iterations)

    def _mixtures(self, shares: Floats) -> Floats:
        columns, rules = self._columns, self._rules
        used = np.flatnonzero((shares > 1e-6) & (columns.island != WHOLE))
        used = used[np.argsort(shares[used], kind="stable")]
        on = np.zeros((2, rules.steps, rules.islands, self._groups))
        for each, order in zip(on, (used, used[::-1]), strict=True):
            each[columns.step[order], columns.island[order]] = columns.uses[order, : self._groups]  # the last one stays
        return on.sum(axis=2)

    def blend(self) -> Blend:
        rules = self._rules
        while True:
            self._solve()
            solution = self._solver.getSolution()
            values = np.array(solution.col_value)
            shares = values[self._number]
            broken = rules.broken(mean := self._mean(shares), values[: rules.per_start.shape[1]])
            if not len(unstated := broken[~self._is_stated[broken]]):
                break
            self._state(unstated)
        duals, (row, step, use, value) = np.array(solution.row_dual), self._stated
        use_price = np.bincount(step * self._width + use, -duals[row] * value, mean.size).reshape(mean.shape)
        island_price = duals[: rules.steps * rules.islands].reshape(rules.steps, -1)
        variance = (self._mean(shares, 2) - mean**2)[:, : self._groups]
        return Blend(
            objective=self._solver.getObjectiveValue(),
            step_objective=np.bincount(self._columns.step, shares * self._columns.objective, rules.steps).astype(float),
            mean_on=mean[:, : self._groups],
            variance_on=variance * (variance > 1e-5),
            mixtures=self._mixtures(shares),
            step_price=island_price.sum(axis=1) + (use_price * self._usual).sum(axis=1),
            use_price=use_price.astype(float),
            breaches=np.flatnonzero(values[self._slack_number] > FEASIBILITY_TOLERANCE),
        )
