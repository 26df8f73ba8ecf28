"""Two questions to a BVH, each for many points at once: a ray's first hit, and the closest point."""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, I32, U8, Array
from ..geometry.bvh import HIGH, LOW, STACK_SIZE, Bvh, build_bvh, triangle_of, with_boxes
from ..geometry.primitives import Vec, area_normal, cross, dot, nearest_to_origin, row, sub
from ..geometry.sah import sah_nodes
from ..runtime.jit import f64, helper, i64, kernel, prange

NONE = -1
FRONT, BACK = 1, 2  # The sides of a triangle that a ray can hit, as bits.
MIN_MORTON, MAX_SAH = 200_000, 3_000_000  # Triangles. In between, it depends on how even they are.
PROBES, EVEN = 2000, 10.0  # None of so many is that many times as large as their median.
BATCH = 512  # Queries that share a stack.


class Found(NamedTuple):
    triangle: I32  # (N,), of the mesh; or NONE
    barycentrics: F32  # (N, 2)
    distance: F32  # (N,)


def bvh_of(points: Array, triangles: I32) -> Bvh:
    """Of a mesh in the unit frame. A scan's triangles are many and alike, and suit Morton's order."""
    points, few = _floats(points), triangles[:: len(triangles) // PROBES + 1]
    sizes = np.ptp(points[few], axis=1).max(axis=1)
    if len(triangles) > MAX_SAH or (
        len(triangles) > MIN_MORTON and sizes.max() < EVEN * np.median(sizes)
    ):
        return build_bvh(points, triangles, np.eye(4))
    return with_boxes(points, triangles, np.eye(4), *sah_nodes(points.take(triangles, 0)))


def first_hits(
    bvh: Bvh,
    origins: Array,
    directions: Array,
    sides: U8,
    far: Array | float = 4.0,
    any_will_do: bool = False,
) -> Found:
    """`sides`, (T,), has the sides on which each triangle stops a ray. `directions` are units."""
    found = _nothing(len(origins), far)
    _first_hits(bvh, _floats(origins), _floats(directions), sides, any_will_do, found)
    return found


def closest_points(bvh: Bvh, points: Array, normals: Array, penalty: Array | float = 0.0) -> Found:
    """A triangle that faces away from a point's normal counts as `penalty` further off, so that a
    point keeps to its own side of a thin part. The distance that is returned leaves that out."""
    found = _nothing(len(points), np.inf)
    _closest_points(
        bvh, _floats(points), _floats(normals), _floats(np.broadcast_to(penalty, len(points))), found
    )
    return found


def _floats(values: Array) -> F32:
    return np.require(values, np.float32, ["C", "W"])


def _nothing(count: int, far: Array | float) -> Found:
    return Found(
        np.full(count, NONE, np.int32),
        np.zeros((count, 2), np.float32),
        np.full(count, far, np.float32),
    )


@helper
def _put(found: Found, index: int, triangle: int, b1: float, b2: float, distance: float) -> None:
    found.triangle[index], found.distance[index] = triangle, distance
    found.barycentrics[index, 0], found.barycentrics[index, 1] = b1, b2


@kernel
def _first_hits(
    bvh: Bvh, origins: F32, directions: F32, sides: U8, any_will_do: bool, found: Found
) -> None:
    for batch in prange((len(origins) + BATCH - 1) // BATCH):
        stack = np.empty(STACK_SIZE, np.int32)
        for index in range(i64(batch) * BATCH, min(i64(batch + 1) * BATCH, len(origins))):
            ray = row(origins, index), row(directions, index)
            _first_hit(bvh, ray, sides, any_will_do, stack, found, index)


@helper
def _first_hit(
    bvh: Bvh, ray: tuple[Vec, Vec], sides: U8, any_will_do: bool, stack: I32, found: Found, index: int
) -> None:
    origin, direction = ray
    inverse = 1 / (direction[0] + 1e-30), 1 / (direction[1] + 1e-30), 1 / (direction[2] + 1e-30)
    far, stack[0], size = f64(found.distance[index]), 0, 1
    while size:
        size -= 1
        first, count = bvh.nodes[stack[size], 0], bvh.nodes[stack[size], 1]
        for tri in range(first, first + count):
            a, b, c = triangle_of(bvh, tri, origin)
            b, c, across = sub(b, a), sub(c, a), cross(a, direction)
            normal = cross(b, c)
            scale = 1 / dot(normal, direction)
            t, b1, b2 = dot(normal, a) * scale, dot(across, c) * scale, -dot(across, b) * scale
            is_hit = (t > 0) & (t < far) & (b1 >= 0) & (b2 >= 0) & (b1 + b2 <= 1)
            if is_hit and sides[bvh.order[tri]] & (BACK if scale > 0 else FRONT):
                _put(found, index, bvh.order[tri], b1, b2, t)
                if any_will_do:
                    return
                far = t
        if count == 0:
            left = _entry(bvh.boxes, first, origin, inverse)
            size = _push(stack, size, first, left, _entry(bvh.boxes, first + 1, origin, inverse), far)


@helper
def _push(stack: I32, size: int, first: int, left: float, right: float, limit: float) -> int:
    """Those of two siblings that lie within the limit, with the nearer on top."""
    nearer = right < left
    stack[size] = first + 1 - nearer
    size += max(left, right) < limit
    stack[size] = first + nearer
    return size + (min(left, right) < limit)


@helper
def _entry(boxes: F32, node: int, origin: Vec, inverse: Vec) -> float:
    enters, leaves = 0.0, np.inf
    for axis in range(3):
        low = (boxes[node, LOW + axis] - origin[axis]) * inverse[axis]
        high = (boxes[node, HIGH + axis] - origin[axis]) * inverse[axis]
        enters, leaves = max(enters, min(low, high)), min(leaves, max(low, high))
    return enters if enters <= leaves else np.inf


@kernel
def _closest_points(bvh: Bvh, points: F32, normals: F32, penalties: F32, found: Found) -> None:
    for batch in prange((len(points) + BATCH - 1) // BATCH):
        stack = np.empty(STACK_SIZE, np.int32)
        for index in range(i64(batch) * BATCH, min(i64(batch + 1) * BATCH, len(points))):
            point, normal = row(points, index), row(normals, index)
            _closest_point(bvh, point, normal, f64(penalties[index]), stack, found, index)


@helper
def _closest_point(
    bvh: Bvh, point: Vec, normal: Vec, penalty: float, stack: I32, found: Found, index: int
) -> None:
    best, stack[0], size = np.inf, 0, 1
    while size:
        size -= 1
        if _squared_gap(bvh.boxes, stack[size], point) >= best:
            continue
        first, count = bvh.nodes[stack[size], 0], bvh.nodes[stack[size], 1]
        for tri in range(first, first + count):
            triangle = triangle_of(bvh, tri, point)
            own = area_normal(triangle)
            extra = penalty**2 if dot(own, normal) <= 0 else 0.0
            if dot(own, triangle[0]) ** 2 <= (best - extra) * (dot(own, own) + 1e-100):
                b1, b2, squared = nearest_to_origin(triangle)
                if squared + extra < best:
                    best = squared + extra
                    _put(found, index, bvh.order[tri], b1, b2, np.sqrt(squared))
        if count == 0:
            left = _squared_gap(bvh.boxes, first, point)
            size = _push(stack, size, first, left, _squared_gap(bvh.boxes, first + 1, point), best)


@helper
def _squared_gap(boxes: F32, node: int, point: Vec) -> float:
    squared = 0.0
    for axis in range(3):
        squared += (
            max(boxes[node, LOW + axis] - point[axis], point[axis] - boxes[node, HIGH + axis], 0.0) ** 2
        )
    return squared
