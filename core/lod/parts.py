"""The connected parts of a mesh, each with its area and its moments."""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, I64
from ..geometry.grouping import connected, inverse
from ..geometry.primitives import area_normal, corners, length, row
from ..runtime.jit import kernel

MAX_VANISHING = 0.1  # Of the surface's area: so much of its smallest parts is hardly missed.


class Parts(NamedTuple):
    of_vertex: I32  # (V,), numbered in the order of their lowest vertices
    lowest: I32  # (P,), that vertex
    triangles: I64  # (P,), how many
    area: F64  # (P,)
    centre: F64  # (P, 3), of the surface
    variance: F64  # (P, 3), of the surface along each axis
    triangle_areas: F32  # (T,)

    @property
    def radius(self) -> F64:
        """The root mean square distance of the surface from its centre."""
        return np.sqrt(self.variance.sum(axis=1))


def parts_of(points: F32, triangles: I32) -> Parts:
    label = connected(triangles, len(points))
    lowest = np.flatnonzero(label == np.arange(len(points), dtype=np.int32)).astype(np.int32)
    part, sums = inverse(lowest, len(points)).take(label), np.zeros((len(lowest), 8))
    _integrate(points, triangles, label, part, sums, areas := np.empty(len(triangles), np.float32))
    mean, square = np.split(sums[:, 2:] / np.maximum(sums[:, 1:2], 1e-300), 2, axis=1)
    variance = np.maximum(square - mean**2, 0)
    return Parts(
        part, lowest, sums[:, 0].astype(np.int64), sums[:, 1], points[lowest] + mean, variance, areas
    )


def solid_level(points: F32, triangles: I32) -> int:
    """Of a bake: the lowest level whose parts have all but MAX_VANISHING of the area."""
    parts = parts_of(points, triangles)
    held = np.cumsum(parts.area)
    needed = np.searchsorted(held, (1 - MAX_VANISHING) * held[-1]) + 1
    return int(np.append(parts.lowest, len(points))[needed])


@kernel
def _integrate(points: F32, triangles: I32, lowest: I32, part: I32, sums: F64, areas: F32) -> None:
    """A row of `sums` is the count, and the integrals of 1, x, y, z and their squares. The origin
    is the part's lowest vertex."""
    for t in range(len(triangles)):
        own = part[triangles[t, 0]]
        a, b, c = corners(points, triangles, t, row(points, lowest[triangles[t, 0]]))
        areas[t] = area = length(area_normal((a, b, c)))
        sums[own, 0] += 1
        sums[own, 1] += area
        for k in range(3):
            total = a[k] + b[k] + c[k]
            sums[own, 2 + k] += area * total / 3
            sums[own, 5 + k] += area * (total * total + a[k] * a[k] + b[k] * b[k] + c[k] * c[k]) / 12
