"""Bounds on the radii, from the surfels around each.

A cell can be huge where there is no surface to cover: around an outlier, or beside a scan's edge. So a
radius is held against those of the point's neighbours, and against those of its *surroundings*: the
nearest few per cent of all points, which no crowd of outliers outweighs. A point's gap over the usual
one there is an outlier factor, in the spirit of Breunig et al. 2000.
"""

import numpy as np

from ..arrays import F32, I32, U8, Bool
from ..runtime.jit import kernel
from .cloud import DISC, DOT, FLAT
from .fitting import DEGREE, Fits

CELLS, NEARBY = 512, 16  # The surroundings are the nearest few of at least so many k-d cells,
PER_CELL = 64  # each judged by so many of its points.
CERTAIN = 56  # The least mean confidence of a point's edges, for its cell to be believed.
# The most that a radius may exceed the harmonic mean of its neighbours', if its cell is bounded and
# believed, and if not. Then it may not exceed the usual one of its surroundings by much, either.
GROWTH, UNCERTAIN_GROWTH, OVER_USUAL = 4.0, 1.5, 4.0
DOT_RADIUS = 0.35  # In gaps.
SPARSE = 2.0  # Past this outlier factor a dot shrinks again,
SMALLEST_DOT = 0.1  # down to a radius of so many usual gaps.


def usual(points: F32, values: F32) -> F32:
    """(N,): the median of `values` in each point's surroundings. The points are in the k-d order, and
    the medians of a cell stand for all in it."""
    size = 1 << (len(points) // (2 * CELLS)).bit_length()
    within = np.arange(0, size, -(-size // PER_CELL))
    some = np.arange(0, len(points), size)[:, None] + within
    some[-1] = some[-1, 0] + within % (len(points) - some[-1, 0])  # The last cell may be short.
    places, medians = np.median(points[some, :3], axis=1), np.median(values[some], axis=1)
    distances = sum((axis[:, None] - axis) ** 2 for axis in places.T)
    nearby = np.argpartition(distances, min(NEARBY, len(places)) - 1, axis=1)[:, :NEARBY]
    return np.median(medians[nearby], axis=1).repeat(size)[: len(points)]


def bound(points: F32, fits: Fits, ratings: U8) -> None:
    """Shrink the surfels that are too large, in place. An ellipse gets shorter first."""
    limits = OVER_USUAL * usual(points, fits.radii)
    _find_limits(fits.radii, fits.edges, ratings, fits.on_boundary, limits)
    some = np.flatnonzero(limits < fits.radii)
    shares, fits.radii[some] = limits[some] / fits.radii[some], limits[some]
    fits.shapes[some, 1] = np.minimum(np.ceil(fits.shapes[some, 1] / shares), DISC)
    fits.curvatures[some] = FLAT + np.rint((fits.curvatures[some] - np.float32(FLAT)) * shares[:, None])


@kernel
def _find_limits(radii: F32, edges: I32, ratings: U8, on_boundary: Bool, limits: F32) -> None:
    """`limits` come in as those of the surroundings."""
    for point in range(len(edges)):
        confidence, inverses = 0, 0.0
        for k in range(DEGREE):
            confidence += ratings[point, k] >> 1
            inverses += 1.0 / radii[edges[point, k]]
        if on_boundary[point] or confidence < CERTAIN * DEGREE:
            limits[point] = min(limits[point], UNCERTAIN_GROWTH * DEGREE / inverses)
        else:
            limits[point] = GROWTH * DEGREE / inverses


def outlier_factors(points: F32, fits: Fits) -> F32:
    return fits.gaps / usual(points, fits.gaps)


def make_dots(points: F32, fits: Fits, is_dot: Bool) -> None:
    """In place. A dot is so small that one can see into a tree, and past an outlier."""
    factors = outlier_factors(points, fits)[is_dot]
    in_usual_gaps = np.maximum(DOT_RADIUS * np.minimum(factors, SPARSE**2 / factors), SMALLEST_DOT)
    fits.radii[is_dot] = in_usual_gaps * fits.gaps[is_dot] / factors
    fits.shapes[is_dot], fits.curvatures[is_dot] = (0, DOT), FLAT
