"""A linear bounding volume hierarchy (LBVH) over triangles.

Lauterbach et al. 2009.

Triangles are sorted by the Morton codes of their centroids. Each node is a run of that order, split at
the highest bit in which its codes differ, or in half if they are all equal. So building takes little
more than one sort.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32
from ..runtime.jit import f64, helper, kernel, prange
from .grouping import morton_code, stable_order
from .primitives import (
    Triangle,
    Vec,
    area_normal,
    clamp,
    dot,
    nearest_to_origin,
    row,
    scaled,
    sub,
    transform_point,
)

LEAF_SIZE = 6  # Triangles, at most.
LOW, HIGH = 0, 3  # The columns of a box.
STACK_SIZE = 128  # Thirty splits by code and thirty-one by count leave room to spare.


class Bvh(NamedTuple):
    """Node 0 is the root. Siblings are adjacent, and come after their parent."""

    corners: F32  # (T, 3, 3), in Morton order
    order: I32  # (T,): the mesh's index of each of those triangles
    boxes: F32  # (N, 6): the lowest corner, then the highest
    nodes: I32  # (N, 2): a leaf's first triangle and count; else the first of two children, and 0


def build_bvh(positions: F32, triangles: I32, matrix: F64) -> Bvh:
    """Build the hierarchy of a mesh.

    positions: (V, 3).
    triangles: (T, 3), at least one.
    matrix: (4, 4), into the BVH's coordinates. Morton codes resolve -0.5 to 0.5 on each axis.
    """
    codes = np.empty(len(triangles), np.int32)
    _morton_codes(positions, triangles, matrix, codes)
    order = stable_order(codes)
    nodes = np.empty((2 * len(order), 2), np.int32)  # Pages that stay untouched take no memory.
    count = _split(codes.take(order), nodes)
    return with_boxes(positions, triangles, matrix, order, nodes[:count])


def with_boxes(positions: F32, triangles: I32, matrix: F64, order: I32, nodes: I32) -> Bvh:
    corners, boxes = np.empty((len(order), 3, 3), np.float32), np.empty((len(nodes), 6), np.float32)
    bvh = Bvh(corners, order, boxes, nodes)
    _fit_boxes(positions, triangles, matrix, bvh)
    return bvh


@kernel
def _morton_codes(positions: F32, triangles: I32, matrix: F64, codes: I32) -> None:
    for t in prange(len(triangles)):
        a, b, c = (
            row(positions, triangles[t, 0]),
            row(positions, triangles[t, 1]),
            row(positions, triangles[t, 2]),
        )
        centroid = scaled((a[0] + b[0] + c[0], a[1] + b[1] + c[1], a[2] + b[2] + c[2]), 1 / 3)
        codes[t] = morton_code(transform_point(matrix, centroid))


@kernel
def _split(codes: I32, nodes: I32) -> int:
    """Fill `nodes`, (2 T, 2), breadth first from the sorted `codes`, (T,). Returns the node count.

    `nodes` is its own queue: every node starts as a leaf, and is split when its turn comes.
    """
    nodes[0, 0], nodes[0, 1] = 0, len(codes)
    node, count = 0, 1
    while node < count:
        first, size = nodes[node, 0], nodes[node, 1]
        if size > LEAF_SIZE:
            middle = first + _first_of_upper_half(codes[first : first + size])
            nodes[count, 0], nodes[count, 1] = first, middle - first
            nodes[count + 1, 0], nodes[count + 1, 1] = middle, first + size - middle
            nodes[node, 0], nodes[node, 1] = count, 0
            count += 2
        node += 1
    return count


@helper
def _first_of_upper_half(codes: I32) -> int:
    """Binary search for where to split sorted codes. Neither half is empty."""
    differing, low, high = codes[0] ^ codes[-1], 0, len(codes) - 1
    if differing == 0:
        return len(codes) // 2
    while high - low > 1:
        middle = (low + high) // 2
        # It shares the highest differing bit with whichever end it differs less from.
        is_low = codes[middle] ^ codes[0] < codes[middle] ^ codes[-1]
        low, high = (middle, high) if is_low else (low, middle)
    return high


@kernel
def _fit_boxes(positions: F32, triangles: I32, matrix: F64, bvh: Bvh) -> None:
    for t in prange(len(bvh.order)):
        _transform_triangle(bvh.corners[t], positions, triangles[bvh.order[t]], matrix)
    for node in range(len(bvh.nodes) - 1, -1, -1):  # Children before their parents.
        _fit_box(bvh, node)


@helper
def _transform_triangle(corners: F32, positions: F32, vertices: I32, matrix: F64) -> None:
    for k in range(3):
        corners[k, 0], corners[k, 1], corners[k, 2] = transform_point(
            matrix, row(positions, vertices[k])
        )


@helper
def _fit_box(bvh: Bvh, node: int) -> None:
    boxes, first, count = bvh.boxes, bvh.nodes[node, 0], bvh.nodes[node, 1]
    for axis in range(3):
        if count == 0:
            low = min(boxes[first, LOW + axis], boxes[first + 1, LOW + axis])
            high = max(boxes[first, HIGH + axis], boxes[first + 1, HIGH + axis])
        else:
            low = high = bvh.corners[first, 0, axis]
            for t in range(first, first + count):
                a, b, c = bvh.corners[t, 0, axis], bvh.corners[t, 1, axis], bvh.corners[t, 2, axis]
                low, high = min(low, a, b, c), max(high, a, b, c)
        boxes[node, LOW + axis], boxes[node, HIGH + axis] = low, high


@helper
def triangle_of(bvh: Bvh, t: int, origin: Vec) -> Triangle:
    """Triangle `t` of the Morton order, relative to `origin`."""
    corners = bvh.corners[t]
    return sub(row(corners, 0), origin), sub(row(corners, 1), origin), sub(row(corners, 2), origin)


def signed_distances(bvh: Bvh, points: F64) -> F64:
    """(N,): from each of `points`, (N, 3), to its nearest triangle; negative behind that one."""
    found = np.empty(len(points))
    _signed_distances(bvh, points, np.empty(STACK_SIZE, np.int32), found)
    return found


@kernel
def _signed_distances(bvh: Bvh, points: F64, stack: I32, found: F64) -> None:
    for index in range(len(points)):
        point, best, side = row(points, index), np.inf, 1.0
        stack[0], size = 0, 1
        while size:
            size -= 1
            node = stack[size]
            first, count = bvh.nodes[node, 0], bvh.nodes[node, 1]
            if _squared_distance_to_box(bvh.boxes[node], point) >= best:
                continue
            for t in range(first, first + count):
                triangle = triangle_of(bvh, t, point)
                squared = nearest_to_origin(triangle)[2]
                if squared < best:
                    best, side = squared, -1.0 if dot(area_normal(triangle), triangle[0]) > 0 else 1.0
            if count == 0:
                nearer = _squared_distance_to_box(
                    bvh.boxes[first + 1], point
                ) < _squared_distance_to_box(bvh.boxes[first], point)
                stack[size], stack[size + 1] = first + 1 - nearer, first + nearer
                size += 2
        found[index] = side * np.sqrt(best)


@helper
def _squared_distance_to_box(box: F32, point: Vec) -> float:
    squared = 0.0
    for axis in range(3):
        squared += (clamp(point[axis], f64(box[LOW + axis]), f64(box[HIGH + axis])) - point[axis]) ** 2
    return squared
