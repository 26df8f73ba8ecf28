"""Which points are no part of a surface, such as leaves, wires and outliers. They are drawn as dots.

A few neighbours are flat by chance even in a tree, so no point is judged alone:

1. A point's *coherence* says how well its neighbours continue its tangent plane.
2. A *sheet* is a large connected set of coherent points. It is a surface.
3. So is such a set of points in thin slabs, at a wider scale: a noisy wall, or a thin one.
4. The rest falls into connected regions. One is no surface if it is *ragged*: many of its points are
   incoherent, or have an unbounded cell. Otherwise it is a crease, or a part that few points describe.
5. A point that is far from all others needs company to stay on a surface.
6. Along the borders, a point is on a surface if it lies in the planes of its neighbours there. Those
   on its own line do not suffice, which tells a wire from a scanner's line.
"""

import numpy as np

from ..arrays import F32, F64, I32, U8, Array, Bool
from ..geometry.grouping import root_of
from ..geometry.primitives import dot, length, row, scaled, set_row, sub, unit
from ..runtime.jit import i64, kernel, prange
from .cloud import DISC
from .fitting import DEGREE, MIN_WIDTH, TASK, Fits
from .frames import normal_of
from .kdtree import STACK_SIZE, KdTree, Nearest, search
from .planes import pca_of, principal_axis
from .radii import SPARSE, outlier_factors

INCOHERENT, COHERENT = 70, 104  # On the scale of an edge's confidence, which ends at 127.
SLENDER = 4.0  # A surfel that is so many gaps long lies on a line of points.
SHEET = 400  # Points, or half of the cloud.
SLAB_STRIDE = 16  # The wider neighbourhood is that among every so-manieth point.
SLAB = 0.1  # Its least variance is at most this share of its middle one,
IN_SLAB = 9.0  # and the point's squared distance from its plane at most so many times the least.
MOSTLY = 0.6  # The share of the points around one that must be in slabs, for it to count as flat.
RAGGED = 0.22  # The share of a region's points that makes it no surface,
PIT, EMBEDDED = 100, 0.12  # unless it is so small, and this share of its edges leads to a surface,
GROOVE = 0.3  # or this share, at any size.
REMOTE = 6.0  # A point with this outlier factor is in no region.
FAR, PATCH = 3.0, 24  # With this one, it is on a surface only among so many sparse points.
IN_PLANE = 1.5  # A point in a surfel's plane lies at most so many minor radii off it,
BEND = 0.2  # and this share of its distance, since the surface may curve.
BESIDE = 4.0  # Only a surfel within so many radii lets a point join its surface.
ALONG = 0.95  # The cosine between two edges on one line.
TO_STAY, TO_JOIN = 2, 4  # In how many of its neighbours' planes a point must lie.


def find_dots(tree: KdTree, fits: Fits, ratings: U8, neighbours: int) -> Bool:
    """(N,). `ratings` are those of `orientation.rate_edges`, and the radii are bounded already."""
    count, coherence = len(ratings), np.empty(len(ratings), np.float32)
    _rate_points(ratings, fits.radii, fits.gaps, coherence)
    is_coherent = np.minimum(coherence, _smoothed(coherence, fits.edges)) >= COHERENT
    is_surface = _in_large_regions(fits.edges, is_coherent, SHEET)

    in_slab = is_surface.astype(np.float32)
    if count > SLAB_STRIDE * neighbours:
        _find_slabs(tree, np.flatnonzero(~is_surface).astype(np.int32), neighbours, in_slab)
    factors = outlier_factors(tree.points, fits)
    is_flat = (_smoothed(in_slab, fits.edges) > MOSTLY) & ((factors < SPARSE) | (in_slab > 0))
    is_surface = _in_large_regions(fits.edges, is_surface | is_flat, SHEET)

    is_ragged = (coherence < INCOHERENT) | fits.on_boundary & ~(is_flat & is_coherent)
    is_surface |= _are_details(fits.edges, ~is_surface & (factors < REMOTE), is_ragged)
    has_company = _in_large_regions(fits.edges, is_surface & (factors > SPARSE), PATCH)
    is_surface &= (factors < FAR) | has_company

    for finds_wires in (True, False):  # The second round takes back the odd point of a scan line.
        was_surface, is_surface = is_surface, np.empty(count, bool)
        _follow_planes(tree.points, fits, finds_wires, was_surface, is_surface)
    return ~is_surface


@kernel
def _rate_points(ratings: U8, radii: F32, gaps: F32, coherence: F32) -> None:
    """The mean confidence of the better half of a point's edges: the others may cross a crease, or lead
    to a wall's far side. On a line all count, since the better half would be along the line."""
    ranked = np.zeros(DEGREE, np.int64)
    for point in range(len(ratings)):
        for k in range(DEGREE):
            slot = k
            while slot and ranked[slot - 1] < ratings[point, k] >> 1:
                ranked[slot] = ranked[slot - 1]
                slot -= 1
            ranked[slot] = ratings[point, k] >> 1
        counted, total = DEGREE if radii[point] > SLENDER * gaps[point] else DEGREE // 2, 0
        for k in range(counted):
            total += ranked[k]
        coherence[point] = total / counted


def _smoothed(values: F32, edges: I32) -> F32:
    """The mean over the neighbours' neighbours."""
    once, twice = np.empty_like(values), np.empty_like(values)
    _average(values, edges, once)
    _average(once, edges, twice)
    return twice


@kernel
def _average(values: F32, edges: I32, means: F32) -> None:
    for point in range(len(edges)):
        total = 0.0
        for k in range(DEGREE):
            total += values[edges[point, k]]
        means[point] = total / DEGREE


def _are_details(edges: I32, is_doubtful: Bool, is_ragged: Bool) -> Bool:
    """(N,): those of the doubtful points whose region belongs to a surface all the same."""
    regions = _regions(edges, is_doubtful)[is_doubtful]

    def mean(values: Array) -> F64:
        return np.bincount(regions, values)[regions] / sizes

    sizes, to_surface = np.bincount(regions)[regions], ~is_doubtful[edges[is_doubtful]]
    embedding = mean(to_surface.mean(axis=1, dtype=np.float32))
    is_detail = is_doubtful.copy()
    is_detail[is_doubtful] = (embedding >= np.where(sizes <= PIT, EMBEDDED, GROOVE)) | (
        mean(is_ragged[is_doubtful]) < RAGGED
    )
    return is_detail


def _in_large_regions(edges: I32, included: Bool, least: int) -> Bool:
    regions = _regions(edges, included)
    return included & (np.bincount(regions) >= min(least, len(edges) // 2))[regions]


def _regions(edges: I32, included: Bool) -> I32:
    """(N,): the lowest point that each is connected to, by way of `included` ones alone."""
    label = np.arange(len(edges), dtype=np.int32)
    _unite(edges, included, label)
    return label


@kernel
def _unite(edges: I32, included: Bool, label: I32) -> None:
    for point in range(len(edges)):
        for k in range(DEGREE):
            if included[point] and included[edges[point, k]]:
                a, b = root_of(label, point), root_of(label, i64(edges[point, k]))
                label[max(a, b)] = min(a, b)
    for point in range(len(label)):
        label[point] = label[label[point]]


@kernel
def _find_slabs(tree: KdTree, queries: I32, k: int, in_slab: F32) -> None:
    for task in prange((len(queries) + TASK - 1) // TASK):
        nearest = Nearest(np.zeros(k, np.int64), np.zeros(k), np.zeros(STACK_SIZE, np.int64))
        places: F64 = np.zeros((k, 3))
        for index in range(i64(task) * TASK, min((i64(task) + 1) * TASK, len(queries))):
            query = i64(queries[index])
            found = search(tree, query, SLAB_STRIDE, nearest)
            for rank in range(found):
                set_row(places, rank, row(tree.points, nearest.indices[rank]))
            pca = pca_of(places, 0, found)
            least, middle, most = pca.variances
            height = dot(sub(row(tree.points, query), pca.centre), principal_axis(pca, 0))
            is_thin = max(least / SLAB, MIN_WIDTH * most) < middle
            in_slab[query] = is_thin and height * height <= IN_SLAB * least + 1e-3 * middle


@kernel
def _follow_planes(
    points: F32, fits: Fits, finds_wires: bool, was_surface: Bool, is_surface: Bool
) -> None:
    for point in range(len(points)):
        line = unit(sub(row(points, point), row(points, fits.edges[point, 0])))
        planes, is_across = 0, not finds_wires
        for k in range(DEGREE):
            other = fits.edges[point, k]
            offset = scaled(sub(row(points, point), row(points, other)), 1.0 / fits.radii[other])
            distance, height = length(offset), abs(dot(offset, normal_of(fits.normals, other)))
            is_near = was_surface[point] or distance <= BESIDE
            is_in_plane = height <= IN_PLANE * fits.shapes[other, 1] / DISC + BEND * distance
            if was_surface[other] and is_near and is_in_plane:
                planes += 1
                is_across |= abs(dot(offset, line)) < ALONG * distance
        is_surface[point] = planes >= TO_STAY and is_across if was_surface[point] else planes >= TO_JOIN
