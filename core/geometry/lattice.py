"""Points of an integer lattice as single numbers, and a balanced octree of such. NumPy alone.

A cube of level k has a side of 2^k, and goes by the number of its lowest corner.
"""

import numpy as np

from ..arrays import I64, Array, Bool

_BITS = 20
_SHIFTS = _BITS * np.arange(3)
_BORDER = 1 << 18  # Added to coordinates, so that those of a cube's neighbours stay positive.
STRIDES = 1 << _SHIFTS
CORNERS = STRIDES @ np.indices((2, 2, 2)).reshape(3, -1)


def numbered(coordinates: Array) -> I64:
    """Of (..., 3), each from -2^18 to 3 * 2^18."""
    return (coordinates + _BORDER) @ STRIDES


def coordinates(numbers: I64) -> I64:
    return (numbers[..., None] >> _SHIFTS & (1 << _BITS) - 1) - _BORDER


def containing(numbers: I64, level: int) -> I64:
    """The cube of a level that holds each point."""
    return numbers & ~(((1 << level) - 1) * int(STRIDES.sum()))


def children(cubes: I64, level: int) -> I64:
    """(8 N,), of cubes of this level."""
    return (cubes[:, None] + (1 << level) // 2 * CORNERS).ravel()


def is_among(numbers: I64, ascending: I64) -> Bool:
    if len(ascending) == 0:
        return np.zeros(numbers.shape, bool)
    return ascending[np.searchsorted(ascending[:-1], numbers)] == numbers


def balanced(cubes: list[I64]) -> list[I64]:
    """By level and ascending, the nodes that are split in the smallest octree that has `cubes` as
    nodes, and in which leaves that touch differ by one level at most. `cubes` is by level too."""
    split = [cubes[0][:0]]
    for level, own in enumerate(cubes):
        # A split node's neighbours must exist. The eight at its corners have the parents of all 26.
        diagonal = split[level][:, None] + (2 * CORNERS - STRIDES.sum() << level)
        split.append(np.unique(containing(np.append(own, diagonal), level + 1)))
    return split
