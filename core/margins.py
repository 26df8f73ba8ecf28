"""Growing the islands of a baked image, so that filtering reads nothing from between them."""

import numpy as np

from .arrays import I64, Bool


def sources(covered: Bool, margin: int) -> I64:
    """For each pixel, the flat index of a covered pixel up to `margin` away; else its own."""
    height, width = covered.shape
    source = np.pad(
        np.where(covered, np.arange(covered.size).reshape(height, width), -1), 1, constant_values=-2
    )
    empty = source == -1
    beside_empty = empty[:-2, 1:-1] | empty[2:, 1:-1] | empty[1:-1, :-2] | empty[1:-1, 2:]
    front, flat, row = np.flatnonzero(np.pad(covered & beside_empty, 1)), source.ravel(), width + 2
    for _ in range(margin):
        reached = []
        for step in (1, -1, row, -row, row + 1, row - 1, 1 - row, -1 - row):
            giving = front[flat[front + step] == -1]
            flat[giving + step] = flat[giving]
            reached.append(giving + step)
        front = np.concatenate(reached)
    found = source[1:-1, 1:-1].ravel()
    return np.where(found < 0, np.arange(covered.size), found)
