"""Thinning a stream of points to a budget, evenly in space, in one pass and in bounded memory.

Sorted by their Morton codes, points are the leaves of a binary tree that halves space along x, y and z
in turn. The highest bit in which a code differs from the one before it is that point's *level*: it is
the first point in a cell of that size. Keeping all points from some level up keeps exactly one in each
occupied cell. So dense parts are thinned, and sparse ones keep all that they have.

The level at which the budget runs out is kept in part, by a hash of the cell. More points can only
raise that level, so what is dropped early would have been dropped at the end.
"""

import functools
import itertools

import numpy as np

from ..arrays import F64, U8, Array, Bool
from .columns import POSITION
from .streams import Table, bulk, length, pieces, rows_of

BITS = 21  # Of a cell's number along each axis.
HEADROOM = 16  # The grid is so much wider than the points that it is made for.
SLACK = 1.5  # So many budgets are held before they are thinned.
BATCH = 2**18  # So many codes are merged at a time, within the processor's cache.
_SAMPLED = 64  # Codes of each batch, to find where it ends.
_TOP = 3 * BITS + 1  # The level of the very first point.
_CODES = "\0codes"  # No file has a column of this name.
_PHASE = 0x155555  # Of the grid, so that a floor at height zero does not straddle cells of every size.
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Thinner:
    """`add` all chunks, and then take `finish`. Only a stream within the budget keeps its order."""

    def __init__(self, budget: int) -> None:
        self._budget, self._room = budget, max(SLACK * budget, budget + BATCH)
        self._tables: list[Table] = []  # Once there is a grid, each has codes, and is sorted by them.
        self._box = np.array([[np.inf] * 3, [-np.inf] * 3])  # Without outliers, which wrap around.
        self._cell = 0.0  # Zero until the budget is exceeded.
        self._level = 0  # Points below it are sure to be dropped.
        self.held = 0

    def add(self, table: Table) -> None:
        if not length(table):
            return
        waiting = [table]
        if self._cell or self.held + length(table) > self._budget:
            self._grow_box([table] if self._cell else [*self._tables, table])
            if (size := np.ptp(self._box, axis=0).max() or 2.0**-20) >= self._cell * 2**BITS:
                waiting, self._tables = [*self._tables, table], []
                self._cell, self._level, self.held = size * HEADROOM / 2**BITS, 0, 0
        while waiting:
            table = waiting.pop(0)
            parts = (
                [self._sorted(part) for part in pieces(table, BATCH // 2)] if self._cell else [table]
            )
            self._tables += parts
            self.held += sum(map(length, parts))
        if self.held > self._room:
            self._thin()

    def finish(self) -> list[Table]:
        if self.held > self._budget:
            self._thin()
        for table in self._tables:
            table.pop(_CODES, None)
        return self._tables

    def _grow_box(self, tables: list[Table]) -> None:
        # A small sample does, since the grid has room to spare.
        sparse = [{axis: own[axis][:: length(own) // 2000 | 1] for axis in POSITION} for own in tables]
        low, high = np.transpose([bulk(sparse, axis) for axis in POSITION])
        self._box = np.array([np.minimum(self._box[0], low), np.maximum(self._box[1], high)])

    def _sorted(self, table: Table) -> Table:
        """Other points can only lower a level, so those too low within the table go at once."""
        codes = _morton_codes([table[axis] for axis in POSITION], self._cell)
        order = np.argsort(codes)
        if self._level:
            order = order.take(np.flatnonzero(_levels(codes.take(order)) >= self._level))
        return rows_of(table | {_CODES: codes}, order)

    def _thin(self) -> None:
        runs = [table[_CODES] for table in self._tables]
        levels = _merged_levels(runs)
        counts = np.sum([np.bincount(own, minlength=_TOP + 1) for own in levels], axis=0)
        at_least = np.append(np.cumsum(counts[::-1])[::-1], 0)
        self._level = int(np.flatnonzero(at_least >= self._budget)[-1])

        tied = [np.flatnonzero(own == self._level) for own in levels]
        lucky = _drawn(runs, tied, self._level, self._budget - int(at_least[self._level + 1]))
        del runs  # So that each table's memory is free for the next.
        for number, own in enumerate(levels):
            stays = own > self._level
            stays[tied[number]] = lucky[number]
            self._tables[number] = rows_of(self._tables[number], np.flatnonzero(stays))
        self._tables, self.held = [table for table in self._tables if length(table)], self._budget


def _merged_levels(runs: list[Array]) -> list[U8]:
    """The level of each code among those of all the sorted runs. They are merged a batch at a time."""
    sample = np.sort(np.concatenate([run[:: BATCH // _SAMPLED] for run in runs]))
    pivots = sample[_SAMPLED::_SAMPLED]
    cuts = np.array([np.r_[0, run.searchsorted(pivots), len(run)] for run in runs]).T
    levels, last = [np.empty(len(run), np.uint8) for run in runs], None
    for starts, ends in itertools.pairwise(cuts):
        parts = [(k, slice(starts[k], ends[k])) for k in np.flatnonzero(ends > starts)]
        if not parts:
            continue
        codes = np.concatenate([runs[k][part] for k, part in parts])
        order, found, at = np.argsort(codes, kind="stable"), np.empty(len(codes), np.uint8), 0
        found[order], last = _levels(codes.take(order), last), codes[order[-1]]
        for k, part in parts:
            levels[k][part] = found[at : (at := at + ends[k] - starts[k])]
    return levels


def _levels(codes: Array, previous: np.uint64 | None = None) -> U8:
    """Of sorted codes: the bit length of each one's difference from the last, by a float's exponent."""
    differing = np.empty_like(codes)
    differing[0] = 0 if previous is None else codes[0] ^ previous
    np.bitwise_xor(codes[1:], codes[:-1], out=differing[1:])
    differing &= ~(differing >> np.uint64(1))  # So that it cannot be rounded up to a power of two.
    exponents = differing.view(np.int64).astype(np.float32).view(np.int32) >> 23
    levels = np.maximum(exponents - 126, 0).astype(np.uint8)
    if previous is None:
        levels[0] = _TOP
    return levels


def _drawn(runs: list[Array], tied: list[Array], level: int, count: int) -> list[Bool]:
    """Which of each run's points at that level are among the `count` with the least hashes."""
    if level:
        hashes = np.concatenate([run.take(rows) for run, rows in zip(runs, tied, strict=True)])
        hashes >>= np.uint64(level - 1)
    else:  # They share their cells.
        hashes = np.arange(sum(map(len, tied)), dtype=np.uint64)
    hashes *= _GOLDEN  # It is odd, so no two are equal.
    is_lucky = hashes <= np.partition(hashes, count - 1)[count - 1]
    return np.split(is_lucky, np.cumsum([len(rows) for rows in tied])[:-1])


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
