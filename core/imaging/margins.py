"""The dilation of core/imaging/dilation.py as kernels, for a bake's millions of texels.

That one stays in NumPy, so that a preview need not wait for a compiler.
"""

import numpy as np

from ..arrays import I32, U8, Array, Bool
from ..runtime.jit import i64, kernel, prange, u64


def dilate(covered: Bool, margin: int, *images: Array) -> None:
    """Give each texel up to `margin` from a covered one its value. The images must be contiguous."""
    empty = np.pad(~covered, 1)
    beside_empty = empty[:-2, 1:-1] | empty[2:, 1:-1] | empty[1:-1, :-2] | empty[1:-1, 2:]
    edge = np.flatnonzero(covered & beside_empty)
    queue = np.empty((covered.size, 3), np.int32)  # Pages that stay untouched take no memory.
    queue[: len(edge), 0] = queue[: len(edge), 1] = edge
    queue[: len(edge), 2] = edge + 2 * (edge // covered.shape[1]) + empty.shape[1] + 1
    end = _grow(empty.ravel(), covered.shape[1], margin, queue, len(edge))
    for image in images:
        _copy(queue[len(edge) : end], image.reshape(covered.size, -1).view(np.uint8))


@kernel
def _grow(empty: Bool, width: int, margin: int, queue: I32, end: int) -> int:
    """Breadth first, ring by ring, and straight steps before diagonal ones. Returns the queue's length.

    A row of `queue` is a texel, its source, and its index in `empty`, which has a border.
    """
    start = 0
    for _ in range(margin):
        ring_end = end
        for dx, dy in ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)):
            for k in range(u64(start), u64(ring_end)):
                at = queue[k, 2] + dy * (width + 2) + dx
                if empty[u64(at)]:
                    empty[u64(at)] = False
                    queue[end, 0] = queue[k, 0] + dy * width + dx
                    queue[end, 1], queue[end, 2] = queue[k, 1], at
                    end += 1
        start = ring_end
    return end


@kernel
def _copy(queue: I32, texels: U8) -> None:
    for k in prange(len(queue)):
        target, source = u64(queue[i64(k), 0]), u64(queue[i64(k), 1])
        for byte in range(u64(texels.shape[1])):
            texels[target, byte] = texels[source, byte]
