"""Quadric error metrics (Garland and Heckbert 1997): squared distances to planes, weighted by area.

A row holds Q(v) = v.A v + 2 b.v + c, with A in XX to YZ, b in X to Z, and c in CONSTANT. Here v is the
offset from the quadric's own vertex. All terms are then small, and single precision holds them, where
about a common origin they would cancel to noise.
"""

import math

from ..arrays import F32, I32
from ..geometry.primitives import Vec, add, area_normal, corners, dot, length, scaled
from ..runtime.jit import f64, helper, kernel

XX, YY, ZZ, XY, XZ, YZ, X, Y, Z, CONSTANT = range(10)
QUADRIC_TERMS = 10
REGULARIZATION = 1e-6  # A little point distance, so that on a plane short edges go first.
RIM_AGREEMENT = (
    0.05  # A sliver whose normal agrees less with its vertices' planes is the rim of a sheet.
)
RIM_WEIGHT = 0.1  # Of its vertices' area: the least that it counts for.


@kernel
def add_planes(points: F32, triangles: I32, importance: F32, quadrics: F32, areas: F32) -> None:
    """`importance` scales each plane, and `areas` gets the plain ones. Both may be empty."""
    for t in range(len(triangles)):
        normal = area_normal(corners(points, triangles, t, (0.0, 0.0, 0.0)))
        area = length(normal)
        x, y, z = scaled(normal, 1.0 / max(area, 1e-300))
        if len(importance):
            for k in range(3):
                areas[triangles[t, k]] += area
            area *= importance[t]
        for k in range(3):
            vertex = triangles[t, k]
            quadrics[vertex, XX] += area * (x * x + REGULARIZATION)
            quadrics[vertex, YY] += area * (y * y + REGULARIZATION)
            quadrics[vertex, ZZ] += area * (z * z + REGULARIZATION)
            quadrics[vertex, XY] += area * x * y
            quadrics[vertex, XZ] += area * x * z
            quadrics[vertex, YZ] += area * y * z


@kernel
def weigh_rims(points: F32, triangles: I32, quadrics: F32, weights: F32) -> None:
    """How many more times each triangle's plane is wanted, after `add_planes`. The rim of a thin sheet
    has almost no area, and yet it alone holds the sheet's outline."""
    for t in range(len(triangles)):
        normal, least = area_normal(corners(points, triangles, t, (0.0, 0.0, 0.0))), math.inf
        for vertex in triangles[t]:
            x, y, z = _terms(quadrics, vertex, XX, YY, ZZ)
            is_across = normal_agreement(quadrics, vertex, normal) < RIM_AGREEMENT
            least = min(least, (x + y + z) * is_across)
            if not is_across:
                break
        weights[t] = RIM_WEIGHT * least / max(length(normal), 1e-6 * least, 1e-300)


@helper
def error_at(quadrics: F32, vertex: int, offset: Vec) -> float:
    linear = scaled(_terms(quadrics, vertex, X, Y, Z), 2.0)
    return max(
        dot(add(_matrix_times(quadrics, vertex, offset), linear), offset) + quadrics[vertex, CONSTANT],
        0.0,
    )


@helper
def normal_agreement(quadrics: F32, vertex: int, normal: Vec) -> float:
    """The mean squared cosine between a normal of any length and the planes of a quadric."""
    x, y, z = _terms(quadrics, vertex, XX, YY, ZZ)
    return dot(_matrix_times(quadrics, vertex, normal), normal) / max(
        (x + y + z) * dot(normal, normal), 1e-300
    )


@helper
def mean_importance(quadrics: F32, areas: F32, vertex: int) -> float:
    """Of the planes in a quadric, whose trace is their area times that."""
    if len(areas) == 0:
        return 1.0
    x, y, z = _terms(quadrics, vertex, XX, YY, ZZ)
    return (x + y + z + 1e-30) / (areas[vertex] + 1e-30)


@helper
def merge_quadric(quadrics: F32, target: int, vertex: int, offset: Vec, error: float) -> None:
    """Add the quadric of `vertex` to that of `target`, which lies at `offset` and costs `error`."""
    linear = add(_matrix_times(quadrics, vertex, offset), _terms(quadrics, vertex, X, Y, Z))
    for term in range(X):
        quadrics[target, term] += quadrics[vertex, term]
    for axis in range(3):
        quadrics[target, X + axis] += linear[axis]
    quadrics[target, CONSTANT] += error


@helper
def _matrix_times(quadrics: F32, vertex: int, v: Vec) -> Vec:
    """A v."""
    return (
        dot(_terms(quadrics, vertex, XX, XY, XZ), v),
        dot(_terms(quadrics, vertex, XY, YY, YZ), v),
        dot(_terms(quadrics, vertex, XZ, YZ, ZZ), v),
    )


@helper
def _terms(quadrics: F32, vertex: int, a: int, b: int, c: int) -> Vec:
    return f64(quadrics[vertex, a]), f64(quadrics[vertex, b]), f64(quadrics[vertex, c])
