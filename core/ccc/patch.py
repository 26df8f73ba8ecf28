"""The triangles in and near one cell, with half-edge adjacency."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import F64, I32, I64
from ..geometry.primitives import (
    Triangle,
    Vec,
    area_normal,
    dot,
    length,
    row,
    scaled,
    set_row,
    sub,
)
from ..runtime.jit import allocating, helper
from .binning import Bins, cell_frame, in_cell
from .grid import GridMesh

WELD_STEPS = 2000.0  # Steps per cell within which corners count as one.
SLIVER_WIDTH = 1e-5  # A triangle no thicker than this, in cells, has no normal to speak of.
NO_EDGE = -1
_FIBONACCI_HASH = -0x61C8864680B583EB  # 2^64 over the golden ratio


class Patch(NamedTuple):
    """Scratch for one cell at a time. Half-edge `3 * i + k` starts at corner k of triangle i.

    Triangles are joined by position, so split vertices and soups make whole layers too.
    """

    corner: F64  # (3 N, 3), in the unit cell
    normal: F64  # (N, 3), unit; zero for a sliver
    area: F64  # (N,)
    twin: I32  # (3 N,), the half-edge of the neighbouring triangle, or NO_EDGE
    vertex: I64  # (3 N,), each corner's welded position, hashed
    table: I32  # (12 N,), a hash table of half-edges, with linear probing


@allocating
def new_patch(capacity: int) -> Patch:
    return Patch(
        np.empty((3 * capacity, 3)),
        np.empty((capacity, 3)),
        np.empty(capacity),
        np.empty(3 * capacity, np.int32),
        np.empty(3 * capacity, np.int64),
        np.empty(12 * capacity, np.int32),
    )


@helper
def patch_triangle(patch: Patch, i: int) -> Triangle:
    return row(patch.corner, 3 * i), row(patch.corner, 3 * i + 1), row(patch.corner, 3 * i + 2)


@helper
def load_patch(patch: Patch, mesh: GridMesh, bins: Bins, grey: int) -> int:
    """Load a grey cell's triangles. Returns their number."""
    frame = cell_frame(bins, grey)
    first = bins.start[grey]
    count = bins.start[grey + 1] - first
    for i in range(count):
        triangle = in_cell(mesh, bins.triangle[first + i], frame)
        for k in range(3):
            set_row(patch.corner, 3 * i + k, triangle[k])
            patch.vertex[3 * i + k] = _welded(triangle[k])
        normal = area_normal(triangle)
        area = length(normal)
        solid = not is_sliver(triangle, area)
        patch.area[i] = area if solid else 0.0
        set_row(patch.normal, i, scaled(normal, 1.0 / area if solid else 0.0))
    _pair_edges(patch, count)
    return int(count)


@helper
def is_sliver(triangle: Triangle, area: float) -> bool:
    ab, ac = sub(triangle[1], triangle[0]), sub(triangle[2], triangle[0])
    return area * area <= SLIVER_WIDTH * SLIVER_WIDTH * max(dot(ab, ab), dot(ac, ac))


@helper
def _welded(point: Vec) -> int:
    key = 0
    for axis in range(3):
        key = key * _FIBONACCI_HASH + math.floor(point[axis] * WELD_STEPS + 0.5)
    return key


@helper
def _ends(patch: Patch, edge: int) -> tuple[int, int]:
    """An edge's two vertices, in ascending order."""
    a, b = patch.vertex[edge], patch.vertex[edge - 2 if edge % 3 == 2 else edge + 1]
    return min(a, b), max(a, b)


@helper
def _pair_edges(patch: Patch, count: int) -> None:
    """Fill `twin`. Where more than two triangles share an edge, they pair off as they come."""
    bits = 2
    while 1 << bits < 6 * count:
        bits += 1
    mask = (1 << bits) - 1
    for slot in range(mask + 1):
        patch.table[slot] = NO_EDGE
    for edge in range(3 * count):
        patch.twin[edge] = NO_EDGE
        low, high = _ends(patch, edge)
        if low == high:
            continue
        slot = ((low * _FIBONACCI_HASH + high) * _FIBONACCI_HASH >> 64 - bits) & mask
        while True:
            other = patch.table[slot]
            if other == NO_EDGE:
                patch.table[slot] = edge
                break
            if patch.twin[other] == NO_EDGE and _ends(patch, other) == (low, high):
                patch.twin[edge], patch.twin[other] = other, edge
                break
            slot = (slot + 1) & mask


@helper
def same_winding(patch: Patch, edge: int) -> bool:
    """Whether the two triangles at an edge agree on which side is the front."""
    return bool(patch.vertex[edge] != patch.vertex[patch.twin[edge]])
