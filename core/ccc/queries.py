"""Closest-point and segment-intersection queries on a complex's height-field layers.

They read the cell texture of Apaza-Agüero et al. 2014, section 3.3.2, on the CPU. Queries are
short, so each visits the cells in a small box. Long rays take glsl/ccc/trace.glsl's DDA traversal.
Both queries go by the stored depths alone, since a mesh's shading normals may point anywhere.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, U8, U16, Array, Bool
from ..geometry.primitives import Vec, add, clamp, cross, dot, row, scaled, set_row, sub, unit
from ..runtime.jit import helper, i64, kernel, prange
from .complex import DEPTH_RANGE, EDGE_RANGE, CCCBake
from .projection import MIN_WIDTH, from_face, point_to_face, project, projection_of, ray_direction
from .textures import BLOCK, OVERLAP, cell_texture
from .tiles import last_tiles

FOOT_ITERATIONS = 2  # Steps along a layer, toward the foot of the perpendicular.
SEAM = 0.06  # In cells: how far past its walls a layer counts.
OPPOSED = -0.7  # The cosine below which two normals belong to the two sides of a thin part.
MIN_WALL_GAP = 0.01  # In cells. Nearer walls would cut through each other in a mesh.
TIE_BREAKER = (0.21, 0.34, 0.92)  # Of two such, every segment takes the one that faces along this.
FAR = 1e9


class HeightFields(NamedTuple):
    """The arrays of a bake and of its cell texture, for the kernels."""

    blocks: F32  # this and `cells` are as in CellTexture
    cells: F32
    last: Bool  # (N,), whether a tile is the last of its cell
    tile_face: U8  # this and the rest are as in CCCBake
    tile_configuration: U8
    tile_inward: U8
    tile_mixed: U8
    depth: U16
    edge: U8


class Nearest(NamedTuple):
    """All are (P, 3)."""

    offset: F32  # from each point to the surface; FAR if there is no tile in the cells searched
    normal: F32
    cell: F32  # the lowest corner of the cell whose tile it is
    place: F32  # the tile, and u and v on it


class Crossings(NamedTuple):
    """Two for each segment. The second is the other wall of a thin part."""

    t: F32  # (2 S,), from 0 at the segment's start to 1 at its end; negative where it does not cross
    normal: F32  # (2 S, 3), toward the surface's front


def height_fields_of(bake: CCCBake) -> HeightFields:
    stored = bake.arrays()
    # Arrays from a file are read-only, for which Numba would compile a second time.
    tiles = {
        name: np.require(stored[name], requirements=("C", "W")) for name in HeightFields._fields[3:]
    }
    return HeightFields(*cell_texture(bake), last_tiles(bake), **tiles)


def find_nearest(fields: HeightFields, points: F64, max_distance: float) -> Nearest:
    """The closest surface point to each of (P, 3) points in grid coordinates.

    All cells within `max_distance` along each axis are searched whole, so the result may lie farther
    off than that. Within a tile the search is local, and starts at the point's projection.
    """
    found = Nearest(*np.zeros((4, len(points), 3), np.float32))
    _find_nearest(fields, np.ascontiguousarray(points), max_distance, found)
    return found


def find_crossings(fields: HeightFields, starts: F64, ends: F64) -> Crossings:
    """Where the segments from (S, 3) `starts` to `ends`, in grid coordinates, cross the surface.

    Each must stay within a cell, or within SEAM of it: only the cells at its midpoint are searched.
    The first crossing counts, unless the segment both enters and leaves the surface. Then it either
    cuts a corner off, which is no crossing, or passes through a thin part, which has two walls.
    If they are nearer than MIN_WALL_GAP, or on a layer of mixed winding, TIE_BREAKER picks one.
    """
    found = Crossings(np.empty(2 * len(starts), np.float32), np.empty((2 * len(starts), 3), np.float32))
    _find_crossings(fields, starts, ends, found)
    return found


@kernel
def _find_nearest(fields: HeightFields, points: F64, max_distance: float, found: Nearest) -> None:
    for index in prange(len(points)):
        _nearest(fields, row(points, i64(index)), max_distance, found, i64(index))


@kernel
def _find_crossings(fields: HeightFields, starts: F64, ends: F64, found: Crossings) -> None:
    for index in prange(len(starts)):
        _crossing(fields, row(starts, i64(index)), row(ends, i64(index)), found, i64(index))


@helper
def _nearest(fields: HeightFields, point: Vec, max_distance: float, found: Nearest, index: int) -> None:
    least, best, best_u, best_v = FAR, -1, 0.0, 0.0
    set_row(found.offset, index, (FAR, FAR, FAR))
    xs, ys, zs = _cells_near(fields, point, max_distance)
    for z in zs:
        for y in ys:
            for x in xs:
                tile, cell = _first_tile(fields, x, y, z), (1.0 * x, 1.0 * y, 1.0 * z)
                while tile >= 0:
                    offset, u, v = _offset_to_layer(fields, tile, sub(point, cell))
                    if dot(offset, offset) < least:
                        least, best, best_u, best_v = dot(offset, offset), tile, u, v
                        set_row(found.offset, index, offset)
                        set_row(found.cell, index, cell)
                    tile = -1 if fields.last[tile] else tile + 1
    if best >= 0:
        set_row(found.normal, index, _normal_at(fields, best, best_u, best_v))
        set_row(found.place, index, (1.0 * best, best_u, best_v))


@helper
def _crossing(fields: HeightFields, start: Vec, end: Vec, found: Crossings, index: int) -> None:
    """A linear search of each nearby tile, for a change of sign in the height above its layer."""
    segment, steps = sub(end, start), fields.depth.shape[1] // 2 + 1
    first, last, first_normal, last_normal, mixed = FAR, -1.0, segment, segment, False
    xs, ys, zs = _cells_near(fields, add(start, scaled(segment, 0.5)), SEAM)
    for z in zs:
        for y in ys:
            for x in xs:
                tile, local = _first_tile(fields, x, y, z), sub(start, (1.0 * x, 1.0 * y, 1.0 * z))
                while tile >= 0:
                    before = _height_above_layer(fields, tile, local)
                    for step in range(1, steps + 1):
                        after = _height_above_layer(
                            fields, tile, add(local, scaled(segment, step / steps))
                        )
                        if (before < 0.0) != (after < 0.0):
                            t = (step - after / (after - before)) / steps
                            there = add(local, scaled(segment, t))
                            normal = _normal_through(fields, tile, there, segment, after >= 0.0)
                            if dot(normal, normal) > 0.0:
                                mixed |= fields.tile_mixed[tile] != 0
                                if t < first:
                                    first, first_normal = t, normal
                                if t > last:
                                    last, last_normal = t, normal
                        before = after
                    tile = -1 if fields.last[tile] else tile + 1
    in_and_out = dot(first_normal, segment) * dot(last_normal, segment) < 0.0
    corner = in_and_out and not mixed and dot(first_normal, last_normal) > OPPOSED
    if in_and_out and dot(last_normal, TIE_BREAKER) > 0.0:
        first, first_normal, last, last_normal = last, last_normal, first, first_normal
    has_two = (
        in_and_out
        and not (mixed or corner)
        and abs((last - first) * dot(segment, first_normal)) > MIN_WALL_GAP
    )
    found.t[2 * index] = -1.0 if last < 0.0 or corner else first
    found.t[2 * index + 1] = last if has_two else -1.0
    set_row(found.normal, 2 * index, first_normal)
    set_row(found.normal, 2 * index + 1, last_normal)


@helper
def _cells_near(fields: HeightFields, point: Vec, max_distance: float) -> tuple[range, range, range]:
    z, y, x = fields.blocks.shape
    return (
        _within(point[0], max_distance, x),
        _within(point[1], max_distance, y),
        _within(point[2], max_distance, z),
    )


@helper
def _within(at: float, max_distance: float, blocks: int) -> range:
    return range(
        max(math.floor(at - max_distance), 0), min(math.floor(at + max_distance) + 1, BLOCK * blocks)
    )


@helper
def _first_tile(fields: HeightFields, x: int, y: int, z: int) -> int:
    """A cell's first tile, or -1. The cell must lie within the blocks."""
    block = i64(fields.blocks[z // BLOCK, y // BLOCK, x // BLOCK]) - 1
    if block < 0:
        return -1
    return i64(fields.cells[((block * BLOCK + z % BLOCK) * BLOCK + y % BLOCK) * BLOCK + x % BLOCK]) - 1


@helper
def _project_to_tile(fields: HeightFields, tile: int, point: Vec) -> Vec:
    """Where a point of the unit cell projects to, and its depth."""
    face = i64(fields.tile_face[tile])
    projection = projection_of(fields.tile_configuration[tile], face)
    u, v, depth = point_to_face(point, face)
    deepest = (1.0 - MIN_WIDTH) / max(projection.taper_u, projection.taper_v, 1e-9)
    return (*project(projection, (u, v, min(depth, deepest))), depth)


@helper
def _bilinear(tiles: Array, tile: int, u: float, v: float) -> float:
    last = tiles.shape[1] - 1
    x, y = clamp(u, 0.0, 1.0) * last, clamp(v, 0.0, 1.0) * last
    i, j = min(int(x), last - 1), min(int(y), last - 1)
    lower = tiles[tile, j, i] * (i + 1 - x) + tiles[tile, j, i + 1] * (x - i)
    upper = tiles[tile, j + 1, i] * (i + 1 - x) + tiles[tile, j + 1, i + 1] * (x - i)
    return lower * (j + 1 - y) + upper * (y - j)


@helper
def _depth_at(fields: HeightFields, tile: int, u: float, v: float) -> float:
    low, high = DEPTH_RANGE
    return low + (high - low) / 65535 * _bilinear(fields.depth, tile, u, v)


@helper
def _is_on_layer(fields: HeightFields, tile: int, u: float, v: float) -> bool:
    return (_bilinear(fields.edge, tile, u, v) / 127.5 - 1.0) * EDGE_RANGE > -OVERLAP


@helper
def _point_at(fields: HeightFields, tile: int, u: float, v: float) -> Vec:
    face, u, v = i64(fields.tile_face[tile]), clamp(u, 0.0, 1.0), clamp(v, 0.0, 1.0)
    ray = ray_direction(projection_of(fields.tile_configuration[tile], face), u, v)
    return from_face(add((u, v, 0.0), scaled(ray, _depth_at(fields, tile, u, v))), face)


@helper
def _normal_at(fields: HeightFields, tile: int, u: float, v: float) -> Vec:
    half = 0.25 / (fields.depth.shape[1] - 1)
    u, v = clamp(u, half, 1.0 - half), clamp(v, half, 1.0 - half)
    along_u = sub(_point_at(fields, tile, u + half, v), _point_at(fields, tile, u - half, v))
    along_v = sub(_point_at(fields, tile, u, v + half), _point_at(fields, tile, u, v - half))
    facing_up = fields.tile_face[tile] % 2 != fields.tile_inward[tile]
    return scaled(unit(cross(along_u, along_v)), 1.0 if facing_up else -1.0)


@helper
def _height_above_layer(fields: HeightFields, tile: int, point: Vec) -> float:
    """Positive on the side of the layer's front."""
    u, v, depth = _project_to_tile(fields, tile, point)
    return (_depth_at(fields, tile, u, v) - depth) * (-1.0 if fields.tile_inward[tile] else 1.0)


@helper
def _normal_through(fields: HeightFields, tile: int, point: Vec, segment: Vec, to_front: bool) -> Vec:
    """The normal where `segment` passes through the tile's depths; zero if its layer is not there."""
    u, v, depth = _project_to_tile(fields, tile, point)
    inside = max(abs(u - 0.5), abs(v - 0.5), abs(depth - 0.5)) <= 0.5 + SEAM
    if not (inside and _is_on_layer(fields, tile, u, v)):
        return 0.0, 0.0, 0.0
    normal, forward = _normal_at(fields, tile, u, v), scaled(unit(segment), 1.0 if to_front else -1.0)
    return add(
        normal, scaled(forward, max(1e-3 - dot(normal, forward), 0.0))
    )  # A graze may tip it over.


@helper
def _offset_to_layer(fields: HeightFields, tile: int, point: Vec) -> tuple[Vec, float, float]:
    """The vector from a point of the unit cell to a tile's layer, and the u and v of its end."""
    best, foot = ((FAR, FAR, FAR), 0.0, 0.0), point
    for _ in range(FOOT_ITERATIONS + 1):
        u, v, _depth = _project_to_tile(fields, tile, foot)
        if not _is_on_layer(fields, tile, u, v):
            u, v = _nearest_sample(fields, tile, u, v)
        offset = sub(_point_at(fields, tile, u, v), point)
        if dot(offset, offset) >= dot(best[0], best[0]):
            break
        best, normal = (offset, u, v), _normal_at(fields, tile, u, v)
        foot = add(point, scaled(normal, dot(offset, normal)))
    return best


@helper
def _nearest_sample(fields: HeightFields, tile: int, u: float, v: float) -> tuple[float, float]:
    """The nearest sample that lies on the layer; failing that, the one that comes closest to it."""
    texel = 1.0 / (fields.edge.shape[1] - 1)
    least, best = FAR, (u, v)
    for j in range(fields.edge.shape[1]):
        for i in range(fields.edge.shape[2]):
            cost = (
                (i * texel - u) ** 2 + (j * texel - v) ** 2 + max(120 - i64(fields.edge[tile, j, i]), 0)
            )
            if cost < least:
                least, best = cost, (i * texel, j * texel)
    return best
