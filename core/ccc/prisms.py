"""A close hull without a low mesh: a thin prism around each block of neighbouring tiles.

A prism is where three pairs of planes meet (Kay and Kajiya 1986). They are chosen from four: those
across the grid's axes, and those across the block's mean normal.
"""

import itertools
import math

import numpy as np

from ..arrays import F32, F64, I64
from ..geometry.topology import split_quads
from .complex import CCCBake
from .hulls import Hull
from .tiles import from_faces, tile_cells

MAX_PRISMS = 1500  # More would cost more to draw than they save the rays.
PADDING = 0.01  # Of a prism's longest side. Neighbours overlap, so no pixel slips between them.

_TRIPLES = np.array(list(itertools.combinations(range(4), 3)))
_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
_FACES = split_quads(
    np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
)


def prism_hull(bake: CCCBake, slabs: F32) -> Hull:
    corner, level = tile_cells(bake)
    side: F64 = np.exp2(level)
    cell_middle = np.add(corner, side[:, None] / 2)
    order, firsts, block = _blocks(cell_middle, float(np.median(side)))

    middle, half_edges = _slab_boxes(bake, slabs)
    middle, half_edges = np.add(corner, middle * side[:, None]), half_edges * side[:, None, None]
    normals = np.cross(half_edges[:, 0], half_edges[:, 1]) / side[:, None]
    spread = np.add.reduceat((normals[:, :, None] * normals[:, None])[order], firsts)
    directions = np.tile(np.eye(4, 3), (len(firsts), 1, 1))
    directions[:, 3] = np.linalg.eigh(spread)[1][..., -1]

    # A layer lies both in its slab and in its cell.
    own = directions[block]
    in_slab = np.einsum("ndk,nk->nd", own, middle), np.abs(own @ half_edges.swapaxes(1, 2)).sum(axis=2)
    in_cell = np.einsum("ndk,nk->nd", own, cell_middle), np.abs(own).sum(axis=2) * side[:, None] / 2
    low, high = (
        outer.reduceat(inner(*(at + sign * reach for at, reach in (in_slab, in_cell)))[order], firsts)
        for sign, inner, outer in ((-1, np.maximum, np.minimum), (1, np.minimum, np.maximum))
    )
    low, high = np.minimum(low, high), np.maximum(low, high)
    padding = PADDING * np.maximum((high - low).max(axis=1, keepdims=True), 1.0)
    return _least_prisms(directions, low - padding, high + padding)


def _blocks(points: F64, size: float) -> tuple[I64, I64, I64]:
    """The points' order by block, where each block starts in it, and each point's block."""
    while True:
        _, block, counts = np.unique(
            (points // size).astype(np.int64) @ (1 << 20 * np.arange(3)),
            return_inverse=True,
            return_counts=True,
        )
        if len(counts) <= MAX_PRISMS:
            return np.argsort(block, kind="stable"), np.cumsum(counts) - counts, block
        size *= max(math.sqrt(len(counts) / MAX_PRISMS), 1.05)


def _slab_boxes(bake: CCCBake, slabs: F32) -> tuple[F64, F64]:
    """In the unit cell: each slab's middle, (N, 3), and the halves of its three edges, (N, 3, 3)."""
    a, b, c, half_width = slabs.T.astype(np.float64)
    uv = np.broadcast_to([(0.5, 1, 0.5, 0.5), (0.5, 0.5, 1, 0.5)], (len(slabs), 2, 4))
    depth = (a + b) / 2 + c + np.stack([0 * a, a / 2, b / 2, half_width])
    points = from_faces(bake.tile_face, uv, depth.T[:, None])
    return points[:, 0], points[:, 1:] - points[:, :1]


def _least_prisms(directions: F64, low: F64, high: F64) -> Hull:
    """From (P, 4, 3) directions and the (P, 4) ranges along them."""
    signed = np.linalg.det(directions[:, _TRIPLES])
    best = (np.abs(signed) / (high - low)[:, _TRIPLES].prod(axis=2)).argmax(axis=1)
    every = np.arange(len(best))
    chosen = every[:, None], _TRIPLES[best]
    offsets = np.where(_CORNERS, high[chosen][:, None], low[chosen][:, None])
    points = offsets @ np.linalg.inv(directions[chosen]).swapaxes(1, 2)
    triangles = np.where(signed[every, best, None, None] > 0, _FACES, _FACES[:, ::-1])
    return Hull(
        points.reshape(-1, 3).astype(np.float32), (triangles + 8 * every[:, None, None]).reshape(-1, 3)
    )
