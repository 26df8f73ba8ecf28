"""A mesh as the atlas sees it: each triangle's shape in its own plane, and its neighbours.

Points of a plane are complex numbers, so that a product rotates. Edge `3 * t + k` starts at corner k of
triangle t. Degenerate triangles get an area by intrinsic mollification (Sharp and Crane 2020).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import F32, F64, I32, I64, Array, Bool
from ...geometry.topology import edge_ends
from ...geometry.vectors import dots, lengths, units
from ...runtime.jit import kernel

Complex = NDArray[np.complex128]

MOLLIFICATION = 2e-6  # Of the mesh's size: the least by which two edges are longer than the third.
FAN = 4  # On a non-manifold edge, a triangle looks for its twin among this many.


class Mesh(NamedTuple):
    triangles: I32  # (T, 3)
    twins: I32  # (3 T,): the edge that runs back along each, or -1
    corners: F64  # (T, 3, 3)
    normals: F64  # (T, 3), zero without an area
    shapes: Complex  # (T, 3): the corners, counterclockwise
    lengths: F64  # (3 T,)
    areas: F64  # (T,), above zero


def prepared(positions: F32, triangles: I32) -> Mesh:
    corners = positions[triangles].astype(np.float64)
    corners /= np.ptp(corners.reshape(-1, 3), axis=0).max() or 1.0
    edges = np.roll(corners, -1, axis=1) - corners
    normals, sides = units(np.cross(edges[:, 0], edges[:, 1])), lengths(edges)
    slack = sides.sum(axis=1) - 2 * sides.max(axis=1)
    sides += np.maximum(MOLLIFICATION - slack, 0.0)[:, None]
    a, b, c = sides.T
    areas = np.sqrt((a + b + c) * (b + c - a) * (a + c - b) * (a + b - c)) / 4
    shapes = np.stack([0 * a, a, (a * a + c * c - b * b + 4j * areas) / (2 * a)], axis=1)
    return Mesh(triangles, _twins(triangles, normals), corners, normals, shapes, sides.ravel(), areas)


def _twins(triangles: I32, normals: F64) -> I32:
    """Where more than two triangles meet, those that continue each other most smoothly are paired."""
    start, end = edge_ends(triangles)
    keys = np.minimum(start, end) << 32 | np.maximum(start, end)
    edges = np.flatnonzero(np.repeat((start != end).reshape(-1, 3).all(axis=1), 3))
    edges = edges[np.argsort(keys[edges], kind="stable")]
    candidates = []
    for step in range(1, FAN):
        a, b = edges[:-step], edges[step:]
        opposed = (start[a] == end[b]) & (end[a] == start[b])
        candidates.append((a[opposed], b[opposed]))
    a, b = np.concatenate(candidates, axis=1)
    chosen = matching(a, b, dots(normals[a // 3], normals[b // 3]), len(start))
    twins = np.full(len(start), -1, np.int32)
    twins[a[chosen]], twins[b[chosen]] = b[chosen], a[chosen]
    return twins


def matching(a: I64, b: I64, scores: F64, nodes: int) -> I64:
    """Which pairs (a, b) to take, greedily by score, so that no node is in two."""
    order, taken = np.argsort(-scores, kind="stable"), np.zeros(len(a), np.bool_)
    _match(a[order], b[order], np.ones(nodes, np.bool_), taken)
    return order[taken]


@kernel
def _match(a: I64, b: I64, free: Bool, taken: Bool) -> None:
    for pair in range(len(a)):
        if free[a[pair]] and free[b[pair]]:
            free[a[pair]] = free[b[pair]] = False
            taken[pair] = True


def across(mesh: Mesh, labels: Array) -> Array:
    """(3 T,): the label of the triangle beyond each edge, or -1."""
    return np.where(mesh.twins >= 0, labels[mesh.twins // 3], -1)


def signed_areas(uvs: Complex) -> F64:
    return ((uvs[:, 1] - uvs[:, 0]).conj() * (uvs[:, 2] - uvs[:, 0])).imag / 2
