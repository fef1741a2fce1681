"""The compiled branch and cut, against HiGHS and an exhaustive search."""

from dataclasses import replace
from functools import cache
from importlib.util import find_spec

import numpy as np
import pytest

from simulator.mechanisms import mechanism_named
from simulator.solvers import highs, solving
from simulator.solvers.budget import Budget, StoppedError, one_day, spending
from simulator.solvers.compiling import CompilingError
from simulator.solvers.cutting import basis, preparing, search
from simulator.solvers.cutting.search import BranchAndCut
from simulator.solvers.program import Program, earlier, everywhere
from simulator.solvers.solutions import NOTHING, Effort, Solution
from tests.simulator.mechanisms.electricity_aware.test_selectors import check_proof, searched
from tests.support.builders import seeds
from tests.support.spying import spy

CLOSE = Effort(1e-9, 5000)
SLACK = 0.6
pytestmark = pytest.mark.skipif(not find_spec("numba"), reason="needs Numba")


def plants_and_a_store(random, steps=6, units=4):
    program, shape = Program(), (steps, units)
    size, count = random.uniform(10, 400, units), random.integers(1, 4, units)
    on = program.variables(everywhere(*shape), upper=count, integer=True)
    starts, above = (program.variables(everywhere(*shape), upper=most) for most in (count, size * count))
    level = program.variables(everywhere(steps, 1), upper=random.uniform(0, 300))
    program.rows(everywhere(*shape), [(1.0, above), (-size, on)], upper=0.0)
    program.rows(everywhere(*shape), [(1.0, starts), (-1.0, on), (1.0, earlier(on, 1))], lower=0.0)
    load = random.uniform(0.2, 0.9, (steps, 1)) * (size @ count)
    balance = program.rows(everywhere(steps, 1), [(-1.0, level), (0.98, earlier(level, 1))], load, load)
    program.extend(balance, [(size * random.uniform(0, 0.2, units), on), (1.0, above)])
    terms = [(random.uniform(-5, 60, shape), above), (size * random.uniform(2, 20), on), (3 * size, starts)]
    return program.matrix(), program.vector(terms)


def any_rows(random, columns=24, rows=14):
    """With negative bounds, ranges, equalities and mixed signs, around a point that meets them."""
    program, is_whole = Program(), random.random(columns) < 0.6
    lower = random.integers(-3, 2, columns)
    upper = lower + random.integers(0, 6, columns)
    point = np.where(is_whole, random.integers(lower, upper + 1), random.uniform(lower, upper))
    variables = program.variables(everywhere(columns), lower, upper, is_whole)
    entries = np.round(random.normal(0, 20, (rows, columns)), random.integers(3)) * (
        random.random((rows, columns)) < 0.2
    )
    below, above = random.choice([0, 3, 20, np.inf], (2, rows), p=[0.3, 0.2, 0.2, 0.3])
    added = program.rows(everywhere(rows), [], entries @ point - below, entries @ point + above)
    program.extend(added[:, None], [(entries, variables)])
    return program.matrix(), random.normal(0, 300, columns)


@cache
def case(seed):
    matrix, cost = (plants_and_a_store, any_rows)[seed % 2](np.random.default_rng(seed))
    return matrix, cost, highs.solve(matrix, cost, Effort(0.0, 200_000))


def check(seed, solution, offset=0.0, rounding=0.0):
    """Only HiGHS may miss a bound by rounding."""
    matrix, cost, optimum = case(seed)
    values, activity = solution.values, matrix.rows @ solution.values
    assert np.all((matrix.row_lower - 1e-6 <= activity) & (activity <= matrix.row_upper + 1e-6))
    assert np.all((matrix.lower - rounding <= values) & (values <= matrix.upper + rounding))
    assert not (values[matrix.integer] % 1).any()
    assert solution.objective == pytest.approx(cost @ values + offset, abs=1e-3)
    assert solution.bound - 1e-4 <= optimum.objective + offset <= solution.objective + 1e-3


@pytest.fixture
def at_any_size(monkeypatch):
    monkeypatch.setattr(solving, "_FEWEST_CHOICES", 1)


@pytest.fixture
def uncompiled(monkeypatch):
    """NumPy checks every index, which the compiled code does not."""
    monkeypatch.setattr(search, "compiled", lambda function, _: lambda arguments: function(*arguments))


@pytest.mark.parametrize("seed", seeds(80))
def test_the_optimum_is_found_and_proven(seed):
    matrix, cost, _ = case(seed)
    solution = BranchAndCut(matrix, cost, CLOSE, 0.0, SLACK).run(None)
    check(seed, solution)
    assert solution.finished and solution.objective - solution.bound <= SLACK


@pytest.mark.parametrize("seed", seeds(12))
def test_a_relative_gap_counts_the_constant(seed):
    matrix, cost, optimum = case(seed)
    offset = 1e4 - optimum.objective
    solution = BranchAndCut(matrix, cost, Effort(1e-3, 5000), offset, 0.0).run(None)
    check(seed, solution, offset)
    assert solution.finished and solution.objective - solution.bound <= 1e-3 * solution.objective


def test_no_cut_removes_a_whole_point():
    cuts = 0
    for seed in range(16):
        (matrix, cost, _), random = case(seed), np.random.default_rng(seed)
        (found := BranchAndCut(matrix, cost, CLOSE, 0.0, SLACK)).run(None)
        rows, first, end = (linear := found._solver.linear).rows, linear.own_rows, linear.row_count[0]
        for _ in range(5):
            other = highs.solve(matrix, cost * random.normal(1, 1, len(cost)), Effort(0.05, 1000))
            point = other.values / preparing.column_units(matrix)
            for row in range(first, end):
                entries = slice(*rows.first[row : row + 2])
                assert rows.value[entries] @ point[rows.at[entries]] <= linear.upper[len(cost) + row] + 1e-6
        cuts += end - first
    assert cuts > 200


@pytest.mark.parametrize("seed", range(4))
def test_plain_python_stays_within_its_arrays_and_gives_the_same_answer(seed, request):
    matrix, cost, _ = case(seed)
    fast = BranchAndCut(matrix, cost, Effort(1e-3, 30), 0.0, SLACK).run(None)
    request.getfixturevalue("uncompiled")
    slow = BranchAndCut(matrix, cost, Effort(1e-3, 30), 0.0, SLACK).run(None)
    assert (slow.objective, slow.bound) == (fast.objective, fast.bound)


@pytest.mark.usefixtures("uncompiled")
def test_a_singular_basis_is_given_up_for_a_cold_start(monkeypatch):
    answers, factor = iter([True, False, True, False]), basis.factor
    monkeypatch.setattr(basis, "factor", lambda linear: next(answers, True) and factor(linear))
    matrix, cost, _ = case(0)
    check(0, BranchAndCut(matrix, cost, Effort(1e-2, 200), 0.0, SLACK).run(None))
    assert next(answers, None) is None


@pytest.mark.parametrize("seed", seeds(8))
def test_with_no_room_for_cuts_branching_still_proves_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(preparing, "_CUTS_PER_ROW", 0)
    monkeypatch.setattr(preparing, "_FEWEST_CUTS", 8)
    matrix, cost, _ = case(seed)
    solution = BranchAndCut(matrix, cost, replace(CLOSE, node_limit=50_000), 0.0, SLACK).run(None)
    check(seed, solution)
    assert solution.finished


@pytest.mark.parametrize("seed", seeds(12))
def test_costs_beyond_the_tolerances_do_not_stall_it(seed):
    matrix, cost, optimum = case(seed)
    solution = BranchAndCut(matrix, 1e9 * cost, Effort(1e-6, 5000), 0.0, SLACK).run(None)
    assert solution.objective == pytest.approx(1e9 * optimum.objective, rel=1e-5)


def test_a_search_that_is_cut_short_says_so_and_keeps_a_true_bound():
    unfinished = 0
    for seed in range(30):
        matrix, cost, _ = case(seed)
        start = highs.solve(matrix, -cost, Effort(0.1, 1000)).values
        with one_day(1000) as budget:
            solution = BranchAndCut(matrix, cost, replace(CLOSE, node_limit=2), 0.0, SLACK).run(start)
        check(seed, solution)
        assert budget.spent_nodes <= 2 and solution.finished == (solution.objective - solution.bound <= SLACK)
        unfinished += not solution.finished
    assert unfinished


def test_a_day_that_is_told_to_stop_gives_no_answer():
    (matrix, cost, _), budget = case(0), Budget()
    budget.stop()
    with spending(budget), pytest.raises(StoppedError):
        BranchAndCut(matrix, cost, CLOSE, 0.0, SLACK).run(None)


@pytest.mark.usefixtures("at_any_size")
class TestWhatIsLeftToHighs:
    def test_a_program_with_no_point(self):
        matrix, cost, _ = case(0)
        assert solving.solve(replace(matrix, upper=0 * matrix.upper), cost, Effort(1e-3, 1000)).infeasible

    def test_a_gap_too_small_for_the_perturbation(self):
        matrix, cost, optimum = case(2)
        assert BranchAndCut(matrix, cost, CLOSE, 0.0, 0.0).run(None) is NOTHING
        assert solving.solve(matrix, cost, CLOSE).bound == pytest.approx(optimum.objective, rel=1e-8)

    def test_a_search_that_stalls(self, monkeypatch):
        monkeypatch.setattr(search, "_WORK_PER_VISIT_AND_ENTRY", 0.05)
        searches = spy(monkeypatch, BranchAndCut, "run")
        for seed in range(4):
            matrix, cost, _ = case(seed)
            check(seed, solution := solving.solve(matrix, cost, CLOSE, slack=SLACK), rounding=1e-9)
            assert solution.finished
        assert [each.finished for each in searches] == [False] * 4

    @pytest.mark.parametrize("is_whole", [False, True])
    def test_a_point_that_misses_a_row(self, is_whole, monkeypatch):
        matrix, cost, optimum = case(0)
        wrong = optimum.values * (matrix.integer & (not is_whole))
        monkeypatch.setattr(BranchAndCut, "run", lambda *_: Solution(wrong, optimum.objective, optimum.bound))
        check(0, solving.solve(matrix, cost, CLOSE, slack=SLACK))

    def test_everything_if_compiling_fails(self, monkeypatch):
        def fail(*_):
            raise CompilingError("no such module")

        monkeypatch.setattr(search, "compiled", fail)
        matrix, cost, _ = case(0)
        with pytest.warns(RuntimeWarning, match="HiGHS solves every program"):
            check(0, solving.solve(matrix, cost, CLOSE, slack=SLACK))


@pytest.mark.usefixtures("at_any_size")
def test_commitments_match_an_exhaustive_search(monkeypatch):
    proven = spy(monkeypatch, BranchAndCut, "run")
    for seed in seeds(40):
        system, optimum = searched(seed)
        selection = mechanism_named("decoupled").select(system.problem, Effort(1e-3, 5000))
        check_proof(system, selection, "decoupled", optimum["decoupled"], 1e-3)
    assert sum(solution.finished for solution in proven) >= 20
