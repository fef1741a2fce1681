"""Sparse matrices and vectors of fixed capacity."""

from typing import NamedTuple

import numpy as np

from simulator.solvers.compiling import inner
from simulator.solvers.compiling.bits import bit_length
from simulator.support.arrays import Floats, Ints

TINY = 1e-13


class Lines(NamedTuple):
    """The rows or the columns of a matrix. Line k has the entries from first[k] up to first[k + 1]."""

    first: Ints
    at: np.ndarray
    value: Floats


class Vector(NamedTuple):
    """`bits` marks every entry that may be nonzero, 32 to a word. `gather` lists those that are in at[: size[0]]."""

    value: Floats
    bits: Ints
    at: Ints
    size: Ints


def int_zeros(*shape: int) -> Ints:
    return np.zeros(shape, np.int64)


def new_lines(lines: int, entries: int) -> Lines:
    return Lines(int_zeros(lines + 2), np.empty(entries, np.int32), np.empty(entries))


def new_vector(length: int) -> Vector:
    return Vector(np.zeros(length), int_zeros(length // 32 + 1), int_zeros(length), int_zeros(1))


@inner
def mark(bits: Ints, place: int) -> None:
    bits[place >> 5] |= 1 << (np.int64(place) & 31)


@inner
def add(vector: Vector, place: int, amount: float) -> None:
    vector.value[place] += amount
    mark(vector.bits, place)


@inner
def add_line(vector: Vector, lines: Lines, line: int, times: float) -> None:
    value, bits, at, entries = vector.value, vector.bits, lines.at, lines.value
    for entry in range(lines.first[line], lines.first[line + 1]):
        place = np.int64(at[entry])
        value[place] += times * entries[entry]
        bits[place >> 5] |= 1 << (place & 31)


@inner
def dot(lines: Lines, line: int, values: Floats) -> float:
    total = 0.0
    for entry in range(lines.first[line], lines.first[line + 1]):
        total += lines.value[entry] * values[lines.at[entry]]
    return total


@inner
def gather(vector: Vector) -> Ints:
    """The places of the nonzero entries, in order."""
    size, value, at, bits = 0, vector.value, vector.at, vector.bits
    for word in range(len(bits)):
        left = bits[word]
        while left:
            place = 32 * word + bit_length(left & -left) - 1
            left &= left - 1
            is_kept = abs(value[place]) > TINY
            at[size], value[place] = place, value[place] if is_kept else 0.0
            size += is_kept
    vector.size[0] = size
    return at[:size]


@inner
def clear(vector: Vector) -> None:
    """The vector must not have changed since it was gathered."""
    for place in vector.at[: vector.size[0]]:
        vector.value[place] = 0.0
    for word in range(len(vector.bits)):
        vector.bits[word] = 0
    vector.size[0] = 0


@inner
def transpose(lines: Lines, chosen: Ints, count: int, into: Lines) -> None:
    """The chosen lines, whose entries are at places below `count`."""
    first = into.first
    for place in range(count + 2):
        first[place] = 0
    for line in chosen:
        for entry in range(lines.first[line], lines.first[line + 1]):
            first[lines.at[entry] + 2] += 1
    for place in range(count):
        first[place + 2] += first[place + 1]
    for line in chosen:
        for entry in range(lines.first[line], lines.first[line + 1]):
            to = first[lines.at[entry] + 1]
            into.at[to], into.value[to] = line, lines.value[entry]
            first[lines.at[entry] + 1] = to + 1
