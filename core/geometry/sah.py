"""A BVH by the surface area heuristic, with binning (Wald 2007).

Morton's order knows only centres, so one long beam swells every box above it. On built models and on
simplified meshes this hierarchy takes longer to make, and is several times as fast to search.
"""

import numpy as np

from ..arrays import F32, F64, I32, I64
from ..runtime.jit import f64, helper, kernel
from .bvh import HIGH, LOW

BINS = 12
LEAF_SIZE = 3
MAX_DEPTH = 64  # From there on runs are halved, so that a stack of STACK_SIZE is enough.
EMPTY = np.float32(1e30)


def sah_nodes(corners: F32) -> tuple[I32, I32]:
    """The `order` and the `nodes` of a `Bvh`, for triangles of (T, 3, 3)."""
    a, b, c = corners.transpose(1, 0, 2)
    boxes = np.hstack([np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)])
    order, nodes = np.arange(len(boxes), dtype=np.int32), np.empty((2 * len(boxes), 2), np.int32)
    return order, nodes[: _split(boxes, order, nodes)]


@kernel
def _split(boxes: F32, order: I32, nodes: I32) -> int:
    """Breadth first, with `nodes` as its own queue. Returns the node count."""
    bins, counts, right = np.empty((BINS + 1, 6), np.float32), np.empty(BINS, np.int64), np.empty(BINS)
    nodes[0, 0], nodes[0, 1] = 0, len(order)
    node, count, depth, depth_end = 0, 1, 0, 1
    while node < count:
        if node == depth_end:
            depth, depth_end = depth + 1, count
        first, size = nodes[node, 0], nodes[node, 1]
        if size > LEAF_SIZE:
            run, lowest, plane = order[first : first + size], np.inf, (0, 0.0, 0.0, 0)
            for axis in range(3 if depth < MAX_DEPTH else 0):
                start, scale = _fill_bins(boxes, run, axis, bins, counts)
                cost, last = _cheapest_plane(bins, counts, size, right)
                if cost < lowest:
                    lowest, plane = cost, (axis, start, scale, last)
            left = _partition(boxes, run, plane) if lowest < np.inf else size // 2
            nodes[count, 0], nodes[count, 1] = first, left
            nodes[count + 1, 0], nodes[count + 1, 1] = first + left, size - left
            nodes[node, 0], nodes[node, 1] = count, 0
            count += 2
        node += 1
    return count


@helper
def _centre(boxes: F32, t: int, axis: int) -> float:
    return f64(boxes[t, LOW + axis] + boxes[t, HIGH + axis])


@helper
def _fill_bins(boxes: F32, run: I32, axis: int, bins: F32, counts: I64) -> tuple[float, float]:
    """Returns what takes a centre to its bin: an offset and a factor."""
    low, high = np.inf, -np.inf
    for t in run:
        low, high = min(low, _centre(boxes, t, axis)), max(high, _centre(boxes, t, axis))
    scale = (BINS - 0.001) / (high - low + 1e-12)
    for own in range(BINS):
        counts[own] = 0
        _clear(bins, own)
    for t in run:
        own = int((_centre(boxes, t, axis) - low) * scale)
        counts[own] += 1
        _grow(bins, own, boxes, t)
    return low, scale


@helper
def _cheapest_plane(bins: F32, counts: I64, size: int, right: F64) -> tuple[float, int]:
    """Its cost, and the last bin to its left. `bins[BINS]` and `right` are scratch space."""
    _clear(bins, BINS)
    for own in range(BINS - 1, 0, -1):
        right[own] = _grow(bins, BINS, bins, own)
    _clear(bins, BINS)
    best, left = (np.inf, 0), 0
    for own in range(BINS - 1):
        left += counts[own]
        cost = _grow(bins, BINS, bins, own) * left + right[own + 1] * (size - left)
        if 0 < left < size and cost < best[0]:
            best = cost, own
    return best


@helper
def _clear(boxes: F32, own: int) -> None:
    for axis in range(3):
        boxes[own, LOW + axis], boxes[own, HIGH + axis] = EMPTY, -EMPTY


@helper
def _grow(boxes: F32, own: int, others: F32, other: int) -> float:
    """Returns half of the grown box's surface area."""
    for axis in range(3):
        boxes[own, LOW + axis] = min(boxes[own, LOW + axis], others[other, LOW + axis])
        boxes[own, HIGH + axis] = max(boxes[own, HIGH + axis], others[other, HIGH + axis])
    x, y = f64(boxes[own, HIGH] - boxes[own, LOW]), boxes[own, HIGH + 1] - boxes[own, LOW + 1]
    return x * y + (x + y) * (boxes[own, HIGH + 2] - boxes[own, LOW + 2])


@helper
def _partition(boxes: F32, run: I32, plane: tuple[int, float, float, int]) -> int:
    (axis, start, scale, last), left = plane, 0
    for index in range(len(run)):
        if int((_centre(boxes, run[index], axis) - start) * scale) <= last:
            run[left], run[index] = run[index], run[left]
            left += 1
    return left
