"""Branch and cut, which can be left and taken up again. Every cut holds in every node."""

from typing import NamedTuple

import numpy as np

from simulator.solvers.compiling import inner
from simulator.solvers.cutting.basis import cost_of, drop_idle, restate, set_bounds, start_cold, state_broken
from simulator.solvers.cutting.branching import CHOSEN, Branching, choose, learn, list_candidates
from simulator.solvers.cutting.cuts import separate
from simulator.solvers.cutting.records import Linear, Relaxation
from simulator.solvers.cutting.rounding import Rounding
from simulator.solvers.cutting.simplex import CUT_OFF, INFEASIBLE, SOLVED, UNFINISHED, has_work, optimise, proven_bound
from simulator.solvers.cutting.sparse import int_zeros
from simulator.support.arrays import Floats, Ints

START, CUT, BRANCH = range(3)
_NODES_PER_CUT_ROUND = 10
_BEYOND_CUTOFF = 0.05  # covers the perturbation of the costs


class CutTree(NamedTuple):
    """Node 0 is the root. Odd nodes lower a column's upper bound to their edge, and even ones raise its lower bound."""

    lower: Floats  # by column, at the root
    upper: Floats
    up_bias: float  # a dive goes up unless that gains this many times as much as going down
    parent: Ints
    column: Ints
    waiting: Ints
    edge: Floats
    moved: Floats  # from the parent's value to the edge
    parent_objective: Floats
    bound: Floats
    node_count: Ints
    waiting_count: Ints
    visits: Ints
    closed_bound: Floats  # the lowest of any closed node


class Incumbent(NamedTuple):
    """The best whole point. Objectives leave out the constant."""

    value: Floats
    objective: Floats
    gap: Floats  # the share of the whole objective that a bound may fall short by, and an amount that it always may
    constant: float


class Solver(NamedTuple):
    linear: Linear
    model: Relaxation
    rounding: Rounding
    branching: Branching
    best: Incumbent


def new_tree(lower: Floats, upper: Floats, most_visits: int, up_bias: float) -> CutTree:
    nodes = 2 * most_visits + 3
    return CutTree(
        lower,
        upper,
        up_bias,
        parent=int_zeros(nodes),
        column=int_zeros(nodes),
        waiting=int_zeros(nodes),
        edge=np.zeros(nodes),
        moved=np.zeros(nodes),
        parent_objective=np.zeros(nodes),
        bound=np.full(nodes, -np.inf),
        node_count=np.ones(1, np.int64),
        waiting_count=np.ones(1, np.int64),
        visits=int_zeros(1),
        closed_bound=np.full(1, np.inf),
    )


@inner
def cutoff_of(best: Incumbent) -> float:
    objective = best.objective[0]
    return objective - max(best.gap[0] * abs(objective + best.constant), best.gap[1]) if objective < np.inf else np.inf


@inner
def _go_to(solver: Solver, tree: CutTree, node: int) -> None:
    linear = solver.linear
    lower, upper = linear.spare_floats[0], linear.spare_floats[1]
    for column in solver.model.choices:
        lower[column], upper[column] = tree.lower[column], tree.upper[column]
    while node:
        column = tree.column[node]
        if node % 2:
            upper[column] = min(upper[column], tree.edge[node])
        else:
            lower[column] = max(lower[column], tree.edge[node])
        node = tree.parent[node]
    for column in solver.model.choices:
        if lower[column] != linear.lower[column] or upper[column] != linear.upper[column]:
            set_bounds(linear, column, lower[column], upper[column])
    linear.work[0] -= 10 * len(solver.model.choices)


@inner
def _relax(solver: Solver, cutoff: float, cuts: bool) -> tuple[int, float]:
    """Solve the linear program, perhaps with a round of new cuts. Returns how that ended, and a bound."""
    linear, stop, recalls = solver.linear, cutoff + _BEYOND_CUTOFF, True
    while True:
        status = optimise(linear, stop)
        if status == SOLVED:
            count = state_broken(linear, 0, linear.own_rows)
            if recalls and not count:
                count, recalls = state_broken(linear, linear.own_rows, linear.row_count[0]), cuts
            if cuts and not count:
                count, cuts = separate(linear, solver.model, solver.rounding), False
            if count:
                drop_idle(linear)
                restate(linear)
                continue
        bound = np.inf if status == INFEASIBLE else proven_bound(linear, solver.model.cost)
        if status != CUT_OFF or bound >= cutoff:
            return status, bound
        stop = np.inf


@inner
def _take_next(tree: CutTree, cutoff: float) -> int:
    """The latest node, unless it is left from an earlier dive and is nearer the cutoff than the lowest is."""
    last, lowest, objective = tree.waiting_count[0] - 1, 0, tree.parent_objective
    for at in range(last + 1):
        lowest = at if objective[tree.waiting[at]] < objective[tree.waiting[lowest]] else lowest
    latest = tree.waiting[last]
    is_diving = last > 0 and tree.parent[latest] == tree.parent[tree.waiting[last - 1]]
    is_low = 2 * objective[latest] <= objective[tree.waiting[lowest]] + cutoff
    place = last if is_diving or is_low or tree.bound[latest] >= cutoff else lowest
    node, tree.waiting_count[0] = tree.waiting[place], last
    for at in range(place, last):
        tree.waiting[at] = tree.waiting[at + 1]
    return node


@inner
def _branch(solver: Solver, tree: CutTree, node: int, column: int) -> None:
    point, branching = solver.linear.point, solver.branching
    goes_up = branching.gain[CHOSEN, 1] < tree.up_bias * branching.gain[CHOSEN, 0]
    for is_up in range(2):
        child, edge = tree.node_count[0] + is_up, np.floor(point.value[column]) + is_up
        tree.parent[child], tree.column[child], tree.edge[child] = node, column, edge
        tree.moved[child], tree.parent_objective[child] = abs(edge - point.value[column]), point.objective[0]
        tree.bound[child] = max(tree.bound[node], branching.bound[CHOSEN, is_up])
        tree.waiting[tree.waiting_count[0] + (is_up == goes_up)] = child
    tree.node_count[0] += 2
    tree.waiting_count[0] += 2


@inner
def _consider(solver: Solver) -> None:
    best, value = solver.best, solver.linear.point.value
    objective = cost_of(solver.linear.point, solver.model.cost)
    if objective < best.objective[0]:
        best.objective[0] = objective
        for column in range(len(best.value)):
            best.value[column] = value[column]


@inner
def _visit(solver: Solver, tree: CutTree, node: int, cutoff: float) -> bool:
    """True if the node is closed, and false if it has children now or must wait for more work."""
    linear, branching = solver.linear, solver.branching
    _go_to(solver, tree, node)
    tree.visits[0] += 1
    status, bound = _relax(solver, cutoff, tree.visits[0] % _NODES_PER_CUT_ROUND == 0)
    tree.bound[node] = max(tree.bound[node], bound)
    if status == UNFINISHED:
        tree.waiting[tree.waiting_count[0]] = node
        tree.waiting_count[0] += 1
        return False
    if node and status != INFEASIBLE:
        gain = linear.point.objective[0] - tree.parent_objective[node]
        learn(branching, tree.column[node], 1 - node % 2, gain, tree.moved[node])
    if status == SOLVED:
        count = list_candidates(linear, solver.model, branching)
        if not count:
            _consider(solver)
        elif tree.bound[node] < cutoff:
            _branch(solver, tree, node, choose(linear, solver.model, branching, count, cutoff + _BEYOND_CUTOFF))
            return False
    return True


@inner
def advance(solver: Solver, tree: CutTree, task: int, visits: int) -> None:
    """START by solving the root, CUT it once more, or BRANCH for so many visits."""
    linear, end = solver.linear, tree.visits[0] + visits
    if task == START:
        start_cold(linear)
        restate(linear)
    if task != BRANCH:
        tree.bound[0] = max(tree.bound[0], _relax(solver, np.inf, task == CUT)[1])
    while tree.waiting_count[0] and tree.visits[0] < end and has_work(linear):
        if tree.node_count[0] + 2 > len(tree.parent):
            return
        cutoff = cutoff_of(solver.best)
        node = _take_next(tree, cutoff)
        linear.work[0] -= 3 * tree.waiting_count[0]
        if tree.bound[node] >= cutoff or _visit(solver, tree, node, cutoff):
            tree.closed_bound[0] = min(tree.closed_bound[0], tree.bound[node])
