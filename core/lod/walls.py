r"""Keeping the two sides of a thin wall apart, so that cloth does not show its lining.

The sides are simplified one by one, and cross wherever their errors exceed the wall's thickness:

    source   ======================        level   ---.__   __.---      front
                                                   ---'  `X'  `---      back

Samples of the source that lie back to back tell which triangles of the level are *twins*. Where twins
overlap, the back must lie behind the front. That is linear in the vertices, and tightest at a corner
of the overlap. Projecting onto each such constraint in turn thickens the wall only where it has to.
The method is this project's own.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, I64, Bool
from ..geometry.grouping import connected, gathered, morton_code, stable_order
from ..geometry.primitives import (
    POLYGON_CORNERS,
    Triangle,
    Vec,
    add,
    area_normal,
    clip_polygon,
    corners,
    cross,
    dot,
    point_at,
    row,
    scaled,
    set_row,
    start_polygon,
    sub,
    unit,
)
from ..runtime.jit import helper, kernel
from .parts import Parts, parts_of
from .samples import Samples

ORIGIN = (0.0, 0.0, 0.0)
WINDOW = 8  # Samples to either side along Morton's curve, among which a twin is looked for.
OPPOSITE = -0.7  # The highest cosine between the normals of twins.
MARGIN = 0.05  # The least thickness, as a share of the twins' errors.
MAX_CROSSING = 1.5  # In those errors. Triangles that cross by more do so in the source too.
MAX_ROUGHNESS = 0.4  # Those errors, over the root of a triangle's area.
MIN_SHARED = 0.5  # Of the samples of two parts.
MIN_TWINS = 24
SWEEPS = 12
# A turned and smaller frame for Morton's curve, so that no level wall lies along a border of its cells.
SKEW = (0.19, 0.38, 0.38), (0.38, 0.19, -0.38), (0.38, -0.38, 0.19)


class Twins(NamedTuple):
    triangles: I32  # (N, 2), of the level
    error: F64  # (N,), the sum of how far the two are from the source
    votes: I64  # (N,), the samples that lie back to back on them


def part_sides(points: F32, triangles: I32, samples: Samples, fixed: Bool, moves: F64) -> None:
    """Add to `moves`, (v, 3), what keeps the level's walls from turning inside out."""
    twins = _find_twins(samples, len(triangles))
    if len(twins.error):
        is_sheet = _in_sheets(parts_of(points, triangles), triangles, samples, twins)
        twins = Twins._make(column[is_sheet] for column in twins)
    _push_apart(moved := points + moves, triangles, twins, fixed, np.empty((2 * POLYGON_CORNERS, 3)))
    np.subtract(moved, points, out=moves)


def _find_twins(samples: Samples, triangles: int) -> Twins:
    """Those with a thin wall between them, and not a gap."""
    count = len(samples.triangle)
    _encode(samples.point, codes := np.empty(count, np.int32))
    order = stable_order(codes)
    twin, depth = np.full(count, -1, np.int32), np.empty(count, np.float32)
    _pair(samples.point, gathered(samples.normal, order), order, twin, depth)

    found = np.flatnonzero(twin >= 0)
    a, b = (samples.triangle[order[own]].astype(np.int64) for own in (found, twin[found]))
    keys, pair = np.unique(np.minimum(a, b) << 32 | np.maximum(a, b), return_inverse=True)
    pairs = np.stack([keys >> 32, keys & 0xFFFFFFFF], axis=1).astype(np.int32)
    np.maximum.at(error := np.zeros(triangles, np.float32), samples.triangle, np.abs(samples.height))
    votes, errors = np.bincount(pair), error[pairs].sum(axis=1, dtype=np.float64)
    thickness = np.bincount(pair, depth[found]) / votes
    is_wall = (thickness > -MARGIN * errors) & (thickness < 2 * errors)
    return Twins(pairs[is_wall], errors[is_wall], votes[is_wall])


def _in_sheets(parts: Parts, triangles: I32, samples: Samples, twins: Twins) -> Bool:
    """Which twins are the sides of a sheet, and not of a rod, a crease, or two things that touch.

    A sheet is wider than its errors, and many twins in a row make it up. Its sides are one part, or
    two that lie mostly back to back.
    """
    part = parts.of_vertex[triangles[:, 0]].astype(np.int64)
    sampled = np.bincount(part[samples.triangle[samples.triangle >= 0]], minlength=len(parts.area))
    first, second = np.sort(part[twins.triangles]).T
    couple = np.unique(first << 32 | second, return_inverse=True)[1]
    shared = np.bincount(couple, twins.votes)[couple] / (sampled[first] + sampled[second])
    is_wide = twins.error**2 < MAX_ROUGHNESS**2 * parts.triangle_areas[twins.triangles].max(axis=1)
    is_sheet = is_wide & ((first == second) | (shared > MIN_SHARED))

    sheet = connected(triangles[twins.triangles[is_sheet].ravel()], len(parts.of_vertex))
    sheet = sheet[triangles[twins.triangles[:, 0], 0]]
    return is_sheet & (np.bincount(sheet, is_sheet)[sheet] >= MIN_TWINS)


@kernel
def _encode(places: F32, codes: I32) -> None:
    for index in range(len(codes)):
        place = row(places, index)
        codes[index] = morton_code((dot(SKEW[0], place), dot(SKEW[1], place), dot(SKEW[2], place)))


@kernel
def _pair(places: F32, normals: F32, order: I32, twin: I32, depth: F32) -> None:
    """For each sample the nearest that faces the other way, and how far behind it that lies. Along
    the mean of their normals, the wall's curvature cancels. All but `places` are in `order`."""
    for index in range(len(order)):
        normal, nearest = row(normals, index), math.inf
        for other in range(max(index - WINDOW, 0), min(index + WINDOW + 1, len(order))):
            if dot(normal, row(normals, other)) < OPPOSITE:
                gap = sub(row(places, order[index]), row(places, order[other]))
                if dot(gap, gap) < nearest:
                    nearest, twin[index] = dot(gap, gap), other
                    depth[index] = dot(gap, unit(sub(normal, row(normals, other))))


@kernel
def _push_apart(points: F64, triangles: I32, twins: Twins, fixed: Bool, polygon: F64) -> None:
    for _ in range(SWEEPS):
        has_moved = False
        for index in range(len(twins.error)):
            front, back = twins.triangles[index, 0], twins.triangles[index, 1]
            has_moved |= _push(points, triangles, front, back, twins.error[index], fixed, polygon)
        if not has_moved:
            break


@helper
def _push(
    points: F64, triangles: I32, front: int, back: int, error: float, fixed: Bool, polygon: F64
) -> bool:
    """Mend the worst corner of the overlap, by the least move of the six vertices along the normal."""
    a, b = corners(points, triangles, front, ORIGIN), corners(points, triangles, back, ORIGIN)
    up, down = unit(area_normal(a)), unit(area_normal(b))
    if not dot(up, down) < 0.0:
        return False
    normal, count = unit(sub(up, down)), start_polygon(polygon, b)
    for k in range(3):
        inward = cross(normal, sub(a[(k + 1) % 3], a[k]))
        count = clip_polygon(polygon, count, inward, -dot(inward, a[k]))

    worst, on_a, on_b = 0.0, ORIGIN, ORIGIN
    for corner in range(count):
        point = row(polygon, corner)
        in_a, in_b = _barycentrics(a, point, normal), _barycentrics(b, point, normal)
        apart = 1.0  # At a rim the twins share vertices, and have no thickness.
        for i in range(3):
            for j in range(3):
                apart -= (triangles[front, i] == triangles[back, j]) * min(in_a[i], in_b[j])
        lack = MARGIN * error * apart - dot(sub(point_at(a, in_a[1], in_a[2]), point), normal)
        if lack > worst:
            worst, on_a, on_b = lack, in_a, in_b
    if not 0.1 * MARGIN * error < worst < MAX_CROSSING * error:
        return False

    step = scaled(normal, worst / (dot(on_a, on_a) + dot(on_b, on_b)))
    for k in range(6):
        vertex = triangles[front if k < 3 else back, k % 3]
        if not fixed[vertex]:
            weight = on_a[k] if k < 3 else -on_b[k - 3]
            set_row(points, vertex, add(row(points, vertex), scaled(step, weight)))
    return True


@helper
def _barycentrics(triangle: Triangle, point: Vec, direction: Vec) -> Vec:
    """Of the point, seen along the direction."""
    a, b, c = sub(triangle[0], point), sub(triangle[1], point), sub(triangle[2], point)
    areas = dot(cross(b, c), direction), dot(cross(c, a), direction), dot(cross(a, b), direction)
    return scaled(areas, 1.0 / (areas[0] + areas[1] + areas[2]))
