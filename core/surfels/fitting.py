"""Each point's normal, outline and curvature, from its k nearest neighbours.

The normal comes from PCA (Hoppe et al. 1992), refined by a jet (Cazals and Pouget 2003) that also gives
the curvature. The outline covers the point's Voronoi cell in its tangent plane.

Where the neighbours are no patch of a surface, as on a scanner's lines or in noise, the fit moves to a
coarser *scale*: scale s takes the k nearest among every 4^s-th point of the k-d order.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, I64, U8, Bool
from ..geometry.primitives import clamp, dot, length, row, set_row, sub
from ..imaging.texels import put_normal
from ..runtime.jit import helper, i64, kernel, prange
from ..runtime.progress import Progress
from .cloud import CURVATURE_STEP, FLAT, MAX_CURVATURE
from .ellipses import Ellipse, put_shape
from .frames import normal_of, orthonormal_basis
from .jets import TERMS, Jet, fit_jet, height_form
from .kdtree import STACK_SIZE, KdTree, Nearest, search
from .planes import pca_of, principal_axis
from .points import UNKNOWN
from .voronoi import Cell, covering, voronoi_cell

SCALES = 4
DEGREE = 8  # Edges from each point in the neighbour graph, by which normals are oriented.
MAX_THICKNESS = 0.5  # A patch's least variance is at most this share of its middle one,
MIN_WIDTH = 0.06  # and that at least this share of its largest.
CLEARLY_BETTER = 0.25  # A coarser scale blurs, so it has to do this much better, or end a line.
ACROSS_LINE = 0.7  # The cosine between two scales' normals, below which the finer saw a bent line.
ON_LINES = 0.75  # The farthest of n points lies 0.55 sqrt(n) gaps away if they are even, and else more.
OVERLAP = 1.6  # The least diameter of a disc, in mean spacings of its neighbours.
LEAST_WIDTH = 0.65  # Of an ellipse's minor radius, in gaps.
CLOSE = 4  # A point's *gap* is the mean distance to so many of its nearest neighbours.
TASK = 1024
TASKS_AT_ONCE = 256


class Fits(NamedTuple):
    normals: U8  # (N, 3); those that were given stay
    radii: F32  # (N,)
    shapes: U8  # (N, 2), as `SurfelBake.shapes`
    gaps: F32  # (N,)
    curvatures: U8  # (N, 3), as `SurfelBake.bends`
    edges: I32  # (N, DEGREE): the neighbour graph
    on_boundary: Bool  # (N,): the point's Voronoi cell is unbounded


class _Scratch(NamedTuple):
    nearest: Nearest
    offsets: F64  # (SCALES * (k + 1), 3): for each scale, the point itself and then its neighbours
    indices: I64  # (SCALES * (k + 1),): the neighbours' indices, in the same rows
    system: F64  # for `fit_jet`
    polygon: F64  # for `voronoi_cell`


def fit(tree: KdTree, normals: U8, neighbours: int, radius: float, progress: Progress) -> Fits:
    """Fit every point of the tree, which holds two or more.

    normals: (N, 3), in the tree's order. Rows that are UNKNOWN are estimated in place, with an
        arbitrary sign; the others are kept.
    radius: of all surfels; zero gives each its own.
    """
    count = len(normals)
    fits = Fits(
        normals,
        np.empty(count, np.float32),
        np.empty((count, 2), np.uint8),
        np.empty(count, np.float32),
        np.empty((count, 3), np.uint8),
        np.empty((count, DEGREE), np.int32),
        np.empty(count, bool),
    )
    for start in range(0, count, TASK * TASKS_AT_ONCE):
        end = min(start + TASK * TASKS_AT_ONCE, count)
        _fit_points(tree, fits, start, end, min(neighbours, count - 1), radius)
        progress(end / count)
    return fits


@kernel
def _fit_points(tree: KdTree, fits: Fits, start: int, end: int, k: int, radius: float) -> None:
    tasks = (end - start + TASK - 1) // TASK
    for task in prange(tasks):
        scratch = _Scratch(
            Nearest(np.zeros(k, np.int64), np.zeros(k), np.zeros(STACK_SIZE, np.int64)),
            np.zeros((SCALES * (k + 1), 3)),
            np.zeros(SCALES * (k + 1), np.int64),
            np.zeros((TERMS + 1, TERMS + 1)),
            np.zeros((2, 4 + 2 * SCALES * (k + 1), 2)),
        )
        first = start + i64(task) * TASK
        for query in range(first, min(first + TASK, end)):
            _fit_point(tree, fits, query, k + 1, radius, scratch)


@helper
def _fit_point(
    tree: KdTree, fits: Fits, query: int, size: int, radius: float, scratch: _Scratch
) -> None:
    """Write row `query` of each array in `fits`, and no other. `size` is k + 1.

    A scale's *misfit* is at most 1 if its neighbours are a patch: thin, and not a line. Coarser scales
    are tried until the best is a patch. The Voronoi cell takes the neighbours of at most two scales
    past those that saw only a line, and asks for the second of them if it is still unbounded.

    Neighbours that are mostly on one scan line can pass as a patch: if the line bends in the scanner's
    plane, or if they reach the next line on one side only. The cell is then unbounded, and the next
    scale gives the normal.
    """
    offsets, gap, farthest = scratch.offsets, 0.0, 0.0
    scale = chosen = on_line = seen = 0  # The first `on_line` scales saw nothing but a line.
    best_misfit, normal, cell = math.inf, normal_of(fits.normals, query), Cell(0, 0.0, True)
    jet, is_given = (
        Jet(normal, normal, normal, normal),
        row(fits.normals, query) != (UNKNOWN, UNKNOWN, UNKNOWN),
    )
    while scale < SCALES and (best_misfit > 1.0 or (cell.is_open and scale < on_line + 2)):
        if scale and 4**scale * size > len(tree.points):
            break
        _gather_neighbours(tree, query, scale, size, scratch)
        if scale == 0:
            gap, farthest = _gap(offsets, size), length(row(offsets, size - 1))
        pca = pca_of(offsets, scale * size, (scale + 1) * size)
        (least, middle, most), across = pca.variances, principal_axis(pca, 0)
        misfit = min(max(least / MAX_THICKNESS, MIN_WIDTH * most) / max(middle, 1e-300), 1e9)
        is_better = scale == 0 or (best_misfit > 1.0 and misfit < best_misfit * CLEARLY_BETTER)
        if best_misfit > 1.0:
            is_better |= chosen < on_line and misfit <= 1.0
            on_line += on_line == scale and middle < MIN_WIDTH * most
        elif misfit <= 1.0 and farthest > ON_LINES * gap * math.sqrt(size):
            is_better = True
            on_line = scale if abs(dot(jet.normal, across)) < ACROSS_LINE else on_line
        if is_better:
            chosen, best_misfit, guess = scale, misfit, normal if is_given else across
            jet = fit_jet(offsets, scale * size, (scale + 1) * size, guess, scratch.system)
            if not is_given:
                put_normal(fits.normals, query, jet.normal)
                normal = normal_of(fits.normals, query)
        scale += 1
        if scale <= on_line + 2:
            seen = scale * size
        cell = voronoi_cell(offsets, seen, normal, False, scratch.polygon)

    outline = Ellipse(radius, radius, 0.0)
    if radius == 0.0:
        spacing = farthest * math.sqrt(math.pi / size)
        closed = voronoi_cell(offsets, seen, normal, True, scratch.polygon) if cell.is_open else cell
        outline = covering(closed, scratch.polygon, OVERLAP * spacing / 2, LEAST_WIDTH * gap)
    fits.radii[query], fits.gaps[query], fits.on_boundary[query] = outline.major, gap, cell.is_open
    put_shape(fits.shapes, query, outline)
    tangent, bitangent = orthonormal_basis(normal)
    for k, (a, b) in enumerate(((tangent, tangent), (tangent, bitangent), (bitangent, bitangent))):
        curvature = clamp(outline.major * height_form(jet, a, b), -MAX_CURVATURE, MAX_CURVATURE)
        fits.curvatures[query, k] = FLAT + round(curvature / CURVATURE_STEP)
    for k in range(DEGREE):  # The nearest few, and some that span gaps.
        rank = k if k < DEGREE // 2 else (size - 2) * k // (DEGREE - 1)
        fits.edges[query, k] = scratch.indices[chosen * size + 1 + min(rank, size - 2)]


@helper
def _gap(offsets: F64, size: int) -> float:
    total, count = 0.0, min(CLOSE, size - 1)
    for rank in range(count):
        total += length(row(offsets, 1 + rank))
    return total / count


@helper
def _gather_neighbours(tree: KdTree, query: int, scale: int, size: int, scratch: _Scratch) -> None:
    """Fill one scale's rows of the scratch. If neighbours are too few, the farthest repeats."""
    found, point = search(tree, query, 4**scale, scratch.nearest), row(tree.points, query)
    for rank in range(size - 1):
        other = scratch.nearest.indices[min(rank, found - 1)] if found else query
        scratch.indices[scale * size + 1 + rank] = other
        set_row(scratch.offsets, scale * size + 1 + rank, sub(row(tree.points, other), point))
