"""What compiled code may do with arrays, and what its cache depends on."""

import ast
import importlib
import inspect
import pkgutil

import numpy as np
import pytest

from simulator.mechanisms.electricity_aware import day, effort
from simulator.mechanisms.electricity_aware.search.step import search_step
from simulator.solvers import compiling
from simulator.solvers.compiling.subscripts import check_subscripts
from simulator.solvers.cutting import search
from simulator.solvers.cutting.tree import advance
from simulator.solvers.solutions import Effort
from tests.simulator.mechanisms.electricity_aware.test_selectors import searched, select
from tests.simulator.solvers.test_cutting import SLACK, case

LAST = -1


def middle(a):
    return a[2:4][0]


def last(a):
    return a[-1]


def last_by_name(a):
    return a[LAST]


def all_but_last(a):
    return len(a[:-1])


def whole(a):
    return len(a[:])


def every_other(a):
    return a[:4:2][1]


def column(a):
    return a[:2, 0][1]


def row_end(a):
    return a[0, -1]


def too_many_axes(a):
    return a[0, 0, 0]


def at_a_fraction(a):
    return a[0, 0.5]


def by_flag(a):
    return a[0, len(a) > 0]


def fill_row(a):
    a[0] = 1.0


def fill_head(a):
    a[0][:2] = 1.0


def over_rows(a):
    total = 0.0
    for each in a:
        total += each
    return total


def allowed(a):
    total = a[1, 2] + a.size + a.shape[1]
    for each in a[2][: len(a) - 1]:
        total += each
    return total


@pytest.mark.parametrize("function", [middle, last, last_by_name, all_but_last, whole, every_other, column, row_end])
def test_a_subscript_that_would_compile_wrongly_is_refused_by_name(function):
    with pytest.raises(SyntaxError, match=f"{function.__name__} has a"):
        check_subscripts(function)


@pytest.mark.slow
def test_compiling_refuses_what_the_stand_ins_lack_and_gets_the_rest_right():
    pytest.importorskip("numba")
    table = np.arange(12.0).reshape(3, 4)
    assert compiling.compiled(compiling.inner(allowed), (table,))((table,)) == allowed(table)
    refusals = {too_many_axes: "whole number", at_a_fraction: "whole number", by_flag: "whole number"}
    refusals |= {fill_row: "one item", fill_head: "one item", over_rows: "one axis", last: "indices from 0 up"}
    for function, reason in refusals.items():
        with pytest.raises(Exception, match=reason):
            compiling._compile(compiling.inner(function), (table,))
    with pytest.raises(compiling.CompilingError):
        compiling.compiled(compiling.inner(middle), (table,))


@pytest.mark.parametrize("entry", [advance, search_step])
def test_the_cache_covers_every_file_from_which_compiled_code_takes_a_name(entry):
    package, used = entry.__module__.rpartition(".")[0], set()
    for found in pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}."):
        tree = ast.parse(inspect.getsource(importlib.import_module(found.name)))
        origins = {
            alias.asname or alias.name: node.module
            for node in tree.body
            if isinstance(node, ast.ImportFrom) and node.module.startswith("simulator")
            for alias in node.names
        }
        inner = [node for node in tree.body if "inner" in map(ast.unparse, getattr(node, "decorator_list", ()))]
        constants = [node for node in tree.body if isinstance(node, ast.Assign)]
        names = {node.id for part in inner + constants for node in ast.walk(part) if isinstance(node, ast.Name)}
        used |= {importlib.import_module(origins[name]).__file__ for name in names & set(origins)}
    assert any(path.endswith("arrays.py") for path in used)
    assert used <= {str(path) for path in compiling.sources_of(entry)}


class Strict(np.ndarray):
    """NumPy counts a negative index from the end, and shortens a slice that is too long. Compiled code does neither."""

    reads = 0

    def _check(self, index):
        Strict.reads += 1
        for part in index if isinstance(index, tuple) else (index,):
            if not (0 <= part.stop <= len(self) if isinstance(part, slice) else part >= 0):
                raise IndexError(f"{index} is outside an array of shape {self.shape}")

    def __getitem__(self, index):
        self._check(index)
        return super().__getitem__(index)

    def __setitem__(self, index, value):
        self._check(index)
        super().__setitem__(index, value)

    def __iter__(self):
        return (self[index] for index in range(len(self)))


def strict(value):
    if isinstance(value, np.ndarray):
        return value.view(Strict)
    return type(value)(*map(strict, value)) if hasattr(value, "_fields") else value


@pytest.fixture
def strictly(monkeypatch):
    """In place of compiling, run plain Python on strict arrays."""
    for module in (search, effort):
        monkeypatch.setattr(module, "compiled", lambda function, _: lambda given: function(*map(strict, given)))
    monkeypatch.setattr(day, "needs_compiling", lambda *_: True)
    monkeypatch.setattr(Strict, "reads", 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        yield
    assert Strict.reads > 1000


@pytest.mark.slow
@pytest.mark.usefixtures("strictly")
def test_no_index_of_the_branch_and_cut_turns_negative_as_it_runs():
    for seed in range(2):
        matrix, cost, optimum = case(seed)
        solution = search.BranchAndCut(matrix, cost, Effort(1e-3, 10), 0.0, SLACK).run(None)
        assert solution.bound <= optimum.objective + 1e-4


@pytest.mark.slow
@pytest.mark.usefixtures("strictly")
def test_no_index_of_the_search_turns_negative_as_it_runs():
    for seed in range(12):
        assert select(searched(seed)[0], "electricity-aware").proof.status == "optimal"
