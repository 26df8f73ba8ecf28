"""The grey cells as the leaves of a linear octree (Gargantini 1982). NumPy alone.

A cell of level k has a side of 2^k, and its corner is a multiple of that. Along Morton's curve it is
one run of 8^k codes, so a binary search finds the cell at any place.
"""

import itertools

import numpy as np

from ..arrays import I64, U8, Array
from ..runtime.limits import MAX_LEVEL

_BYTES = sum((np.arange(256, dtype=np.int64) >> bit & 1) << 3 * bit for bit in range(8))
# Each 16-bit number, with two zeros after each bit.
_SPREAD = np.add.outer(_BYTES * 8**8, _BYTES).ravel()
AROUND = np.array([step for step in itertools.product((-1, 0, 1), repeat=3) if any(step)])


def morton(x: Array, y: Array, z: Array) -> I64:
    """Of coordinates that broadcast. It is negative for those outside the largest grid."""
    x, y, z = (np.where(own >> MAX_LEVEL == 0, _SPREAD.take(own, mode="clip"), -1) for own in (x, y, z))
    return x | y << 1 | z << 2


class Octree:
    def __init__(self, corner: Array, level: U8) -> None:
        """Of (G, 3) and (G,)."""
        self.corner, self.level = corner.astype(np.int64), level.astype(np.int64)
        codes = morton(*self.corner.T)
        self._order = np.argsort(codes, kind="stable")
        self._start = codes[self._order]
        self._end = self._start + (1 << 3 * self.level[self._order])

    @property
    def side(self) -> I64:
        return 1 << self.level

    @property
    def is_sound(self) -> bool:
        """Whether the cells are aligned, and no two overlap."""
        is_aligned = not (self.corner & self.side[:, None] - 1).any()
        return is_aligned and bool((self._start[1:] >= self._end[:-1]).all())

    def find(self, codes: I64, level: int = 0) -> I64:
        """A cell that overlaps each node of this level, or -1. `codes` are those of the nodes' corners.

        Of several smaller cells, it is the one in the middle of the curve.
        """
        first = np.searchsorted(self._end, codes, "right")
        if level == 0:
            end = first + (self._start.take(first, mode="clip") <= codes) * (first < len(self._start))
        else:
            end = np.searchsorted(self._start, codes + (1 << 3 * level))
        found = self._order.take((first + end) >> 1, mode="clip")
        return np.where((first < end) & (codes >= 0), found, -1)

    def neighbours(self) -> tuple[I64, I64]:
        """Pairs of a cell and one that touches it and is no smaller."""
        cells, others = [], []
        for step in AROUND:
            other = self.find(morton(*(self.corner + step * self.side[:, None]).T))
            cells.append(np.flatnonzero((other >= 0) & (self.level[other] >= self.level)))
            others.append(other[cells[-1]])
        return np.concatenate(cells), np.concatenate(others)
