"""From a point of the low mesh to the point of the source that it stands for, by ray packets.

A ray comes down the low mesh's normal, and takes the first triangle that faces the same way. So it
never takes the lining of a thin part. It starts as high as the source rises there, which is measured,
but no higher than halfway to another layer of the low mesh: what lies above is that layer's to show.

    --------------            another layer
            o                 start
    ~~~~~~~~x~~~~~~~~~~~~~~   the source: the hit
    --------+--------------   the low mesh
    ~~~~~~~~|~~~~~~~~~~~~~~   the source's other side, which faces away
            v
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, U8
from ..geometry.bvh import STACK_SIZE, Bvh, triangle_of
from ..geometry.packets import LANES, PACKET_FLOATS, RANK, UNCAST, ray_of, set_ray, trace_packet
from ..geometry.primitives import Vec, add, cross, dot, point_at, row, scaled, set_row, sub, times, unit
from ..imaging.texels import saturated
from ..runtime.jit import f64, helper, i64, kernel, prange, u64
from .queries import NONE
from .texels import Points

BATCH = 2048  # Rays that share their scratch arrays.
NEAR = 6.0  # In texels: a ray that lies further from a packet's first one starts the next packet.
DEPTH = 2.0  # How far a ray goes on below the low mesh, over how far above it may start.
CLEARANCE = 0.1  # Of that height: a layer that is closer is the ray's own.


class Cage(NamedTuple):
    """The low mesh, in the unit frame."""

    corners: F64  # (3 T, 3)
    ups: F64  # (3 T, 3)
    heights: F64  # (T,): how far the source may lie from each triangle
    spacings: F64  # (T,): the size of its texels
    is_covered: U8  # (T,): set if another layer may lie above it


class Frames(NamedTuple):
    """Its tangent frames, in the object's own coordinates."""

    normals: F32  # (3 T, 3)
    tangents: F32  # (3 T, 4)
    scale: F64  # (3,), of the object


class Hits(NamedTuple):
    triangle: I32  # of the source; or NONE
    barycentrics: F32
    height: F32  # above the low mesh
    rank: F32  # as in geometry/packets.py; with the next, where a ray goes on from
    sorted_triangle: I32


def uncast(count: int) -> Hits:
    return Hits(
        np.empty(count, np.int32),
        np.empty((count, 2), np.float32),
        np.empty(count, np.float32),
        np.full(count, UNCAST),
        np.zeros(count, np.int32),
    )


class _Packet(NamedTuple):
    starts: F64  # (2 LANES, 3): each lane's point, and from LANES on its up vector
    heights: F64  # (LANES,)
    rays: F32
    found: I32
    stack: I32


@kernel
def project(source: Bvh, low: Bvh, cage: Cage, points: Points, hits: Hits) -> None:
    """Advance each point's ray to its next hit."""
    for batch in prange((len(points.triangle) + BATCH - 1) // BATCH):
        starts, heights, rays = (
            np.empty((2 * LANES, 3)),
            np.empty(LANES),
            np.empty(PACKET_FLOATS, np.float32),
        )
        packet = _Packet(
            starts, heights, rays, np.zeros(2 * LANES, np.int32), np.empty(STACK_SIZE, np.int32)
        )
        first, end = i64(batch) * BATCH, min(i64(batch + 1) * BATCH, len(points.triangle))
        while first < end:
            first += _trace(source, low, cage, points, hits, packet, first, end)


@helper
def _trace(
    source: Bvh, low: Bvh, cage: Cage, points: Points, hits: Hits, packet: _Packet, first: int, end: int
) -> int:
    """One packet of the points from `first` on. Returns their number; spare lanes repeat the last."""
    count, is_covered = _load(cage, points, packet, first, end)
    for is_down in range(1 - is_covered, 2):
        for lane in range(LANES):
            own = min(lane, count - 1)
            point, up, height = (
                row(packet.starts, own),
                row(packet.starts, LANES + own),
                packet.heights[own],
            )
            if is_down:
                depth = DEPTH * cage.heights[points.triangle[first + own]]
                start, length, passed = height, -height - depth, hits.rank[first + own]
            else:
                start, length, passed = CLEARANCE * height, 2 * height, UNCAST
            set_ray(packet.rays, lane, add(point, scaled(up, start)), scaled(up, length), passed)
            packet.found[LANES + lane] = hits.sorted_triangle[first + own]
        trace_packet(
            source if is_down else low, packet.rays, packet.found, 2.0 * is_down - 1, packet.stack
        )
        for lane in range(0 if is_down else count):
            packet.heights[lane] *= min(CLEARANCE / 2 + packet.rays[RANK + lane], 1.0)
    for lane in range(count):
        _store(source, packet, lane, hits, first + lane)
    return count


@helper
def _load(cage: Cage, points: Points, packet: _Packet, first: int, end: int) -> tuple[int, int]:
    near, is_covered = NEAR * cage.spacings[points.triangle[first]], 0
    for lane in range(min(LANES, end - first)):
        t = points.triangle[first + lane]
        point, up = _at(cage.corners, points, first + lane), unit(_at(cage.ups, points, first + lane))
        set_row(packet.starts, lane, point)
        set_row(packet.starts, LANES + lane, up)
        gap, turn = sub(point, row(packet.starts, 0)), sub(up, row(packet.starts, LANES))
        if dot(gap, gap) + dot(turn, turn) * cage.heights[t] ** 2 > near**2:
            return lane, is_covered
        packet.heights[lane] = cage.heights[t]
        is_covered |= cage.is_covered[t]
    return min(LANES, end - first), is_covered


@helper
def _at(corners: F32 | F64, points: Points, index: int) -> Vec:
    first, weights = u64(3 * points.triangle[u64(index)]), points.barycentrics
    values = row(corners, first), row(corners, first + u64(1)), row(corners, first + u64(2))
    return point_at(values, f64(weights[u64(index), 0]), f64(weights[u64(index), 1]))


@helper
def _store(source: Bvh, packet: _Packet, lane: int, hits: Hits, index: int) -> None:
    hits.rank[index], hits.triangle[index] = packet.rays[RANK + lane], NONE
    if hits.rank[index] >= 1:
        return
    origin, direction = ray_of(packet.rays, lane)
    a, b, c = triangle_of(source, packet.found[lane], origin)
    b, c, across = sub(b, a), sub(c, a), cross(a, direction)
    inverse = 1 / dot(cross(b, c), direction)
    hits.barycentrics[index, 0] = saturated(dot(across, c) * inverse)
    hits.barycentrics[index, 1] = saturated(-dot(across, b) * inverse)
    hits.height[index] = packet.heights[lane] + hits.rank[index] * dot(
        direction, row(packet.starts, LANES + lane)
    )
    hits.sorted_triangle[index], hits.triangle[index] = (
        packet.found[lane],
        source.order[packet.found[lane]],
    )


@kernel
def to_tangent_space(frames: Frames, points: Points, normals: F32) -> None:
    """In place, from the scaled frame. A frame is interpolated, and so not orthonormal."""
    for index in prange(len(normals)):
        normal, tangent = (
            _at(frames.normals, points, i64(index)),
            _at(frames.tangents, points, i64(index)),
        )
        bitangent = scaled(cross(normal, tangent), frames.tangents[3 * points.triangle[index], 3])
        given = times(row(normals, index), (frames.scale[0], frames.scale[1], frames.scale[2]))
        duals = cross(bitangent, normal), cross(normal, tangent), cross(tangent, bitangent)
        found = dot(given, duals[0]), dot(given, duals[1]), dot(given, duals[2])
        x, y, z = scaled(found, dot(normal, duals[2]))
        # Engines find z from x and y, so it cannot be negative.
        set_row(normals, index, unit((x, y, max(z, 1e-3 * (abs(x) + abs(y)), 1e-100))))
