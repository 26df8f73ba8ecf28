"""Inside and outside classification: Apaza-Agüero et al. 2014, algorithm 1, step 3.

A cell that the surface misses is white if it lies outside, and black if inside. A grey cell's
faces are classified by the neighbours behind them.

The parity of one ray decides that only on a closed mesh. Here six rays vote, one along each
direction of the grid, so that a hole misleads only the rays that pass through it. The crossings
are counted once per grey cell; no array of the whole grid is ever made.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import I32, I64, U8, Array, Bool
from ..geometry.primitives import add, barycentrics_at_origin, corners, point_at, rolled, row
from ..runtime.jit import helper, kernel, prange
from .binning import Bins
from .grid import GridMesh, coordinates

MAJORITY = 4  # of six rays
# Rays pass just off a cell's centre, where the edges of symmetric models tend to lie.
RAY_OFFSET = (0.5 + 0.00141421356, 0.5 + 0.00173205081, 0.5 + 0.00223606798)
COUNT, WINDING = 0, 1


class Faces(NamedTuple):
    """Bit `2 * axis + upper` stands for a face. One that is in neither mask is occluded."""

    external: U8  # (G,), the faces shared with a white cell
    internal: U8  # (G,), the faces shared with a black cell


def classify_faces(mesh: GridMesh, bins: Bins) -> Faces:
    at, strides = bins.corner.astype(np.int64), np.cumprod((1, *mesh.shape[:2]))
    index = at @ strides
    external, internal = np.zeros((2, len(at)), np.uint8)

    open_faces = []  # Per face: the grey cells with a neighbour there that is not grey.
    for face in range(6):
        axis, step = face // 2, face % 2 * 2 - 1
        beyond = at[:, axis] == (mesh.shape[axis] - 1 if step > 0 else 0)
        external[beyond] |= 1 << face
        neighbour = index + step * strides[axis]
        nearest = np.minimum(np.searchsorted(index, neighbour), len(at) - 1)
        owners = np.flatnonzero(~beyond & (index[nearest] != neighbour))
        open_faces.append((owners, neighbour[owners]))

    others = np.unique(np.concatenate([neighbours for _, neighbours in open_faces]))
    black = are_black(mesh, bins, coordinates(others, mesh.shape))
    for face, (owners, neighbours) in enumerate(open_faces):
        inside = black[np.searchsorted(others, neighbours)]
        internal[owners[inside]] |= 1 << face
        external[owners[~inside]] |= 1 << face
    return Faces(external, internal)


def are_black(mesh: GridMesh, bins: Bins, cells: I64) -> Bool:
    """Which of the (N, 3) `cells`, none of them grey, lie inside the surface."""
    crossings = _cross_cells(mesh, bins)
    grey = bins.corner.astype(np.int64)
    votes = np.zeros(len(cells), np.int64)
    for axis in range(3):
        before, after = _crossings_before_and_after(grey, crossings[:, axis], cells, axis, mesh.shape)
        # Parity misses the inside of parts that overlap. The winding number does not, but means
        # something only on a line that leaves the surface as often as it enters.
        balanced = before[:, WINDING] + after[:, WINDING] == 0
        for ray in (before, after):
            votes += (ray[:, COUNT] % 2 == 1) | (balanced & (ray[:, WINDING] != 0))
    return votes >= MAJORITY


def _crossings_before_and_after(
    grey: I64, crossings: Array, cells: I64, axis: int, shape: I64
) -> tuple[I64, I64]:
    """The sums of `crossings` over the grey cells before and after each cell, along `axis`."""
    u, v = (axis + 1) % 3, (axis + 2) % 3
    grey_line, line = (at[:, u] + shape[u] * at[:, v] for at in (grey, cells))
    keys = grey_line * shape[axis] + grey[:, axis]
    order = np.argsort(keys)
    running = np.zeros((len(keys) + 1, 2), np.int64)
    np.cumsum(crossings[order], axis=0, out=running[1:])
    line_start = np.zeros(shape[u] * shape[v] + 1, np.int64)
    np.cumsum(np.bincount(grey_line, minlength=shape[u] * shape[v]), out=line_start[1:])
    here = running[np.searchsorted(keys[order], line * shape[axis] + cells[:, axis])]
    return here - running[line_start[line]], running[line_start[line + 1]] - here


@kernel
def _cross_cells(mesh: GridMesh, bins: Bins) -> I32:
    """(G, 3, 2): the COUNT and WINDING of the triangles on each grey cell's three centre lines."""
    crossings = np.zeros((len(bins.level), 3, 2), np.int32)
    for grey in prange(len(bins.level)):
        _cross_cell(mesh, bins, grey, crossings)
    return crossings


@helper
def _cross_cell(mesh: GridMesh, bins: Bins, grey: int, crossings: I32) -> None:
    centre = add(row(bins.corner, grey), RAY_OFFSET)
    for pair in range(bins.start[grey], bins.start[grey + 1]):
        if not bins.overlaps[pair]:
            continue
        a, b, c = corners(mesh.points, mesh.triangles, bins.triangle[pair], centre)
        for axis in range(3):
            triangle = rolled(a, axis), rolled(b, axis), rolled(c, axis)
            b1, b2, area = barycentrics_at_origin(triangle)
            if not (b1 >= 0.0 and b2 >= 0.0 and b1 + b2 <= 1.0):
                continue
            # The nudge puts a crossing that lies in a wall into the upper cell, as binning does.
            if 0.0 <= point_at(triangle, b1, b2)[2] + RAY_OFFSET[axis] + 1e-9 < 1.0:
                crossings[grey, axis, COUNT] += 1
                crossings[grey, axis, WINDING] += 1 if area > 0.0 else -1
