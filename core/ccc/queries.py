"""Closest-point and segment-intersection queries on a complex's height-field layers.

Queries are short, so each visits the cells in a small box. Long rays take glsl/ccc/trace.glsl's DDA
traversal. Both queries go by the stored depths alone, since shading normals may point anywhere.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, Array
from ..geometry.primitives import Vec, add, clamp, dot, length, lerp, row, scaled, set_row, sub, unit
from ..runtime.jit import helper, i64, kernel, prange
from .heightfields import (
    END_TILE,
    FIRST_TILE,
    SAMPLES,
    SIDE,
    START,
    HeightFields,
    edge_distance,
    height_above_layer,
    is_clear,
    is_on_layer,
    next_cell,
    normal_at,
    point_at,
    project_to_tile,
    to_cell,
)

FOOT_ITERATIONS = 2  # Steps along a layer, toward the foot of the perpendicular.
OPPOSED = -0.7  # The cosine below which two normals belong to the two sides of a thin part.
MIN_WALL_GAP = 1 / 6  # In seams. Nearer walls would cut through each other in a mesh.
TIE_BREAKER = (0.21, 0.34, 0.92)  # Of two such, every segment takes the one that faces along this.
FAR = 1e9


class Nearest(NamedTuple):
    offset: F32  # (P, 3), from each point to the surface; FAR if there is no tile in the cells searched
    normal: F32  # (P, 3)
    tile: I32  # (P,)
    uv: F32  # (P, 2), on that tile


class Crossings(NamedTuple):
    """Two for each segment. The second is the other wall of a thin part."""

    t: F32  # (2 S,), from 0 at the segment's start to 1 at its end; negative where it does not cross
    normal: F32  # (2 S, 3), toward the surface's front


def find_nearest(fields: HeightFields, points: F64, max_distance: Array | float) -> Nearest:
    """The closest surface point to each of (P, 3) points in grid coordinates.

    All cells within their seam and `max_distance` along each axis are searched whole, so the result may
    lie farther off than that. Within a tile the search is local, and starts at the point's projection.
    Where a layer is clear, it counts as `max_distance` farther.
    """
    count = len(points)
    offset, normal = np.zeros((2, count, 3), np.float32)
    found = Nearest(offset, normal, np.zeros(count, np.int32), np.zeros((count, 2), np.float32))
    _find_nearest(fields, np.ascontiguousarray(points), np.zeros(count) + max_distance, found)
    return found


def find_crossings(fields: HeightFields, starts: F64, ends: F64) -> Crossings:
    """Where the segments from (S, 3) `starts` to `ends`, in grid coordinates, cross the surface.

    The first crossing counts, unless the segment both enters and leaves the surface. Then it either
    cuts a corner off, which is no crossing, or passes through a thin part, which has two walls.
    If they are nearer than MIN_WALL_GAP, or on a layer of mixed winding, TIE_BREAKER picks one.
    """
    found = Crossings(np.empty(2 * len(starts), np.float32), np.empty((2 * len(starts), 3), np.float32))
    _find_crossings(fields, starts, ends, found)
    return found


@kernel
def _find_nearest(fields: HeightFields, points: F64, max_distance: F64, found: Nearest) -> None:
    for index in prange(len(points)):
        _nearest(fields, row(points, i64(index)), max_distance[index], found, i64(index))


@kernel
def _find_crossings(fields: HeightFields, starts: F64, ends: F64, found: Crossings) -> None:
    for index in prange(len(starts)):
        _crossing(fields, row(starts, i64(index)), row(ends, i64(index)), found, i64(index))


@helper
def _nearest(fields: HeightFields, point: Vec, max_distance: float, found: Nearest, index: int) -> None:
    least, best, best_u, best_v = FAR, -1, 0.0, 0.0
    set_row(found.offset, index, (FAR, FAR, FAR))
    node = -1
    while True:
        node = next_cell(fields, node + 1, point, (max_distance, max_distance, max_distance))
        if node < 0:
            break
        local, side = to_cell(fields, node, point), fields.nodes[node, SIDE]
        for tile in range(i64(fields.nodes[node, FIRST_TILE]), i64(fields.nodes[node, END_TILE])):
            offset, u, v = _offset_to_layer(fields, tile, local)
            distance = length(offset) * side + max_distance * is_clear(fields, tile, u, v)
            if distance < least:
                least, best, best_u, best_v = distance, tile, u, v
                set_row(found.offset, index, scaled(offset, 1.0 * side))
    if best >= 0:
        set_row(found.normal, index, normal_at(fields, best, best_u, best_v))
        found.tile[index], found.uv[index, 0], found.uv[index, 1] = best, best_u, best_v


@helper
def _crossing(fields: HeightFields, start: Vec, end: Vec, found: Crossings, index: int) -> None:
    """A linear search of each nearby tile, for a change of sign in the height above its layer."""
    segment, middle = sub(end, start), lerp(start, end, 0.5)
    half = 0.5 * abs(segment[0]), 0.5 * abs(segment[1]), 0.5 * abs(segment[2])
    first, last, first_normal, last_normal, mixed = FAR, -1.0, segment, segment, False
    node, least_seam = -1, FAR
    while True:
        node = next_cell(fields, node + 1, middle, half)
        if node < 0:
            break
        near, far = to_cell(fields, node, start), to_cell(fields, node, end)
        seam = fields.seam[node] / fields.nodes[node, SIDE]
        for tile in range(i64(fields.nodes[node, FIRST_TILE]), i64(fields.nodes[node, END_TILE])):
            steps = int(length(sub(far, near)) * fields.shape_tiles[tile, SAMPLES]) + 1
            before = height_above_layer(fields, tile, near)
            for step in range(1, steps + 1):
                after = height_above_layer(fields, tile, lerp(near, far, step / steps))
                if (before < 0.0) != (after < 0.0):
                    t = (step - after / (after - before)) / steps
                    forward = scaled(unit(segment), 1.0 if after >= 0.0 else -1.0)
                    normal = _normal_through(fields, tile, lerp(near, far, t), forward, seam)
                    if dot(normal, normal) > 0.0:
                        mixed |= fields.tile_mixed[tile] != 0
                        least_seam = min(least_seam, fields.seam[node])
                        if t < first:
                            first, first_normal = t, normal
                        if t > last:
                            last, last_normal = t, normal
                before = after
    in_and_out = dot(first_normal, segment) * dot(last_normal, segment) < 0.0
    corner = in_and_out and not mixed and dot(first_normal, last_normal) > OPPOSED
    if in_and_out and dot(last_normal, TIE_BREAKER) > 0.0:
        first, first_normal, last, last_normal = last, last_normal, first, first_normal
    has_two = (
        in_and_out
        and not (mixed or corner)
        and abs((last - first) * dot(segment, first_normal)) > MIN_WALL_GAP * least_seam
    )
    found.t[2 * index] = -1.0 if last < 0.0 or corner else first
    found.t[2 * index + 1] = last if has_two else -1.0
    set_row(found.normal, 2 * index, first_normal)
    set_row(found.normal, 2 * index + 1, last_normal)


@helper
def _normal_through(fields: HeightFields, tile: int, point: Vec, forward: Vec, seam: float) -> Vec:
    """The normal where a line passes `forward` through the tile's depths; zero off its layer."""
    u, v, depth = project_to_tile(fields, tile, point)
    inside = max(abs(u - 0.5), abs(v - 0.5), abs(depth - 0.5)) <= 0.5 + seam
    if not (inside and is_on_layer(fields, tile, u, v)) or is_clear(fields, tile, u, v):
        return 0.0, 0.0, 0.0
    normal = normal_at(fields, tile, u, v)
    tipped = max(1e-3 - dot(normal, forward), 0.0)  # By a graze.
    return add(normal, scaled(forward, tipped))


@helper
def _offset_to_layer(fields: HeightFields, tile: int, point: Vec) -> tuple[Vec, float, float]:
    """The vector from a point of the unit cell to a tile's layer, and the u and v of its end."""
    best, foot = ((FAR, FAR, FAR), 0.0, 0.0), point
    for _ in range(FOOT_ITERATIONS + 1):
        u, v, _depth = project_to_tile(fields, tile, foot)
        u, v = clamp(u, 0.0, 1.0), clamp(v, 0.0, 1.0)
        if not is_on_layer(fields, tile, u, v):
            u, v = _onto_layer(fields, tile, u, v)
        offset = sub(point_at(fields, tile, u, v), point)
        if dot(offset, offset) >= dot(best[0], best[0]):
            break
        best, normal = (offset, u, v), normal_at(fields, tile, u, v)
        foot = add(point, scaled(normal, dot(offset, normal)))
    return best


@helper
def _onto_layer(fields: HeightFields, tile: int, u: float, v: float) -> tuple[float, float]:
    """The layer's edge by one of Newton's steps. Failing that, the nearest sample on the layer, or the
    one that comes closest to it."""
    side, distance = fields.shape_tiles[tile, SAMPLES], edge_distance(fields, tile, u, v)
    texel = 1.0 / (side - 1)
    du, dv = (0.1 if u < 0.5 else -0.1) * texel, (0.1 if v < 0.5 else -0.1) * texel
    slope_u = (edge_distance(fields, tile, u + du, v) - distance) / du
    slope_v = (edge_distance(fields, tile, u, v + dv) - distance) / dv
    step = -distance / max(slope_u**2 + slope_v**2, 0.1 / texel**2)
    least, best = FAR, (clamp(u + step * slope_u, 0.0, 1.0), clamp(v + step * slope_v, 0.0, 1.0))
    if is_on_layer(fields, tile, best[0], best[1]):
        return best
    for j in range(side):
        for i in range(side):
            stored = i64(fields.edge[fields.shape_tiles[tile, START] + j * side + i])
            cost = (i * texel - u) ** 2 + (j * texel - v) ** 2 + max(120 - stored, 0)
            if cost < least:
                least, best = cost, (i * texel, j * texel)
    return best
