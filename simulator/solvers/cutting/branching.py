"""Choosing a column to branch on: by what branching on it has gained before, or by trying it if that is not known."""

from typing import NamedTuple

import numpy as np

from simulator.solvers.compiling import inner
from simulator.solvers.cutting.basis import copy_point, set_bounds
from simulator.solvers.cutting.records import WHOLE, Linear, Point, Relaxation, new_point
from simulator.solvers.cutting.simplex import CUT_OFF, INFEASIBLE, iterate, proven_bound
from simulator.solvers.cutting.sparse import int_zeros
from simulator.support.arrays import Floats, Ints

CHOSEN, TRIED = range(2)
_PIVOTS_PER_TRY = 8
_TRIES_IN_VAIN = 4
_SMALL_GAIN, _GAIN_IF_INFEASIBLE = 1.0, 1e3
_UNTRIED = 1e12


class Branching(NamedTuple):
    """The last axis of a table is for the branches down and up."""

    gained: Floats  # (columns, 2): the sum of the gains per unit moved
    times: Floats
    gain: Floats  # (2, 2): of the CHOSEN column, and of the one being TRIED
    bound: Floats  # likewise, or −∞ if none was proven
    candidates: Ints
    promise: Floats  # of each candidate
    saved: Point


def new_branching(columns: int, rows: int) -> Branching:
    (gained, times), (gain, bound) = np.zeros((2, columns, 2)), np.zeros((2, 2, 2))
    return Branching(gained, times, gain, bound, int_zeros(columns), np.zeros(columns), new_point(columns + rows, rows))


@inner
def learn(branching: Branching, column: int, is_up: int, gain: float, moved: float) -> None:
    branching.gained[column, is_up] += max(gain, 0.0) / max(moved, 1e-2)
    branching.times[column, is_up] += 1


@inner
def _expect(branching: Branching, column: int, value: float) -> bool:
    """False if the column has no history."""
    for is_up in range(2):
        per_unit = branching.gained[column, is_up] / max(branching.times[column, is_up], 1.0)
        branching.gain[TRIED, is_up], branching.bound[TRIED, is_up] = (
            abs(np.floor(value) + is_up - value) * per_unit,
            -np.inf,
        )
    return branching.times[column, 0] > 0


@inner
def _try(linear: Linear, model: Relaxation, branching: Branching, column: int, cutoff: float) -> None:
    point, saved, exchanges = linear.point, branching.saved, linear.factors.exchanges[0]
    value, lower, upper = point.value[column], linear.lower[column], linear.upper[column]
    for is_up in range(2):
        edge = np.floor(value) + is_up
        set_bounds(linear, column, edge if is_up else lower, upper if is_up else edge)
        status = iterate(linear, cutoff, _PIVOTS_PER_TRY)
        gain = point.objective[0] - saved.objective[0]
        if status == INFEASIBLE:
            gain = min(cutoff - saved.objective[0], 10 * gain + _GAIN_IF_INFEASIBLE)
            branching.bound[TRIED, is_up] = np.inf
        elif status == CUT_OFF:
            branching.bound[TRIED, is_up] = proven_bound(linear, model.cost)
        branching.gain[TRIED, is_up] = gain
        learn(branching, column, is_up, gain, abs(edge - value))
        linear.lower[column], linear.upper[column], linear.factors.exchanges[0] = lower, upper, exchanges
        copy_point(linear, saved, point)


@inner
def _score(branching: Branching) -> float:
    if max(branching.bound[TRIED, 0], branching.bound[TRIED, 1]) > -np.inf:
        return np.inf
    return (max(branching.gain[TRIED, 0], 0.0) + _SMALL_GAIN) * (max(branching.gain[TRIED, 1], 0.0) + _SMALL_GAIN)


@inner
def list_candidates(linear: Linear, model: Relaxation, branching: Branching) -> int:
    """Returns how many columns are not whole."""
    values, count = linear.point.value, 0
    for column in model.choices:
        fraction = abs(values[column] - np.rint(values[column]))
        if fraction > WHOLE:
            is_known = _expect(branching, column, values[column])
            branching.candidates[count] = column
            branching.promise[count], count = _score(branching) if is_known else _UNTRIED * fraction, count + 1
    return count


@inner
def choose(linear: Linear, model: Relaxation, branching: Branching, count: int, cutoff: float) -> int:
    """One of so many candidates."""
    best, most, is_saved, in_vain = branching.candidates[0], -1.0, False, 0
    while count and in_vain < _TRIES_IN_VAIN and most < np.inf:
        at, count = 0, count - 1
        for other in range(count + 1):
            at = other if branching.promise[other] > branching.promise[at] else at
        column, in_vain = branching.candidates[at], in_vain + 1
        branching.candidates[at], branching.promise[at] = branching.candidates[count], branching.promise[count]
        if not _expect(branching, column, linear.point.value[column]):
            if not is_saved:
                copy_point(linear, linear.point, branching.saved)
            is_saved = True
            _try(linear, model, branching, column, cutoff)
        if _score(branching) > most:
            best, most, in_vain = column, _score(branching), 0
            for is_up in range(2):
                branching.gain[CHOSEN, is_up] = branching.gain[TRIED, is_up]
                branching.bound[CHOSEN, is_up] = branching.bound[TRIED, is_up]
    return best
