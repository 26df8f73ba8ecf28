"""Ray packets: sixteen coherent rays traverse a BVH together.

It builds on Wald et al. 2001. Here a box is tested once for the whole packet, against its middle ray,
with the box grown by the packet's spread. Each triangle of a leaf is then tested against all sixteen
rays in a loop that compiles to SIMD code.

A ray is the segment `origin + t * direction`, for t from 0 to 1. The *rank* of a hit is its t, plus one
on a back face. The lowest rank wins, so any front face beats every back face. A ray
can go on from an earlier hit: it then takes only hits that come after that one, by rank and triangle.

A packet is a structure of arrays, with LANES floats in each field:

    | origin x | origin y | origin z | direction x | direction y | direction z | rank | passed |
    ORIGIN                           DIRECTION                                 RANK   PASSED
"""

import numpy as np

from ..arrays import F32, I32
from ..runtime.jit import f64, helper
from .bvh import HIGH, LOW, Bvh
from .primitives import Vec

LANES = 16
# One flat array holds the rays, so that the compiler knows that its parts do not overlap.
ORIGIN, DIRECTION, RANK, PASSED, PACKET_FLOATS = 0, 3 * LANES, 6 * LANES, 7 * LANES, 8 * LANES
UNCAST, MISSED = np.float32(-1.0), np.float32(2.0)  # Ranks before and after those of all hits.

_ZERO, _ONE = np.float32(0), np.float32(1)
# Triangles overlap a little, so that no ray slips between two.
_MIN_BARYCENTRIC, _MAX_BARYCENTRIC = np.float32(-1e-3), np.float32(1 + 1e-3)
_SLACK = 1e-6


@helper
def set_ray(rays: F32, lane: int, origin: Vec, direction: Vec, passed: float) -> None:
    for axis in range(3):
        rays[ORIGIN + axis * LANES + lane] = origin[axis]
        rays[DIRECTION + axis * LANES + lane] = direction[axis]
    rays[RANK + lane], rays[PASSED + lane] = MISSED, passed


@helper
def ray_of(rays: F32, lane: int) -> tuple[Vec, Vec]:
    return _vector(rays, ORIGIN + lane), _vector(rays, DIRECTION + lane)


@helper
def _vector(rays: F32, at: int) -> Vec:
    return f64(rays[at]), f64(rays[at + LANES]), f64(rays[at + 2 * LANES])


@helper
def trace_packet(bvh: Bvh, rays: F32, hits: I32, front: float, stack: I32) -> None:
    """Find the hit of lowest rank for each ray.

    rays: (PACKET_FLOATS,), with every lane set by `set_ray`. Each rank is lowered in place, and stays
        MISSED if its ray hits nothing. Incoherent rays cost time, but lose no hit.
    hits: (2 LANES,), in the BVH's order. The first half gets each hit's triangle, and the second has
        those of the hits that were passed.
    front: -1 if the BVH's triangles are mirrored, else 1. With 0, back faces rank as front faces do.
    stack: (STACK_SIZE,), scratch.

    The nearer child is visited first. Once every ray has hit a front face, boxes that are entered
    beyond the farthest of those hits are no longer pushed.
    """
    slabs = _slab(rays, 0), _slab(rays, 1), _slab(rays, 2)
    stack[0], size, t_max = 0, 1, 1.0
    while size:
        size -= 1
        first, count = bvh.nodes[stack[size], 0], bvh.nodes[stack[size], 1]
        if count:
            for tri in range(first, first + count):
                _intersect(bvh.corners, tri, rays, hits, np.float32(front))
            t_max = 0.0
            for lane in range(LANES):
                t_max = max(t_max, rays[RANK + lane])
            t_max = min(t_max, 1.0)
            continue
        left, right = _box_entry(bvh.boxes, first, slabs), _box_entry(bvh.boxes, first + 1, slabs)
        nearer = right < left
        stack[size] = first + 1 - nearer
        size += max(left, right) <= t_max
        stack[size] = first + nearer
        size += min(left, right) <= t_max


@helper
def _slab(rays: F32, axis: int) -> Vec:
    """Bound the packet along one axis. Returns (high, low, 1 / middle).

    For t from 0 to 1, every ray lies between `low + t * middle` and `high + t * middle`, where `middle`
    is the mean direction of the first and the last lane.
    """
    origin, direction = rays[ORIGIN + axis * LANES :], rays[DIRECTION + axis * LANES :]
    middle = (f64(direction[0]) + direction[LANES - 1]) / 2
    high, low = -np.inf, np.inf
    for lane in range(LANES):
        drift = direction[lane] - middle
        high, low = max(high, origin[lane] + max(drift, 0.0)), min(low, origin[lane] + min(drift, 0.0))
    return high + _SLACK, low - _SLACK, 1 / (middle if abs(middle) > 1e-30 else 1e-30)


@helper
def _box_entry(boxes: F32, node: int, slabs: tuple[Vec, Vec, Vec]) -> float:
    """The slab test: a lower bound of the t at which any ray enters; infinite if none can."""
    enters, leaves = 0.0, 1.0
    for axis in range(3):
        high, low, inverse = slabs[axis]
        t_low = (boxes[node, LOW + axis] - high) * inverse
        t_high = (boxes[node, HIGH + axis] - low) * inverse
        enters, leaves = max(enters, min(t_low, t_high)), min(leaves, max(t_low, t_high))
    return enters if enters <= leaves else np.inf


@helper
def _intersect(corners: F32, tri: int, rays: F32, hits: I32, front: np.float32) -> None:
    """One triangle against all lanes, by Cramer's rule in single precision."""
    ax, ay, az = corners[tri, 0, 0], corners[tri, 0, 1], corners[tri, 0, 2]
    bx, by, bz = corners[tri, 1, 0] - ax, corners[tri, 1, 1] - ay, corners[tri, 1, 2] - az
    cx, cy, cz = corners[tri, 2, 0] - ax, corners[tri, 2, 1] - ay, corners[tri, 2, 2] - az
    nx, ny, nz = by * cz - bz * cy, bz * cx - bx * cz, bx * cy - by * cx
    for k in range(LANES):
        sx, sy, sz = (
            ax - rays[ORIGIN + k],
            ay - rays[ORIGIN + LANES + k],
            az - rays[ORIGIN + 2 * LANES + k],
        )
        dx, dy, dz = rays[DIRECTION + k], rays[DIRECTION + LANES + k], rays[DIRECTION + 2 * LANES + k]
        rx, ry, rz = sy * dz - sz * dy, sz * dx - sx * dz, sx * dy - sy * dx
        inverse = _ONE / (nx * dx + ny * dy + nz * dz)
        b1 = (rx * cx + ry * cy + rz * cz) * inverse
        b2 = -(rx * bx + ry * by + rz * bz) * inverse
        t = (nx * sx + ny * sy + nz * sz) * inverse
        rank = t + (_ONE if inverse * front > _ZERO else _ZERO)
        inside = (b1 >= _MIN_BARYCENTRIC) & (b2 >= _MIN_BARYCENTRIC) & (b1 + b2 <= _MAX_BARYCENTRIC)
        is_next = _precedes(rays[PASSED + k], hits[LANES + k], rank, tri) & _precedes(
            rank, tri, rays[RANK + k], hits[k]
        )
        if inside & (t >= _ZERO) & (t <= _ONE) & is_next:
            rays[RANK + k], hits[k] = rank, tri


@helper
def _precedes(rank: float, tri: int, other_rank: float, other_tri: int) -> bool:
    """Coincident triangles, such as a decal and its wall, have an order too."""
    return (rank < other_rank) | ((rank == other_rank) & bool(np.int32(tri) < np.int32(other_tri)))
