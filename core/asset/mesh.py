"""A welded mesh on its way from the source to the asset, and sample points on it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import F64, I32, I64, Array, Bool
from ..geometry.bvh import Bvh
from ..geometry.grouping import inverse
from ..geometry.topology import edge_ends
from ..geometry.vectors import dots, lengths, units
from .queries import NONE, bvh_of

GOLDEN = 0.6180339887498949
_R2 = np.array([0.7548776662466927, 0.5698402909980532])  # The steps of a low-discrepancy sequence.


@dataclass(frozen=True, eq=False)
class Mesh:
    """It lies in the unit frame of original.py.

    Edge `3 * t + k` starts at corner k of triangle t.
    """

    points: F64  # (V, 3)
    triangles: I32  # (T, 3)
    vertex_ids: I32  # (V,): the source's vertex that each once was
    triangle_ids: I32  # (T,): likewise
    locked: Bool  # (V,): these stay where they are
    importance: F64  # (T,), up to about 1: how much of each triangle shows

    def __len__(self) -> int:
        return len(self.triangles)

    @cached_property
    def corners(self) -> F64:
        return self.points.take(self.triangles, 0)

    @cached_property
    def edges(self) -> F64:
        """(T, 3, 3), from each corner to the next."""
        return np.roll(self.corners, -1, axis=1) - self.corners

    @cached_property
    def area_normals(self) -> F64:
        return np.cross(self.edges[:, 0], self.edges[:, 1]) / 2

    @cached_property
    def areas(self) -> F64:
        return lengths(self.area_normals)

    @cached_property
    def normals(self) -> F64:
        return units(self.area_normals)

    @cached_property
    def twins(self) -> I64:
        """(3 T,): the other edge between the same vertices; NONE unless there is exactly one."""
        start, end = edge_ends(self.triangles)
        keys = np.minimum(start, end) * len(self.points) + np.maximum(start, end)
        order = np.argsort(keys)
        same = np.pad(np.diff(keys[order]) == 0, 1)
        pairs = np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:])
        twins = np.full(len(keys), NONE)
        twins[order[pairs]], twins[order[pairs + 1]] = order[pairs + 1], order[pairs]
        return twins

    @cached_property
    def outwards(self) -> F64:
        """(3 T, 3): across each edge, in its triangle's plane and away from the triangle."""
        return units(np.cross(self.edges, self.normals[:, None])).reshape(-1, 3)

    @cached_property
    def across(self) -> F64:
        """(3 T, 3): the twin's `outwards`. At a border the surface folds back onto itself."""
        return self.outwards.take(
            np.where(self.twins == NONE, np.arange(len(self.twins)), self.twins), 0
        )

    @cached_property
    def dihedrals(self) -> F64:
        """(3 T,): by how much the surface turns at each edge, whatever the winding. Pi at a border."""
        return np.arccos(np.clip(-dots(self.outwards, self.across), -1, 1))

    @cached_property
    def bvh(self) -> Bvh:
        return bvh_of(self.points, self.triangles)

    def at(self, triangle: Array, barycentrics: Array) -> F64:
        return interpolated(self.corners, triangle, barycentrics)

    def moved(self, points: F64) -> "Mesh":
        return replace(self, points=points)

    def only(self, kept: Bool) -> "Mesh":
        """Some of its triangles, and their vertices."""
        return self if kept.all() else self.compacted(kept)

    def compacted(self, kept: Bool | slice) -> "Mesh":
        triangles = self.triangles[kept]
        used = np.flatnonzero(np.bincount(triangles.ravel())).astype(np.int32)
        return Mesh(
            self.points[used],
            inverse(used, len(self.points)).take(triangles),
            self.vertex_ids[used],
            self.triangle_ids[kept],
            self.locked[used],
            self.importance[kept],
        )

    def smoothed(self, values: F64) -> F64:
        """(T,): each triangle's value, averaged by area with those that share its vertices."""
        vertices, weights = self.triangles.ravel(), self.areas.repeat(3) + 1e-30
        total = np.bincount(vertices, weights * values.repeat(3))
        return (total[self.triangles] / np.bincount(vertices, weights)[self.triangles]).mean(axis=1)


def interpolated(corners: Array, triangle: Array, barycentrics: Array) -> Array:
    """Of values at the corners, (T, 3, K)."""
    weights = np.column_stack([1 - barycentrics[:, 0] - barycentrics[:, 1], barycentrics])
    return np.einsum("nc,nck->nk", weights, corners.take(triangle, 0))


def stratified(weights: F64, count: int) -> I64:
    """`count` ascending indices, of which each has its weight's share."""
    total = np.cumsum(weights)
    return np.searchsorted(total, (np.arange(count) + 0.5) * (total[-1] / count)).clip(
        max=len(total) - 1
    )


def spread(count: int, first: int = 0) -> F64:
    """(count, 2): barycentrics, of which any run covers a triangle evenly."""
    square = (0.5 + np.arange(first, first + count)[:, None] * _R2) % 1
    return np.where(square[:, :1] + square[:, 1:] > 1, 1 - square, square)


def cosine_directions(normals: Array, numbers: Array) -> F64:
    """About each normal, with the density of the cosine. Consecutive `numbers` spread evenly."""
    height = (numbers * GOLDEN + 0.3) % 1 * 2 - 1
    angle, radius = numbers * 0.41421356237309503 % 1 * 2 * np.pi, np.sqrt(1 - height**2)
    return units(
        normals * 1.0001 + np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])
    )
