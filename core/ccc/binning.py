"""Triangle binning, which finds the grey cells: Apaza-Agüero et al. 2014, algorithm 1, step 2.

This is a conservative voxelisation. A triangle is clipped to each row of cells along x, as in
Sutherland and Hodgman 1974, and the x range of what remains gives the cells that it overlaps.
So a large triangle costs by the rows of its bounding box and the cells that it overlaps, and
not by the volume of that box.

            +---+---+---+---+---+
    one row |   | ##|###|#  |   |     # the triangle, clipped to the row
            +---+---+---+---+---+
                  1   2   3           the cells that it overlaps

Triangles are first sorted into slabs, one cell thick along z, which are then binned in parallel.
Both stages run twice: to count, so that the limit is checked before allocating, and to fill.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import F64, I32, I64, U8, Array, Bool
from ..errors import RelievoError
from ..geometry.primitives import (
    POLYGON_CORNERS,
    Triangle,
    Vec,
    clip_between,
    corners,
    extent,
    row,
    scaled,
    start_polygon,
)
from ..runtime.jit import allocating, helper, i64, kernel, prange, subroutine
from ..runtime.limits import MAX_REFERENCES
from .grid import GridMesh, coordinates

ORIGIN = (0.0, 0.0, 0.0)
SMALL_TRIANGLE = 2.0  # In cells. Up to this size, the bounding box decides which cells are near.
BATCH_PAIRS = 4096
WALL_EPSILON = 1e-9  # Taken off a cell's upper walls, so that a wall belongs to one cell.


class Bins(NamedTuple):
    """The triangles that overlap each of G grey cells, and those within the padding around it.

    The near ones let a tile be sampled past the cell's walls. R counts the (cell, triangle) pairs.
    Every cell has at least one pair that overlaps, and its triangles are in ascending order.
    """

    corner: I32  # (G, 3), the lowest, in grid coordinates
    level: U8  # (G,); a cell's side is 2^level
    start: I64  # (G + 1,), each cell's range in the two arrays below
    triangle: I32  # (R,)
    overlaps: Bool  # (R,), false for a triangle that is only near

    @property
    def side(self) -> F64:
        return 2.0 ** self.level.astype(int)


class _Slabs(NamedTuple):
    """The triangles near each slab of cells, by z."""

    start: I64  # (Z + 1,)
    triangle: I32


class _Pairs(NamedTuple):
    """(cell, triangle) pairs, sorted by cell."""

    start: I64  # (Z + 1,), each slab's range in the rest
    cell: I32  # -1 if the cell is not grey: triangles are near it, but none overlaps it
    triangle: I32
    overlaps: Bool


def bin_triangles(mesh: GridMesh, padding: float) -> Bins:
    """Bin a mesh that has at least one triangle, and whose points lie within its grid.

    Its cells ascend along x, then y, then z.
    `padding` is in cells, along each axis. `overlaps` is exact. The near triangles are a superset,
    since small ones are judged by their bounding boxes.
    """
    slabs = _sort_into_slabs(mesh, padding)
    pairs = _allocate_pairs(_scan(mesh, slabs, padding, _allocate_pairs(np.zeros(mesh.shape[2]))))
    _scan(mesh, slabs, padding, pairs)

    grey = pairs.cell >= 0
    cell, triangle, overlaps = pairs.cell[grey], pairs.triangle[grey], pairs.overlaps[grey]
    start = np.flatnonzero(np.concatenate(([True], cell[1:] != cell[:-1], [True])))
    corner = coordinates(cell[start[:-1]], mesh.shape).astype(np.int32)
    return Bins(corner, np.zeros(len(corner), np.uint8), start, triangle, overlaps)


@helper
def cell_frame(bins: Bins, grey: int) -> tuple[Vec, float]:
    """A cell's lowest corner, and one over its side."""
    return row(bins.corner, grey), 1.0 / (1 << i64(bins.level[grey]))


@helper
def in_cell(mesh: GridMesh, index: int, frame: tuple[Vec, float]) -> Triangle:
    """A triangle in the coordinates in which that cell is the unit cube."""
    a, b, c = corners(mesh.points, mesh.triangles, index, frame[0])
    return scaled(a, frame[1]), scaled(b, frame[1]), scaled(c, frame[1])


def batches_of(bins: Bins) -> I64:
    """Where runs of cells start and end that have about as many pairs. Each is a thread's turn."""
    firsts = np.searchsorted(bins.start[:-1], np.arange(0, bins.start[-1], BATCH_PAIRS))
    return np.unique(np.append(firsts, len(bins.level)))


def starts(counts: Array) -> I64:
    """(N + 1,), of runs with these lengths."""
    return np.concatenate(([0], np.cumsum(counts, dtype=np.int64))).astype(np.int64)


def _allocate_pairs(counts: Array) -> _Pairs:
    start = starts(counts)
    check_pairs(start[-1])
    cell, triangle = np.empty((2, start[-1]), np.int32)
    return _Pairs(start, cell, triangle, np.empty(start[-1], np.bool_))


def check_pairs(pairs: int) -> None:
    if pairs > MAX_REFERENCES:
        raise RelievoError(
            f"The triangles cross cells {pairs:,} times, and the limit is {MAX_REFERENCES:,}. "
            "Use fewer cells."
        )


def _sort_into_slabs(mesh: GridMesh, padding: float) -> _Slabs:
    counts = np.zeros(mesh.shape[2], np.int64)
    _scatter_to_slabs(mesh, padding, counts, np.empty(0, np.int32))
    start = starts(counts)
    check_pairs(start[-1])
    slabs = _Slabs(start, np.empty(start[-1], np.int32))
    _scatter_to_slabs(mesh, padding, start.copy(), slabs.triangle)
    return slabs


@helper
def _cells_within(span: tuple[float, float], padding: float, size: int) -> range:
    """The cells, of `size` along an axis, that lie within `padding` of a span."""
    first, last = math.floor(span[0] - padding), math.floor(span[1] + padding)
    return range(max(first, 0), min(last + 1, size))


@kernel
def _scatter_to_slabs(mesh: GridMesh, padding: float, cursor: I64, listed: I32) -> None:
    """Advance each slab's cursor by its triangles, and list them unless `listed` is empty."""
    for index in range(len(mesh.triangles)):
        triangle = corners(mesh.points, mesh.triangles, index, ORIGIN)
        for z in _cells_within(extent(triangle, 2), padding, mesh.shape[2]):
            if len(listed):
                listed[cursor[z]] = index
            cursor[z] += 1


@subroutine
def span_in_row(
    triangle: Triangle, y: int, z: int, padding: float, polygon: F64
) -> tuple[float, float]:
    """The x range of the part of a triangle within `padding` of the row of cells at (y, z).

    The range is reversed if there is no such part. `polygon` is scratch, (2 * POLYGON_CORNERS, 3).
    """
    ys, zs = extent(triangle, 1), extent(triangle, 2)
    front, bottom, side = y - padding, z - padding, 1.0 + 2.0 * padding - WALL_EPSILON
    low, high = 1e9, -1e9
    if ys[1] < front or ys[0] > front + side or zs[1] < bottom or zs[0] > bottom + side:
        return low, high
    cut_y = ys[0] < front or ys[1] > front + side
    cut_z = zs[0] < bottom or zs[1] > bottom + side
    if not (cut_y or cut_z):
        return extent(triangle, 0)
    count = start_polygon(polygon, triangle)
    if cut_y:
        count = clip_between(polygon, count, (0.0, 1.0, 0.0), front, front + side)
    if cut_z:
        count = clip_between(polygon, count, (0.0, 0.0, 1.0), bottom, bottom + side)
    for k in range(count):
        low, high = min(low, polygon[k, 0]), max(high, polygon[k, 0])
    return low, high


@helper
def _scan_slab(mesh: GridMesh, slabs: _Slabs, z: int, padding: float, polygon: F64, pairs: I32) -> int:
    """Count a slab's (cell, triangle) pairs.

    `pairs` is empty, or (count, 3) from an earlier call. Its rows then receive the cell's number
    within the slab, the triangle, and whether the two overlap.
    """
    count = 0
    for position in range(slabs.start[z], slabs.start[z + 1]):
        index = slabs.triangle[position]
        triangle = corners(mesh.points, mesh.triangles, index, ORIGIN)
        xs, ys, zs = extent(triangle, 0), extent(triangle, 1), extent(triangle, 2)
        small = max(xs[1] - xs[0], ys[1] - ys[0], zs[1] - zs[0]) <= SMALL_TRIANGLE
        for y in _cells_within(ys, padding, mesh.shape[1]):
            near = xs if small else span_in_row(triangle, y, z, padding, polygon)
            low, high = span_in_row(triangle, y, z, 0.0, polygon) if len(pairs) else near
            for x in _cells_within(near, padding, mesh.shape[0]):
                if len(pairs):
                    pairs[count, 0] = x + mesh.shape[0] * y
                    pairs[count, 1] = index
                    pairs[count, 2] = low < x + 1.0 and high >= x
                count += 1
    return count


@kernel
def _scan(mesh: GridMesh, slabs: _Slabs, padding: float, pairs: _Pairs) -> I64:
    """(Z,): how many pairs each slab has. They are stored if `pairs` was allocated for them."""
    counts = np.empty(mesh.shape[2], np.int64)
    for z in prange(len(counts)):
        found = np.empty((pairs.start[z + 1] - pairs.start[z], 3), np.int32)
        polygon = np.empty((2 * POLYGON_CORNERS, 3))
        counts[z] = _scan_slab(mesh, slabs, i64(z), padding, polygon, found)
        if len(found):
            _sort_by_cell(found, i64(z), mesh.shape[0] * mesh.shape[1], pairs)
    return counts


@allocating
def _sort_by_cell(found: I32, z: int, area: int, pairs: _Pairs) -> None:
    """A stable counting sort of slab z's (N, 3) `found` into `pairs`. The slab has `area` cells."""
    cursor, grey = np.zeros(area, np.int64), np.zeros(area, np.bool_)
    for pair in range(len(found)):
        cursor[found[pair, 0]] += 1
        grey[found[pair, 0]] |= found[pair, 2] != 0
    position = pairs.start[z]
    for local in range(area):
        cursor[local], position = position, position + cursor[local]
    for pair in range(len(found)):
        local = found[pair, 0]
        pairs.cell[cursor[local]] = local + area * z if grey[local] else -1
        pairs.triangle[cursor[local]] = found[pair, 1]
        pairs.overlaps[cursor[local]] = found[pair, 2] != 0
        cursor[local] += 1
