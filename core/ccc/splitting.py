"""Binning for an octree: from the triangles of some cells to those of their children."""

from collections.abc import Sequence

import numpy as np

from ..arrays import F64, I64, U8, Array, Bool
from ..geometry.primitives import POLYGON_CORNERS, Triangle, extent
from ..runtime.jit import allocating, helper, i64, kernel, prange
from .binning import Bins, batches_of, cell_frame, check_pairs, in_cell, span_in_row, starts
from .grid import GridMesh

OCTANTS = np.indices((2, 2, 2), np.int32).reshape(3, -1).T[:, ::-1]  # x fastest
NEAR, OVERLAPS = 0, 1


def one_cell(mesh: GridMesh, level: int) -> Bins:
    """The root, which holds every triangle."""
    count = len(mesh.triangles)
    pairs = np.arange(count, dtype=np.int32), np.ones(count, bool)
    return Bins(
        np.zeros((1, 3), np.int32), np.full(1, level, np.uint8), starts(np.array([count])), *pairs
    )


def children(mesh: GridMesh, parents: Bins, padding: float) -> tuple[Bins, I64]:
    """The grey ones, and the parent of each. `padding` is as a share of a cell's own side."""
    masks, batches = np.empty((len(parents.triangle), 2), np.uint8), batches_of(parents)
    _find_octants(mesh, parents, padding, masks)
    counts = np.zeros((len(parents.level), 8), np.int64)
    _count_pairs(parents, masks, batches, counts)
    parent, octant = np.nonzero(counts)
    start = starts(counts[parent, octant])
    check_pairs(start[-1])

    level = parents.level[parent] - np.uint8(1)
    corner = parents.corner[parent] + (OCTANTS[octant] << level[:, None])
    bins = Bins(corner, level, start, np.empty(start[-1], np.int32), np.empty(start[-1], bool))
    cursors = np.full_like(counts, -1)
    cursors[parent, octant] = start[:-1]
    _scatter_pairs(parents, masks, batches, cursors, bins)
    return bins, parent


def pairs_of(bins: Bins, chosen: Bool) -> Bool:
    return np.repeat(chosen, np.diff(bins.start))


def selected(bins: Bins, chosen: Bool) -> Bins:
    if chosen.all():
        return bins
    pairs, start = pairs_of(bins, chosen), starts(np.diff(bins.start)[chosen])
    return Bins(
        bins.corner[chosen], bins.level[chosen], start, bins.triangle[pairs], bins.overlaps[pairs]
    )


def joined(parts: Sequence[Bins]) -> Bins:
    if len(parts) == 1:
        return parts[0]
    columns: list[Array] = [np.concatenate(column) for column in zip(*parts, strict=True)]
    return Bins._make(columns)._replace(
        start=starts(np.concatenate([np.diff(own.start) for own in parts]))
    )


@kernel
def _find_octants(mesh: GridMesh, parents: Bins, padding: float, masks: U8) -> None:
    """(R, 2): a bit for each child that a pair's triangle is NEAR, and for each that it OVERLAPS."""
    step = 8192  # The root is one cell, so the threads share pairs and not cells.
    for batch in prange((len(masks) + step - 1) // step):
        first = i64(batch) * step
        _find_in_batch(mesh, parents, padding, masks, first, min(first + step, len(masks)))


@allocating
def _find_in_batch(
    mesh: GridMesh, parents: Bins, padding: float, masks: U8, first: int, end: int
) -> None:
    polygon = np.empty((2 * POLYGON_CORNERS, 3))
    grey, beyond = 0, len(parents.level)
    while beyond - grey > 1:
        middle = (grey + beyond) // 2
        grey, beyond = (middle, beyond) if parents.start[middle] <= first else (grey, middle)
    for pair in range(first, end):
        grey += pair == parents.start[grey + 1]
        corner, scale = cell_frame(parents, grey)
        triangle = in_cell(mesh, parents.triangle[pair], (corner, 2.0 * scale))
        masks[pair, NEAR] = _octants(triangle, padding, 1.0, polygon)
        masks[pair, OVERLAPS] = _octants(triangle, 0.0, 0.0, polygon) if parents.overlaps[pair] else 0


@helper
def _octants(triangle: Triangle, padding: float, small: float, polygon: F64) -> int:
    """Those of the unit cubes from 0 to 2 that lie within `padding` of a triangle.

    Its bounding box decides if that is `small`, or lies within one cube.
    """
    mask, size, is_within = 0xFF, 0.0, True
    for axis, lower in enumerate((0x55, 0x33, 0x0F)):
        low, high = extent(triangle, axis)
        mask &= lower * (low < 1.0 + padding and high >= -padding) | (0xFF ^ lower) * (
            low < 2.0 + padding and high >= 1.0 - padding
        )
        size, is_within = max(size, high - low), is_within and low >= 0.0 and high < 2.0
    if size <= small or (is_within and mask & mask - 1 == 0):
        return mask
    for line in range(4):
        if mask >> 2 * line & 3:
            low, high = span_in_row(triangle, line & 1, line >> 1, padding, polygon)
            for x in range(2):
                if not (low < x + 1.0 + padding and high >= x - padding):
                    mask &= ~(1 << 2 * line + x)
    return mask


@kernel
def _count_pairs(parents: Bins, masks: U8, batches: I64, counts: I64) -> None:
    """Of each child. One that no triangle overlaps has none."""
    for batch in prange(len(batches) - 1):
        for grey in range(batches[batch], batches[batch + 1]):
            overlapped = 0
            for pair in range(parents.start[grey], parents.start[grey + 1]):
                overlapped |= masks[pair, OVERLAPS]
                for octant in range(8):
                    counts[grey, octant] += masks[pair, NEAR] >> octant & 1
            for octant in range(8):
                counts[grey, octant] *= overlapped >> octant & 1


@kernel
def _scatter_pairs(parents: Bins, masks: U8, batches: I64, cursors: I64, bins: Bins) -> None:
    for batch in prange(len(batches) - 1):
        for grey in range(batches[batch], batches[batch + 1]):
            _scatter_cell(parents, masks, grey, cursors, bins)


@helper
def _scatter_cell(parents: Bins, masks: U8, grey: int, cursors: I64, bins: Bins) -> None:
    for pair in range(parents.start[grey], parents.start[grey + 1]):
        for octant in range(8):
            at = cursors[grey, octant]
            if at >= 0 and masks[pair, NEAR] >> octant & 1:
                bins.triangle[at] = parents.triangle[pair]
                bins.overlaps[at] = masks[pair, OVERLAPS] >> octant & 1
                cursors[grey, octant] += 1
