"""Square pictures of many sides in one array, like the faces of a Ptex file (Burley and Lacewell 2008).

Those of one side follow each other, and the smallest side comes first. So each side's pictures are
one block, on which NumPy works at full speed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import F32, I64, U16, Array


class Squares(NamedTuple):
    texels: Array  # (M, ...), each picture row by row
    sides: U16  # (N,)

    @property
    def starts(self) -> I64:
        """(N,), each picture's first row in `texels`."""
        order = np.argsort(self.sides, kind="stable")
        areas, starts = self.sides[order].astype(np.int64) ** 2, np.empty(len(order), np.int64)
        starts[order] = np.cumsum(areas) - areas
        return starts

    def blocks(self, most_texels: int = 2**62) -> Iterator[tuple[I64, Array]]:
        """The numbers of pictures of one side, and a view of them: (n, side, side, ...).

        A block has at most `most_texels`, unless it is a single picture.
        """
        start = 0
        for side in np.flatnonzero(np.bincount(self.sides)).tolist():
            every, step = np.flatnonzero(self.sides == side), max(most_texels // side**2, 1)
            for first in range(0, len(every), step):
                numbers = every[first : first + step]
                rows = self.texels[start : (start := start + len(numbers) * side**2)]
                yield numbers, rows.reshape(len(numbers), side, side, *rows.shape[1:])

    def filtered(self, numbers: I64, uv: Array) -> F32:
        """(P, width), bilinearly, at (P, 2) places from 0 to 1. The outermost texels lie there."""
        side = self.sides[numbers].astype(np.int64)[:, None]
        at = uv.clip(0, 1) * (side - 1)
        low = np.minimum(at.astype(np.int64), side - 2)
        first = self.starts[numbers] + low[:, 0] + side[:, 0] * low[:, 1]
        x, y = (at - low).astype(np.float32).T[..., None]
        lower, upper = (
            self.texels[row] * (1 - x) + self.texels[row + 1] * x for row in (first, first + side[:, 0])
        )
        return lower * (1 - y) + upper * y


def texel_count(sides: Array) -> int:
    return int((sides.astype(np.int64) ** 2).sum())


def empty_squares(sides: U16, dtype: type, *width: int) -> Squares:
    return Squares(np.empty((texel_count(sides), *width), dtype), sides)
