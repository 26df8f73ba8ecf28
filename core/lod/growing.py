"""Keeping the cover of an aggregate that has been thinned out, by growing what is left of it.

It is the area preservation of Cook et al. 2007. This project adds that the aggregate keeps its second
moments, so that a crown does not swell, and grass gets wider and not taller.
"""

import numpy as np

from ..arrays import F32, F64, I32, Array
from .aggregates import NO_AGGREGATE, Aggregates
from .parts import Parts, parts_of

MAX_OWN_VARIANCE = 0.5  # Of the aggregate's along an axis: as far as its parts may grow along it.
ROUNDS = 8  # In which the other axes make up for one that cannot grow.


def grown(found: Aggregates, points: F32, triangles: I32, origins: I32) -> F64:
    """(v, 3): the moves of a level's vertices. They are zero outside aggregates that have lost parts.

    found: `find_aggregates` of the source, in the same coordinates as `points`.
    origins: (v,), the source's vertex for each of the level's.
    """
    source, count = found.parts, found.of_part.max() + 1
    is_gone = np.ones(len(source.area), bool)
    is_gone[source.of_vertex[origins]] = False
    is_thinned = np.isin(found.of_part, found.of_part[is_gone]) & (found.of_part != NO_AGGREGATE)
    if not is_thinned.any():
        return np.zeros(points.shape)

    # All other parts are put into one more group, which stays as it is.
    source_group, parts = np.where(is_thinned, found.of_part, count), parts_of(points, triangles)
    group = source_group[source.of_vertex[origins[parts.lowest]]]
    area, _, between, within = _moments(source, source_group, count + 1)
    _, centre, level_between, level_within = _moments(parts, group, count + 1)
    variance = between + within
    most = np.sqrt(np.maximum(MAX_OWN_VARIANCE * variance, within) / np.maximum(level_within, 1e-300))

    offsets, of_vertex = points - parts.centre[parts.of_vertex], group[parts.of_vertex]
    wanted, scale = np.ones(count + 1), np.ones((count + 1, 3))
    for _ in range(ROUNDS):
        a, b, c = (offsets * scale[of_vertex])[triangles.T]
        areas = np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
        reached = np.bincount(of_vertex[triangles[:, 0]], areas, count + 1)
        wanted *= np.sqrt(area / np.maximum(reached, 1e-9 * area + 1e-300))
        scale = np.maximum(np.minimum(wanted[:, None], most), 1)

    room = np.maximum(variance - scale**2 * level_within, 0)
    shrink = np.sqrt(np.minimum(room / np.maximum(level_between, 1e-300), 1))
    shifts = (parts.centre - centre[group]) * (shrink[group] - 1)
    return (offsets * (scale[of_vertex] - 1) + shifts[parts.of_vertex]) * (of_vertex < count)[:, None]


def _moments(parts: Parts, group: I32, count: int) -> tuple[F64, F64, F64, F64]:
    """Of each group: its area, its centre, and the variances between its parts and within them."""
    area = np.bincount(group, parts.area, count).astype(np.float64)

    def mean(values: Array) -> F64:
        sums = [np.bincount(group, parts.area * column, count) for column in values.T]
        return np.stack(sums, axis=1) / np.maximum(area, 1e-300)[:, None]

    centre = mean(parts.centre)
    return area, centre, mean((parts.centre - centre[group]) ** 2), mean(parts.variance)
