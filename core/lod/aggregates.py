"""Finding aggregate detail (Cook et al. 2007): foliage, grass, or a heap of like things.

An *aggregate* is a cluster of many small parts of about one size and make, which are most of the
surface where they lie. So bolts are none, since the hull around them is larger, and neither are the
bones of a skeleton, which all differ. The eye sees an aggregate's density and not its single parts.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, I64, Array, Bool
from ..geometry.grouping import connected
from ..geometry.welding import weld
from .parts import Parts, parts_of

NO_AGGREGATE = -1
MIN_PARTS = 64
MIN_COPIES = 16  # Parts with the same number of triangles.
SIZE_RANGE = 3.0  # Of a part's radius, to either side of the median.
CELL = 12.0  # In median radii. Parts in cells that touch are one cluster.
MIN_SPREAD = 4.0  # A cluster's radius, in those of its parts.
CRACK = 0.1  # In median radii: parts whose vertices lie this close are pieces of one surface.
SAMPLES = 100_000  # Of the larger parts.
KEY_BITS = 20  # For each axis of a cell.


class Aggregates(NamedTuple):
    parts: Parts
    of_part: I64  # (P,), from 0 on; or NO_AGGREGATE
    is_cracked: bool  # whether most of the mesh is pieces of a surface, which want welding


def find_aggregates(points: F32, triangles: I32) -> Aggregates:
    """The mesh must be welded, and its points have the proportions that are seen."""
    parts = parts_of(points, triangles)
    of_part, count, cracked = np.full(len(parts.area), NO_AGGREGATE), 0, 0.0
    for band, radius in _size_bands(parts):
        cluster = _dominant_clusters(points, triangles, parts, band, CELL * radius)
        band, cluster = band[cluster >= 0], cluster[cluster >= 0]
        if len(band):
            welds = _welded_share(points, triangles, parts, band, CRACK * radius)
            is_piece = (np.bincount(cluster, welds) > np.bincount(cluster) / 2)[cluster]
            cracked += parts.area[band[is_piece]].sum()
            of_part[band[~is_piece]] = count + np.unique(cluster[~is_piece], return_inverse=True)[1]
            count = of_part.max() + 1
    return Aggregates(parts, of_part, bool(cracked > parts.area.sum() / 2))


def _size_bands(parts: Parts) -> Iterator[tuple[I64, float]]:
    """Sets of parts that are alike, each with its median radius."""
    radius = parts.radius
    _, make, copies = np.unique(parts.triangles, return_inverse=True, return_counts=True)
    left = np.flatnonzero((copies[make] >= MIN_COPIES) & (parts.area > 0) & (radius > 0))
    while len(left) >= MIN_PARTS:
        median = float(np.sort(radius[left])[len(left) // 2])
        is_near = np.abs(np.log(radius[left] / median)) <= np.log(SIZE_RANGE)
        if is_near.sum() >= MIN_PARTS:
            yield left[is_near], median
        left = left[~is_near]


def _dominant_clusters(points: F32, triangles: I32, parts: Parts, band: I64, cell: float) -> I64:
    """For each part of the band, its cluster; or -1 if that is small, or lies among more of others."""
    centres, area = parts.centre[band], parts.area[band]
    low = centres.min(axis=0) - cell
    keys, cell_of = np.unique(_cell_keys(centres, low, cell), return_inverse=True)
    cluster_of_cell = _touching(keys)
    cluster = cluster_of_cell[cell_of]

    def summed(values: F64 | None) -> Array:
        return np.bincount(cluster, values, len(keys))

    count = np.maximum(summed(None), 1)
    spread = sum(summed((x - (summed(x) / count)[cluster]) ** 2) for x in centres.T) / count
    is_aggregate = (count >= MIN_PARTS) & (spread > (MIN_SPREAD * cell / CELL) ** 2)
    is_other = parts.radius > cell / CELL / SIZE_RANGE
    is_other[band] = False
    if is_aggregate.any() and is_other.any():
        samples, each = _samples(points, triangles, parts, is_other)
        found, at = _lookup(keys, _cell_keys(samples, low, cell))
        is_aggregate &= summed(area) > each * np.bincount(cluster_of_cell[at[found]], None, len(keys))
    return np.where(is_aggregate[cluster], cluster, -1)


def _cell_keys(points: F64, low: F64, cell: float) -> I64:
    x, y, z = np.clip((points - low) / cell + 1, 0, 2**KEY_BITS - 1).astype(np.int64).T
    return (x << KEY_BITS | y) << KEY_BITS | z


def _lookup(keys: I64, wanted: I64) -> tuple[Bool, I64]:
    at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return keys[at] == wanted, at


def _touching(keys: I64) -> I32:
    """The connected components of cells, by faces, edges and corners."""
    links = []
    for x, y, z in itertools.islice(itertools.product((-1, 0, 1), repeat=3), 13):
        found, at = _lookup(keys, keys + (((x << KEY_BITS) + y) << KEY_BITS) + z)
        links.append(np.stack([np.flatnonzero(found), at[found], at[found]], axis=1))
    return connected(np.concatenate(links).astype(np.int32), len(keys))


def _samples(points: F32, triangles: I32, parts: Parts, wanted: Bool) -> tuple[F64, float]:
    """Points spread evenly over those parts, and the area that each stands for."""
    is_wanted = wanted[parts.of_vertex[triangles[:, 0]]]
    before, index = np.cumsum(parts.triangle_areas * is_wanted, dtype=np.float64), np.arange(SAMPLES)
    each = float(before[-1]) / SAMPLES
    a, b, c = points[triangles[np.searchsorted(before, (index + 0.5) * each)].T]
    across, along = np.sqrt(index * 0.7548776662 % 1)[:, None], (index * 0.5698402910 % 1)[:, None]
    return a + across * (b - a + along * (c - b)), each


def _welded_share(points: F32, triangles: I32, parts: Parts, band: I64, distance: float) -> F64:
    """For each part of the band, the share of its corners that would be welded to another part."""
    own = triangles[np.isin(parts.of_vertex[triangles[:, 0]], band)]
    welded = weld(points, own, distance)
    part = parts.of_vertex[own.ravel()]
    has_moved = parts.of_vertex[welded.vertex_ids[welded.triangles.ravel()]] != part
    return np.bincount(part, has_moved)[band] / (3 * parts.triangles[band])
