"""The kernel of the high-to-low bake: a ray packet for each tile of four by four texels.

Each texel's ray runs against the low mesh's interpolated normal. Normals are stored in the tangent
space of Mikkelsen 2008, which is Blender's.

        origin  o   ---
                |    above
    ~~~~~~~~~~~~x~~~~~~~~~~~~  detailed mesh: the hit gives height, normal and material
    ------------+------------  low mesh, at height 0
                |    below
                v   ---
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, I64, U8
from ..geometry.bvh import STACK_SIZE, Bvh, triangle_of
from ..geometry.packets import LANES, MISSED, PACKET_FLOATS, RANK, UNCAST, ray_of, set_ray, trace_packet
from ..geometry.primitives import (
    Vec,
    add,
    cross,
    dot,
    point_at,
    row,
    scaled,
    set_row,
    sub,
    transform_direction,
    unit,
)
from ..imaging.raster import Raster
from ..imaging.texels import put_normal, saturated
from ..runtime.jit import f64, helper, i64, kernel, prange

TILE = 4
NEAR = 8.0  # In texels: rays that start further apart are on another island.
POSITION, UP = 0, LANES  # The rows of a tile's `starts`.


class RayFrames(NamedTuple):
    """The low mesh: three rows for each triangle."""

    position: F64  # (3 T, 3), in the BVH's coordinates
    normal: F32  # (3 T, 3), in the mesh's own
    tangent: F32  # (3 T, 4)
    texel_size: F64  # (T,): roughly, in the BVH's units
    spacing: F64  # (T,): the same, at the detailed surface's scale
    scale: F64
    to_bvh: F64  # (3, 3), from its scaled coordinates


class RaySettings(NamedTuple):
    above: float  # the max ray distance above the low mesh, where rays start
    below: float  # and below it, where they end
    retry_distance: float  # both of those, for rays that miss at first; 0 for no retry
    front: float  # -1 if the detailed mesh is mirrored against the low one, else 1
    prefers_fronts: bool  # any front face beats every back face
    max_drift: float  # in the BVH's units: how far a packet's rays may diverge from end to end


class Hits(NamedTuple):
    """A row for each ray. The first three tell `trace` where it is to go on from."""

    rank: F32  # as in packets.py
    sorted_triangle: I32  # in the BVH's order
    is_retry: U8
    height: F32  # above the low mesh; infinite where nothing is found
    triangle: I32  # of the detailed mesh
    barycentrics: F32
    spacing: F32
    turned: U8  # set where it is hit from behind


class _Tile(NamedTuple):
    x: int
    y: int
    rows: I64  # (LANES,): each texel's, in `Hits`
    starts: F64  # (2 LANES, 3): each texel's point on the low mesh, then its up vector
    rays: F32
    hits: I32
    stack: I32


@kernel
def trace(
    bvh: Bvh, frames: RayFrames, rays: RaySettings, raster: Raster, at: I64, firsts: I64, hits: Hits
) -> None:
    """Advance each ray to its next hit.

    at: (N,), the rays' texels, as rising flat indices. The raster is square, and covers them.
    firsts: where each row of the raster starts in `at`, for TILE more rows than there are.
    """
    size = len(raster.triangle)
    top, bottom = at[0] // size // TILE, at[-1] // size // TILE
    for band in prange(bottom - top + 1):
        y, rows, cursors = TILE * (top + i64(band)), np.empty(LANES, np.int64), np.empty(TILE, np.int64)
        starts, lanes = np.empty((2 * LANES, 3)), np.empty(PACKET_FLOATS, np.float32)
        found, stack = np.empty(2 * LANES, np.int32), np.empty(STACK_SIZE, np.int32)
        for k in range(TILE):
            cursors[k] = firsts[y + k]
        for x in range(0, size, TILE):
            tile = _Tile(x, y, rows, starts, lanes, found, stack)
            _trace_tile(bvh, frames, rays, raster, tile, _take_lanes(at, size, cursors, tile), hits)


@helper
def _take_lanes(at: I64, size: int, cursors: I64, tile: _Tile) -> int:
    """Fill `tile.rows`, and move each row's cursor in `at` past the tile. Returns the lanes' mask."""
    taken = 0
    for k in range(TILE):
        first, end = (tile.y + k) * size + tile.x, (tile.y + k) * size + min(tile.x + TILE, size)
        while cursors[k] < len(at) and at[cursors[k]] < end:
            lane = TILE * k + at[cursors[k]] - first
            tile.rows[lane] = cursors[k]
            taken |= 1 << lane
            cursors[k] += 1
    return taken


@helper
def _trace_tile(
    bvh: Bvh,
    frames: RayFrames,
    rays: RaySettings,
    raster: Raster,
    tile: _Tile,
    pending: int,
    hits: Hits,
) -> None:
    """Trace packets until no texel of the tile is pending. Sets of lanes are masks of sixteen bits.

    A tile can span several UV islands, whose rays are far apart. So each packet takes the first pending
    lane, its *lead*, and those coherent with it. Its other lanes repeat the lead's ray.
    """
    retried = 0
    for lane in range(LANES if pending else 0):
        if pending >> lane & 1:
            _start_ray(frames, raster, tile, lane, hits)
            retried |= i64(hits.is_retry[tile.rows[lane]]) << lane
    while pending:
        lead = 0
        while not pending >> lead & 1:
            lead += 1
        is_retry = retried >> lead & 1
        above, below = (
            (rays.retry_distance, rays.retry_distance) if is_retry else (rays.above, rays.below)
        )
        among = pending & (retried if is_retry else ~retried)
        packet = _coherent_lanes(frames, raster, tile, lead, among, rays.max_drift / (above + below))
        for lane in range(LANES):
            source_lane = lane if packet >> lane & 1 else lead
            up, index = row(tile.starts, UP + source_lane), tile.rows[source_lane]
            origin = add(row(tile.starts, POSITION + source_lane), scaled(up, above))
            set_ray(tile.rays, lane, origin, scaled(up, -above - below), hits.rank[index])
            tile.hits[LANES + lane] = hits.sorted_triangle[index]
        trace_packet(bvh, tile.rays, tile.hits, rays.front * rays.prefers_fronts, tile.stack)

        for lane in range(LANES):
            if not packet >> lane & 1:
                continue
            index, rank = tile.rows[lane], tile.rays[RANK + lane]
            if (
                rank == MISSED
                and hits.rank[index] == UNCAST
                and rays.retry_distance > 0
                and not is_retry
            ):
                retried |= 1 << lane
                continue
            pending ^= 1 << lane
            hits.rank[index], hits.is_retry[index], hits.height[index] = rank, is_retry, np.inf
            if rank < MISSED:
                t, b1, b2, side = _refine_hit(bvh, tile, lane)
                hits.sorted_triangle[index] = tile.hits[lane]
                hits.triangle[index] = bvh.order[tile.hits[lane]]
                hits.barycentrics[index, 0], hits.barycentrics[index, 1] = b1, b2
                hits.height[index] = above - t * (above + below)
                hits.turned[index] = side * rays.front < 0


@kernel
def put_normals(
    frames: RayFrames, raster: Raster, to_low: F64, at: I64, found: F32, normal: U8
) -> None:
    """Put the detailed mesh's normals, (N, 3), into the rows `at` of `normal`, in tangent space."""
    size = len(raster.triangle)
    for index in prange(len(at)):
        y = i64((at[index] + 0.5) / size)  # An integer division takes several times as long.
        direction = transform_direction(to_low, row(found, i64(index)))
        put_normal(
            normal, at[index], _in_tangent_space(frames, raster, y, at[index] - y * size, direction)
        )


@helper
def _start_ray(frames: RayFrames, raster: Raster, tile: _Tile, lane: int, hits: Hits) -> None:
    y, x, scale = tile.y + lane // TILE, tile.x + lane % TILE, frames.scale
    normal = _interpolated(frames.normal, raster, y, x)
    up = unit((normal[0] / scale[0], normal[1] / scale[1], normal[2] / scale[2]))
    set_row(tile.starts, POSITION + lane, _interpolated(frames.position, raster, y, x))
    set_row(tile.starts, UP + lane, transform_direction(frames.to_bvh, up))
    hits.spacing[tile.rows[lane]] = frames.spacing[raster.triangle[y, x]]


@helper
def _interpolated(corners: F32 | F64, raster: Raster, y: int, x: int) -> Vec:
    first = 3 * raster.triangle[y, x]
    values = row(corners, first), row(corners, first + 1), row(corners, first + 2)
    return point_at(values, f64(raster.barycentrics[y, x, 0]), f64(raster.barycentrics[y, x, 1]))


@helper
def _coherent_lanes(
    frames: RayFrames, raster: Raster, tile: _Tile, lead: int, among: int, max_turn: float
) -> int:
    """The mask of `lead`, and of the later lanes in `among` whose rays are close to its own."""
    near = NEAR * frames.texel_size[raster.triangle[tile.y + lead // TILE, tile.x + lead % TILE]]
    position, up, found = row(tile.starts, POSITION + lead), row(tile.starts, UP + lead), 1 << lead
    for lane in range(lead + 1, LANES):
        gap = sub(row(tile.starts, POSITION + lane), position)
        turn = sub(row(tile.starts, UP + lane), up)
        is_coherent = (dot(gap, gap) < near**2) & (dot(turn, turn) < max_turn**2)
        found |= among & i64(is_coherent) << lane
    return found


@helper
def _refine_hit(bvh: Bvh, tile: _Tile, lane: int) -> tuple[float, float, float, float]:
    """A lane's hit again, in double precision: t, b1, b2, and 1 if the triangle faces the ray."""
    origin, direction = ray_of(tile.rays, lane)
    a, b, c = triangle_of(bvh, tile.hits[lane], origin)
    b, c, across = sub(b, a), sub(c, a), cross(a, direction)
    inverse = 1 / dot(cross(b, c), direction)
    t, b1, b2 = (
        dot(cross(b, c), a) * inverse,
        dot(across, c) * inverse,
        -dot(across, b) * inverse,
    )
    return saturated(t), saturated(b1), saturated(b2), -1.0 if inverse > 0 else 1.0


@helper
def _in_tangent_space(frames: RayFrames, raster: Raster, y: int, x: int, direction: Vec) -> Vec:
    """Invert Blender's tangent frame. Its axes are interpolated, so it is not orthonormal."""
    normal, tangent = (
        _interpolated(frames.normal, raster, y, x),
        _interpolated(frames.tangent, raster, y, x),
    )
    bitangent = scaled(cross(normal, tangent), frames.tangent[3 * raster.triangle[y, x], 3])
    duals = cross(bitangent, normal), cross(normal, tangent), cross(tangent, bitangent)
    found = dot(direction, duals[0]), dot(direction, duals[1]), dot(direction, duals[2])
    return unit(scaled(found, dot(normal, duals[2])))
