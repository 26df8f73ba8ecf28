"""How far a cell's tiles lie from its triangles: about their Hausdorff distance.

Both are smooth except along the triangles' edges, so those are where it is probed. A large triangle
is probed where the cell's walls cut it too. A probe has three ways to be wrong:

    ......*======      *======*......      ======*======
       uncovered          overhang                 ` height

Uncovered, no tile draws the point. In an overhang a tile goes on past the end of its layer, by more
than the surface does. And a tile that draws the point may do so at the wrong height.

What slips between the samples has been widened until it holds some. Such a sample is off by about its
distance from the point that it was taken from.
"""

import math

import numpy as np

from ..arrays import F64, I64, Array
from ..geometry.primitives import (
    Triangle,
    Vec,
    area_normal,
    clamp,
    cross,
    length,
    lerp,
    point_at,
    sub,
    unit,
)
from ..runtime.jit import helper, i64, kernel, prange
from .binning import Bins, batches_of, cell_frame, in_cell, starts
from .complex import DEPTH_RANGE, EDGE_RANGE
from .grid import GridMesh
from .layers import FACE, Plan
from .patch import NO_EDGE, WELD_STEPS, is_sliver
from .projection import point_to_face
from .sampling import Samples
from .tiles import ON_LAYER, PER_CELL
from .trimming import MARGIN

Tiles = tuple[Array, Array, int]  # `Samples.depth` and `Samples.edge`, and their side
Sources = tuple[Array, Array]  # `Samples.triangle` and `Samples.barycentrics`
LARGE_AREA = 4.0  # Twice a triangle's, in texels.
WIDENED_SHARE = 0.5  # The surface often goes on under a widened sample, in another layer.


def deviations(mesh: GridMesh, bins: Bins, plan: Plan, samples: Samples) -> F64:
    """(G,), in each cell's own sides. `plan` has its twins and parallel projections only."""
    found, tiles = np.empty(len(bins.level)), (*samples[:2], math.isqrt(samples.depth.shape[1]))
    sources = samples.triangle, samples.barycentrics
    _measure_cells(mesh, bins, plan, tiles, sources, starts(plan.tiles), batches_of(bins), found)
    return found


@kernel
def _measure_cells(
    mesh: GridMesh,
    bins: Bins,
    plan: Plan,
    tiles: Tiles,
    sources: Sources,
    first_tile: I64,
    batches: I64,
    found: F64,
) -> None:
    for batch in prange(len(batches) - 1):
        for grey in range(batches[batch], batches[batch + 1]):
            found[grey] = _measure_cell(mesh, bins, plan, tiles, grey, first_tile[grey])
            for slot in range(plan.tiles[grey]):
                face, tile = i64(plan.layer[grey, slot, FACE]), first_tile[grey] + slot
                widened = _widening(mesh, cell_frame(bins, grey), face, tiles, sources, tile)
                found[grey] = max(found[grey], WIDENED_SHARE * widened)


@helper
def _widening(
    mesh: GridMesh, frame: tuple[Vec, float], face: int, tiles: Tiles, sources: Sources, tile: int
) -> float:
    """The farthest that a drawn sample near the layer's edge lies from its point of the surface."""
    (depths, edges, side), (triangles, barycentrics), worst = tiles, sources, 0.0
    for at in range(side * side):
        depth = DEPTH_RANGE[0] + depths[tile, at] / PER_CELL
        if ON_LAYER <= edges[tile, at] < 255 and -MARGIN < depth < 1.0 + MARGIN:
            b1, b2 = barycentrics[tile, at, 0], barycentrics[tile, at, 1]
            source = point_to_face(point_at(in_cell(mesh, triangles[tile, at], frame), b1, b2), face)
            sample = at % side / (side - 1), at // side / (side - 1), depth
            worst = max(worst, length(sub(sample, source)))
    return worst


@helper
def _measure_cell(
    mesh: GridMesh, bins: Bins, plan: Plan, tiles: Tiles, grey: int, first_tile: int
) -> float:
    frame, first, worst = cell_frame(bins, grey), bins.start[grey], 0.0
    for pair in range(first, bins.start[grey + 1]):
        if not bins.overlaps[pair]:
            continue
        triangle, member = in_cell(mesh, bins.triangle[pair], frame), i64(plan.member[pair])
        if member == 0 and is_sliver(triangle, length(area_normal(triangle))):
            continue
        for k in range(3):
            twin, a, b = plan.twin[3 * pair + k], triangle[k], triangle[(k + 1) % 3]
            ending, fold = member, 1.0  # The layers that end here, and the sine of the surface's turn.
            if twin != NO_EDGE:
                other = first + twin // 3
                if other < pair and plan.member[other] == member and bins.overlaps[other]:
                    continue
                ending &= ~i64(plan.member[other])
                if ending:
                    beyond = area_normal(in_cell(mesh, bins.triangle[other], frame))
                    fold = length(cross(unit(area_normal(triangle)), unit(beyond)))
            if length(sub(b, a)) * WELD_STEPS >= 2.0:
                worst = max(
                    worst, _probe_line(plan, tiles, grey, first_tile, a, b, member, ending, fold)
                )
        if length(area_normal(triangle)) * (tiles[2] - 1) ** 2 > LARGE_AREA:
            for wall in range(6):
                is_cut, a, b = _cut(triangle, wall // 2, float(wall % 2))
                if is_cut:
                    worst = max(worst, _probe_line(plan, tiles, grey, first_tile, a, b, member, 0, 0.0))
    return worst


@helper
def _cut(triangle: Triangle, axis: int, place: float) -> tuple[bool, Vec, Vec]:
    """Whether a plane across an axis cuts the triangle, and the ends of that line."""
    for k in range(3):
        a, b, c = triangle[k], triangle[(k + 1) % 3], triangle[(k + 2) % 3]
        above = a[axis] > place
        if above != (b[axis] > place) and above != (c[axis] > place):
            to_b, to_c = (
                (place - a[axis]) / (b[axis] - a[axis]),
                (place - a[axis]) / (c[axis] - a[axis]),
            )
            return True, _onto(lerp(a, b, to_b), axis, place), _onto(lerp(a, c, to_c), axis, place)
    return False, triangle[0], triangle[0]


@helper
def _onto(point: Vec, axis: int, place: float) -> Vec:
    x, y, z = point
    return place if axis == 0 else x, place if axis == 1 else y, place if axis == 2 else z


@helper
def _probe_line(
    plan: Plan,
    tiles: Tiles,
    grey: int,
    first_tile: int,
    a: Vec,
    b: Vec,
    member: int,
    ending: int,
    fold: float,
) -> float:
    """The worst of `_probe`, at every half texel of its part within the cell."""
    start, end = _within_cell(a, b)
    steps, worst = int(2.0 * (end - start) * length(sub(b, a)) * (tiles[2] - 1)) + 1, 0.0
    for step in range(steps + 1 if start <= end else 0):
        point = lerp(a, b, start + (end - start) * step / steps)
        worst = max(worst, _probe(plan, tiles, grey, first_tile, point, member, ending, fold))
    return worst


@helper
def _within_cell(a: Vec, b: Vec) -> tuple[float, float]:
    """The range of a segment that lies in the unit cube. It is reversed if there is none."""
    start, end = 0.0, 1.0
    for axis in range(3):
        if min(a[axis], b[axis]) < 0.0 or max(a[axis], b[axis]) > 1.0:
            if a[axis] == b[axis]:
                return 1.0, 0.0
            lower, upper = -a[axis] / (b[axis] - a[axis]), (1.0 - a[axis]) / (b[axis] - a[axis])
            start, end = max(start, min(lower, upper)), min(end, max(lower, upper))
    return start, end


@helper
def _probe(
    plan: Plan,
    tiles: Tiles,
    grey: int,
    first_tile: int,
    point: Vec,
    member: int,
    ending: int,
    fold: float,
) -> float:
    """The error at a point of a triangle, which the layers in the mask `member` hold."""
    depths, edges, side = tiles
    texel, per_unit = 1.0 / (side - 1), (DEPTH_RANGE[1] - DEPTH_RANGE[0]) / 65535
    uncovered, worst = EDGE_RANGE * texel, 0.0
    for slot in range(plan.tiles[grey]):
        u, v, depth = point_to_face(point, i64(plan.layer[grey, slot, FACE]))
        stored, along_u, along_v = _bilinear(depths, first_tile + slot, side, u, v)
        slope = (along_u * along_u + along_v * along_v) * (per_unit / texel) ** 2
        height = abs(DEPTH_RANGE[0] + stored * per_unit - depth) / math.sqrt(1.0 + slope)
        inside = (_bilinear(edges, first_tile + slot, side, u, v)[0] / 127.5 - 1.0) * EDGE_RANGE * texel
        uncovered = min(uncovered, max(height, -inside))
        if member >> slot & 1 and inside > 0.0:
            worst = max(worst, height, inside * fold * (ending >> slot & 1))
    return max(worst, uncovered)


@helper
def _bilinear(values: Array, tile: int, side: int, u: float, v: float) -> Vec:
    """The value, and its change from one sample to the next along u and v."""
    x, y = clamp(u, 0.0, 1.0) * (side - 1), clamp(v, 0.0, 1.0) * (side - 1)
    i, j = min(int(x), side - 2), min(int(y), side - 2)
    at = j * side + i
    a, b = 1.0 * values[tile, at], 1.0 * values[tile, at + 1]
    c, d = 1.0 * values[tile, at + side], 1.0 * values[tile, at + side + 1]
    lower, upper = a + (b - a) * (x - i), c + (d - c) * (x - i)
    return lower + (upper - lower) * (y - j), b - a + (d - c - b + a) * (y - j), upper - lower
