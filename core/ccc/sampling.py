"""Layer sampling: rasterising each height-field layer into its tile.

After Apaza-Agüero et al. 2014, section 3.3.4 (algorithm 1, steps 5 and 8). A tile's outermost
samples lie on the cell's walls, where the next cell's tile repeats them. That is its border:
bilinear filtering stays inside the tile, and gives both cells the same value.

The signed distance field of a layer's edge is this project's addition. Filtered, it puts the edge
between the samples. One row of a tile in which the layer ends:

    wall                               wall
    o------o------o------o------o------o    the face, with its samples
    |      |      |      |      |      |
    *======*======*===...+      x      x    = the layer
                     ^ its edge

    *  hit: the sample's ray meets the layer
    +  extrapolated: within FILTER_RADIUS of the layer, it continues the nearest triangle's plane
    x  dilated: a copy of the nearest sample of the other two kinds
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, I64, U8, U16
from ..geometry.primitives import Triangle, Vec, barycentrics_at_origin, clamp, dot, point_at, sub
from ..runtime.jit import allocating, helper, i64, kernel, prange, u64
from .binning import Bins, cell_frame, in_cell
from .complex import DEPTH_RANGE, EDGE_RANGE
from .grid import GridMesh
from .layers import CONFIGURATION, FACE, INWARD, Plan
from .projection import (
    MAX_SLOPE,
    MIN_WIDTH,
    Projection,
    converges,
    project,
    projection_of,
    to_face,
    to_ray_space,
    widths,
)
from .tiles import WIDENING

FILTER_RADIUS = 1.42  # In texels: the samples this near a layer take part in filtering it.
BARYCENTRIC_EPSILON = 1e-6  # A sample this far outside a triangle is still on it.
FAR = 1e9
BATCH = 4096  # Samples whose tiles share their scratch arrays.

# Columns of a raster, (side * side, 8), in which sample (i, j) is row `j * side + i`.
#   DISTANCE    to the layer, in texels: 0 if hit, below FILTER_RADIUS if extrapolated, else FAR
#   DEPTH       below the face, in cells
#   B1, B2      the barycentrics, in TRIANGLE, of the hit or of the layer's nearest point
#   OUTWARD_U, OUTWARD_V    if extrapolated: the unit direction from that point to the sample
#   FLIPPED     1 if TRIANGLE is wound against its layer
DISTANCE, DEPTH, B1, B2, OUTWARD_U, OUTWARD_V, TRIANGLE, FLIPPED = range(8)


class Samples(NamedTuple):
    """For a run of N tiles. All but `barycentrics` are (N, tile * tile)."""

    depth: U16
    edge: U8
    triangle: I32
    barycentrics: F32  # (N, tile * tile, 2), b1 and b2 in that triangle
    flipped: U8  # set where the triangle is wound against the rest of its layer


class _Tile(NamedTuple):
    """The tile being sampled."""

    projection: Projection
    side: int  # samples along a side
    facing: float  # the sign of the area, seen from the face, of a triangle that is not flipped


def sample_tiles(mesh: GridMesh, bins: Bins, plan: Plan, layers: I64, side: int) -> Samples:
    """Tiles of `side` samples for (N, 2) `layers`: a grey cell, and which of its layers.

    Every sample has a valid triangle, even where it is off the layer.
    """
    rows = (len(layers), side * side)
    out = Samples(
        np.empty(rows, np.uint16),
        np.empty(rows, np.uint8),
        np.empty(rows, np.int32),
        np.empty((*rows, 2), np.float32),
        np.empty(rows, np.uint8),
    )
    _sample_tiles(mesh, bins, plan, layers, max(BATCH // side**2, 1), out)
    return out


@kernel
def _sample_tiles(mesh: GridMesh, bins: Bins, plan: Plan, layers: I64, step: int, out: Samples) -> None:
    for batch in prange((len(layers) + step - 1) // step):
        start = i64(batch) * step
        _sample_batch(mesh, bins, plan, layers, out, start, min(start + step, len(layers)))


@allocating
def _sample_batch(
    mesh: GridMesh, bins: Bins, plan: Plan, layers: I64, out: Samples, start: int, end: int
) -> None:
    side = round(math.sqrt(out.depth.shape[1]))
    raster = np.empty((side * side, 8))
    queue = np.empty(side * side, np.int32)
    for index in range(start, end):
        grey, slot = layers[index, 0], layers[index, 1]
        face, inward = i64(plan.layer[grey, slot, FACE]), plan.layer[grey, slot, INWARD]
        projection = projection_of(plan.layer[grey, slot, CONFIGURATION], face)
        tile = _Tile(projection, side, 1.0 if face % 2 != inward else -1.0)
        _rasterise(tile, mesh, bins, plan, grey, slot, raster)
        rim = _measure_edge(tile, raster, out.edge[index], queue)
        _store(raster, out, index)
        _dilate(side, raster, queue, rim, out, index)


@helper
def _rasterise(
    tile: _Tile, mesh: GridMesh, bins: Bins, plan: Plan, grey: int, slot: int, raster: F64
) -> None:
    """Reset `raster`, and fill in the hit and the extrapolated samples of a cell's layer `slot`.

    Where a ray meets the layer more than once, the hit nearest to the face wins.
    """
    frame = cell_frame(bins, grey)
    for sample in range(len(raster)):
        raster[sample, DISTANCE] = FAR
    # A layer that is near no sample has this one alone.
    raster[0, DEPTH], raster[0, TRIANGLE] = DEPTH_RANGE[1], bins.triangle[bins.start[grey]]
    raster[0, B1] = raster[0, B2] = raster[0, FLIPPED] = 0.0
    # The costly search for nearest points waits until it is known which samples miss the layer.
    missing = len(raster)
    for radius in (0.0, FILTER_RADIUS):
        if missing == 0:
            break
        for pair in range(bins.start[grey], bins.start[grey + 1]):
            if not plan.member[pair] >> slot & 1:
                continue
            index = bins.triangle[pair]
            triangle = to_face(in_cell(mesh, index, frame), tile.projection.face)
            columns, rows = footprint(tile.projection, tile.side, triangle, radius)
            if radius == 0.0 and not converges(tile.projection):
                missing -= _scan(tile, triangle, index, columns, rows, raster)
                continue
            for j in rows:
                for i in columns:
                    if radius == 0.0:
                        missing -= _cast_ray(tile, triangle, index, i, j, raster)
                    elif raster[u64(j * tile.side + i), DISTANCE] > 0.0:
                        _extrapolate(tile, triangle, index, i, j, raster)


@helper
def footprint(
    projection: Projection, side: int, triangle: Triangle, radius: float
) -> tuple[range, range]:
    """The columns and rows of the samples that may lie within `radius` texels of a triangle."""
    a, b, c = triangle
    (au, av), (bu, bv), (cu, cv) = a[:2], b[:2], c[:2]
    if converges(projection):
        if min(widths(projection, max(a[2], b[2], c[2]))) < MIN_WIDTH:
            return range(side), range(side)
        (au, av), (bu, bv) = project(projection, a), project(projection, b)
        cu, cv = project(projection, c)
    return _samples_near(au, bu, cu, side, radius), _samples_near(av, bv, cv, side, radius)


@helper
def _samples_near(a: float, b: float, c: float, side: int, radius: float) -> range:
    low, high = min(a, b, c) * (side - 1) - radius - 1e-4, max(a, b, c) * (side - 1) + radius + 1e-4
    return range(max(math.ceil(low), 0), min(math.floor(high) + 1, side))


@helper
def _in_ray_space(tile: _Tile, triangle: Triangle, i: int, j: int) -> Triangle:
    step = 1.0 / (tile.side - 1)
    return to_ray_space(tile.projection, i * step, j * step, triangle)


@helper
def is_inside(b1: float, b2: float) -> bool:
    least = -BARYCENTRIC_EPSILON
    return (b1 >= least) & (b2 >= least) & (b1 + b2 <= 1.0 - least)


@helper
def _cast_ray(tile: _Tile, triangle: Triangle, index: int, i: int, j: int, raster: F64) -> bool:
    """Cast one sample's ray at a triangle. True if that is the sample's first hit."""
    sheared = _in_ray_space(tile, triangle, i, j)
    b1, b2, area = barycentrics_at_origin(sheared)
    if not is_inside(b1, b2):
        return False
    depth = point_at(sheared, b1, b2)[2]
    if min(widths(tile.projection, depth)) <= 0.0:
        return False
    return _keep_hit(raster, j * tile.side + i, (b1, b2, depth), index, area * tile.facing < 0.0)


@helper
def _scan(tile: _Tile, triangle: Triangle, index: int, columns: range, rows: range, raster: F64) -> int:
    """`_cast_ray` for many parallel rays, whose barycentrics are linear. Gives the first hits."""
    corner_b1, corner_b2, area = barycentrics_at_origin(triangle)
    ab, ac = sub(triangle[1], triangle[0]), sub(triangle[2], triangle[0])
    step, firsts = 1.0 / ((tile.side - 1) * area), 0
    for j in rows:
        row_b1, row_b2 = corner_b1 - j * step * ac[0], corner_b2 + j * step * ab[0]
        for i in columns:
            b1, b2 = row_b1 + i * (step * ac[1]), row_b2 - i * (step * ab[1])
            if is_inside(b1, b2):
                hit = b1, b2, triangle[0][2] + b1 * ab[2] + b2 * ac[2]
                firsts += _keep_hit(raster, j * tile.side + i, hit, index, area * tile.facing < 0.0)
    return firsts


@helper
def _keep_hit(raster: F64, sample: int, hit: Vec, index: int, is_flipped: bool) -> bool:
    """Of two barycentrics and a depth, unless the sample has a nearer one. True if it is the first."""
    at = u64(sample)
    is_first = raster[at, DISTANCE] > 0.0
    if is_first or hit[2] < raster[at, DEPTH]:
        raster[at, B1], raster[at, B2], raster[at, DEPTH] = hit
        raster[at, DISTANCE], raster[at, TRIANGLE], raster[at, FLIPPED] = 0.0, index, is_flipped
    return bool(is_first)


@helper
def _nearest_on_outline(sheared: Triangle) -> tuple[float, float]:
    """The barycentrics of the point of a triangle's outline that is nearest to the depth axis."""
    a, b, c = (
        (sheared[0][0], sheared[0][1], 0.0),
        (sheared[1][0], sheared[1][1], 0.0),
        (*sheared[2][:2], 0.0),
    )
    best, barycentrics = FAR, (0.0, 0.0)
    for k, (start, end) in enumerate(((a, b), (a, c), (b, c))):
        edge = sub(end, start)
        along = clamp(-dot(start, edge) / max(dot(edge, edge), 1e-30), 0.0, 1.0)
        square = (start[0] + along * edge[0]) ** 2 + (start[1] + along * edge[1]) ** 2
        if square < best:
            best = square
            barycentrics = (along, 0.0) if k == 0 else (0.0, along) if k == 1 else (1.0 - along, along)
    return barycentrics


@helper
def _extrapolate(tile: _Tile, triangle: Triangle, index: int, i: int, j: int, raster: F64) -> None:
    """Give a sample that misses the layer this triangle's nearest point, if it has none nearer.

    Its depth is that of the triangle's plane, but changes from that point by at most MAX_SLOPE.
    """
    sheared = _in_ray_space(tile, triangle, i, j)
    b1, b2 = _nearest_on_outline(sheared)
    u, v, depth = point_at(sheared, b1, b2)
    wide_u, wide_v = widths(tile.projection, depth)
    if min(wide_u, wide_v) <= 0.0:
        return
    outward_u, outward_v = -u / wide_u * (tile.side - 1), -v / wide_v * (tile.side - 1)
    distance = max(math.sqrt(outward_u * outward_u + outward_v * outward_v), 1e-9)
    sample = j * tile.side + i
    if distance >= min(raster[sample, DISTANCE], FILTER_RADIUS):
        return
    plane_b1, plane_b2, area = barycentrics_at_origin(sheared)
    if area != 0.0:
        rise = MAX_SLOPE * math.sqrt(u * u + v * v)
        depth = clamp(point_at(sheared, plane_b1, plane_b2)[2], depth - rise, depth + rise)
    raster[sample, DISTANCE], raster[sample, DEPTH] = distance, depth
    raster[sample, B1], raster[sample, B2] = b1, b2
    raster[sample, OUTWARD_U], raster[sample, OUTWARD_V] = outward_u / distance, outward_v / distance
    raster[sample, TRIANGLE], raster[sample, FLIPPED] = index, area * tile.facing < 0.0


@helper
def _around(k: int, side: int) -> range:
    return range(max(k - 1, 0), min(k + 2, side))


@helper
def _measure_edge(tile: _Tile, raster: F64, edge: U8, rim: I32) -> int:
    """Store each sample's signed distance to the layer's edge, positive inside.

    Only the extrapolated samples and their neighbours are near enough to have one.
    It lists the former in `rim`, and gives their count.
    """
    count, side = 0, tile.side
    for sample in range(len(raster)):
        edge[sample] = 255 if raster[sample, DISTANCE] == 0.0 else 0
        rim[count] = sample
        count += 0.0 < raster[sample, DISTANCE] < FAR
    for sample in rim[:count]:
        j, i = divmod(i64(sample), side)
        edge[sample] = _stored_edge(_distance_outside(raster, side, i, j))
        for y in _around(j, side):
            for x in _around(i, side):
                if edge[u64(y * side + x)] == 255 and raster[u64(y * side + x), DISTANCE] == 0.0:
                    edge[u64(y * side + x)] = _stored_edge(_distance_inside(raster, side, x, y))
    return count


@helper
def _stored_edge(inside: float) -> int:
    return int(clamp(inside / EDGE_RANGE, -1.0, 1.0) * 127.5 + 128.0)


@helper
def _distance_inside(raster: F64, side: int, i: int, j: int) -> float:
    """For a hit: from the edge as seen by the extrapolated neighbour most directly across it."""
    best_cosine, distance = -2.0, EDGE_RANGE
    for y in _around(j, side):
        for x in _around(i, side):
            other = y * side + x
            if 0.0 < raster[other, DISTANCE] < FAR:
                across = (x - i) * raster[other, OUTWARD_U] + (y - j) * raster[other, OUTWARD_V]
                cosine = across / math.sqrt((x - i) ** 2 + (y - j) ** 2)
                if cosine > best_cosine:
                    best_cosine, distance = cosine, across - raster[other, DISTANCE]
    # A neighbour whose edge runs past this sample says nothing about it.
    return max(distance, 0.0) if best_cosine > 0.3 else EDGE_RANGE


@helper
def _distance_outside(raster: F64, side: int, i: int, j: int) -> float:
    """For a miss: negative, except that a pinhole is closed and a thin strand is widened."""
    hits = neighbours = 0
    for y in _around(j, side):
        for x in _around(i, side):
            neighbours += 1
            hits += raster[y * side + x, DISTANCE] == 0.0
    distance = raster[j * side + i, DISTANCE]
    if neighbours == 9 and hits == 8:
        return EDGE_RANGE
    # Past the tile there are no samples to hit, so what lies there need not be thin.
    u = i - raster[j * side + i, OUTWARD_U] * distance
    v = j - raster[j * side + i, OUTWARD_V] * distance
    is_thin = hits == 0 and min(u, v) > -1e-3 and max(u, v) < side - 1 + 1e-3
    return float(WIDENING - distance if is_thin else -distance)


@helper
def _dilate(side: int, raster: F64, queue: I32, size: int, out: Samples, index: int) -> None:
    """Copy the stored samples that have a point over those that have none, breadth first.

    `queue` starts with the `size` extrapolated ones. Only near a centre of projection can there be none
    between a hit and a sample without a point, so then all that have one are searched from.
    """
    missing = 0
    for sample in range(len(raster)):
        missing += raster[sample, DISTANCE] == FAR
    if missing == len(raster):
        raster[0, DISTANCE], missing = 0.0, missing - 1
    done = 0
    while missing > 0:
        if done == size:
            done = size = 0
            for sample in range(len(raster)):
                queue[size] = sample
                size += raster[sample, DISTANCE] < FAR
        source = u64(queue[done])
        done += 1
        j, i = divmod(i64(source), side)
        for y in _around(j, side):
            for x in _around(i, side):
                at = u64(y * side + x)
                if raster[at, DISTANCE] == FAR:
                    _copy_sample(out, u64(index), source, at)
                    raster[at, DISTANCE], queue[size] = FILTER_RADIUS, at
                    size, missing = size + 1, missing - 1


@helper
def _copy_sample(out: Samples, index: int, source: int, target: int) -> None:
    out.depth[index, target] = out.depth[index, source]
    out.triangle[index, target] = out.triangle[index, source]
    out.barycentrics[index, target, 0] = out.barycentrics[index, source, 0]
    out.barycentrics[index, target, 1] = out.barycentrics[index, source, 1]
    out.flipped[index, target] = out.flipped[index, source]


@helper
def stored_depth(depth: float) -> int:
    low, high = DEPTH_RANGE
    fraction = clamp((depth - low) / (high - low), 0.0, 1.0)
    return int(fraction * 65535.0 + 0.5)


@helper
def _store(raster: F64, out: Samples, index: int) -> None:
    """The samples that have a point, and the first. `_dilate` then fills in the others."""
    for sample in range(len(raster)):
        if sample and raster[sample, DISTANCE] == FAR:
            continue
        out.depth[index, sample] = stored_depth(raster[sample, DEPTH])
        out.triangle[index, sample] = int(raster[sample, TRIANGLE])
        out.barycentrics[index, sample, 0] = raster[sample, B1]
        out.barycentrics[index, sample, 1] = raster[sample, B2]
        out.flipped[index, sample] = raster[sample, FLIPPED] != 0.0
