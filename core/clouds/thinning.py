"""Thinning a stream of points to a budget, evenly in space, in one pass and in bounded memory.

Sorted by their Morton codes, points are the leaves of a binary tree that halves space along x, y and z
in turn. The highest bit in which a code differs from the one before it is that point's *level*: it is
the first point in a cell of that size. Keeping all points from some level up keeps exactly one in each
occupied cell. So dense parts are thinned, and sparse ones keep all that they have.

The level at which the budget runs out is kept in part, by a hash of the cell. More points can only
raise that level, so what is dropped early would have been dropped at the end.
"""

import functools

import numpy as np

from ..arrays import F64, U8, Array, Bool
from .columns import POSITION
from .streams import Table, bulk, length, rows_of

BITS = 21  # Of a cell's number along each axis.
HEADROOM = 16  # The grid is so much wider than the points that it is made for.
SLACK = 1.5  # So many budgets are held before they are thinned.
_PHASE = 0x155555  # Of the grid, so that a floor at height zero does not straddle cells of every size.
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Thinner:
    """`add` all chunks, and then take `finish`. The points that stay keep their order."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._tables: list[Table] = []
        self._held = 0
        self._box = np.array([[np.inf] * 3, [-np.inf] * 3])  # Without outliers, which wrap around.
        self._cell = 0.0  # Zero until the budget is exceeded.
        self._level = 0  # Points below it are sure to be dropped.
        self._codes: list[Array] = []  # Sorted runs, of all points that are held.
        self._rows: list[Array] = []  # The number of each of those, counted through the tables.

    def add(self, table: Table) -> None:
        if not length(table):
            return
        waiting = [table]
        if self._cell or self._held + length(table) > self._budget:
            self._grow_box([table] if self._cell else [*self._tables, table])
            if (size := np.ptp(self._box, axis=0).max() or 2.0**-20) >= self._cell * 2**BITS:
                waiting, self._tables = [*self._tables, table], []
                self._cell, self._level = size * HEADROOM / 2**BITS, 0
                self._held, self._codes, self._rows = 0, [], []
        while waiting:
            self._hold(waiting.pop(0))
        if self._held > SLACK * self._budget:
            self._thin()

    def finish(self) -> list[Table]:
        if self._held > self._budget:
            self._thin()
        self._codes, self._rows = [], []
        return [table for table in self._tables if length(table)]

    def _grow_box(self, tables: list[Table]) -> None:
        # A small sample does, since the grid has room to spare.
        sparse = [{axis: own[axis][:: length(own) // 2000 | 1] for axis in POSITION} for own in tables]
        low, high = np.transpose([bulk(sparse, axis) for axis in POSITION])
        self._box = np.array([np.minimum(self._box[0], low), np.maximum(self._box[1], high)])

    def _hold(self, table: Table) -> None:
        if self._cell and length(table):
            codes = _morton_codes([table[axis] for axis in POSITION], self._cell)
            order = np.argsort(codes)
            codes = codes.take(order)
            if self._level:
                staying = np.flatnonzero(_levels(codes) >= self._level)
                is_kept, order = _renumbered(order.take(staying), len(codes))
                table, codes = rows_of(table, np.flatnonzero(is_kept)), codes.take(staying)
            self._codes.append(codes)
            self._rows.append(order.astype(np.int32) + np.int32(self._held))
        self._tables.append(table)
        self._held += length(table)

    def _thin(self) -> None:
        codes, rows = np.concatenate(self._codes), np.concatenate(self._rows)
        self._codes, self._rows = [], []
        order = np.argsort(codes, kind="stable")  # It only has to merge the runs.
        codes = codes.take(order)
        self._level, staying = _highest(codes, self._budget)
        is_kept, rows = _renumbered(rows.take(order.take(staying)), self._held)
        self._codes, self._rows, self._held = [codes.take(staying)], [rows], self._budget
        at = 0
        for number, table in enumerate(self._tables):
            self._tables[number] = rows_of(
                table, np.flatnonzero(is_kept[at : (at := at + length(table))])
            )


def _highest(codes: Array, count: int) -> tuple[int, Array]:
    """The level at which so many are reached, and their places among the sorted codes."""
    levels = _levels(codes)
    at_least = np.cumsum(np.bincount(levels)[::-1])[::-1]
    level = int(np.flatnonzero(at_least >= count)[-1])
    stays, tied = levels > level, np.flatnonzero(levels == level)
    cells = codes.take(tied) >> np.uint64(level - 1) if level else tied.astype(np.uint64)
    cells *= _GOLDEN
    room = count - np.count_nonzero(stays)
    stays[tied[cells <= np.partition(cells, room - 1)[room - 1]]] = True  # No two hashes are equal.
    return level, np.flatnonzero(stays)


def _levels(codes: Array) -> U8:
    """Of sorted codes: the bit length of each one's difference from the last, by a float's exponent."""
    levels = np.full(len(codes), 3 * BITS + 1, np.uint8)
    for first in range(1, len(codes), 2**16):
        run = codes[first - 1 : first + 2**16].view(np.int64)
        differing = run[1:] ^ run[:-1]
        differing &= ~(differing >> 1)  # So that it cannot be rounded up to a power of two.
        exponents = differing.astype(np.float32).view(np.int32) >> 23
        levels[first : first + 2**16] = np.maximum(exponents - 126, 0)
    return levels


def _renumbered(rows: Array, count: int) -> tuple[Bool, Array]:
    """Which of `count` rows these are, and their numbers once the others are gone."""
    is_kept = np.zeros(count, bool)
    is_kept[rows] = True
    return is_kept, np.cumsum(is_kept, dtype=np.int32).take(rows) - np.int32(1)


def _morton_codes(coordinates: list[F64], cell: float) -> Array:
    codes = np.zeros(len(coordinates[0]), np.uint64)
    for values in coordinates:
        with np.errstate(invalid="ignore"):
            cells = np.multiply(values, 1 / cell, dtype=np.float64).astype(np.int64)
        cells += _PHASE
        cells &= 2**BITS - 1
        codes <<= np.uint64(1)
        codes |= _spread().take(cells)
    return codes


@functools.cache
def _spread() -> Array:
    """Each number of BITS bits, with two zeros after every bit."""
    table = np.zeros(1, np.uint64)
    for bit in range(BITS):
        table = np.concatenate([table, table | np.uint64(8**bit)])
    return table
