"""Moving a mesh's vertices to where it is closest to samples of the source (Hoppe et al. 1993).

A round matches each sample to its closest point, and then minimises the squared distances along the
directions to those points. That is a Gauss-Newton step, which lets the mesh slide along the surface.
"""

import numpy as np

from ..arrays import F64, I32, Bool
from ..geometry.primitives import (
    add,
    area_normal,
    corners,
    dot,
    length,
    point_at,
    row,
    scaled,
    set_row,
    sub,
    unit,
)
from ..geometry.vectors import dots, lengths
from ..runtime.jit import f64, kernel
from .contraction import solved
from .mesh import Mesh
from .queries import Found, closest_points
from .saliency import Saliency, saliency_of, samples_of

ORIGIN = (0.0, 0.0, 0.0)
ROUNDS, SWEEPS = 2, 8
SAMPLES, BACK_SHARE = 16, 0.5
SIDE_PENALTY = 0.1
OUTLIER = 3.0
STIFFNESS = 0.01
OVER_RELAXATION = 1.5
MIN_COSINE = 0.7  # By which a triangle may turn in a round.


def fitted(mesh: Mesh, proxy: Mesh, saliency: Saliency) -> Mesh:
    count, side = int(SAMPLES * len(mesh)), SIDE_PENALTY * np.sqrt(mesh.areas.mean())
    wanted = samples_of(proxy, saliency, count)
    for _ in range(ROUNDS):
        own = samples_of(mesh, saliency_of(mesh), int(count * BACK_SHARE))
        there = closest_points(mesh.bvh, wanted.points, wanted.normals, side)
        back = closest_points(proxy.bvh, own.points, own.normals, side)
        found = Found._make(map(np.concatenate, zip(there, (*own[:2], back.distance), strict=True)))
        targets = np.concatenate([wanted.points, proxy.at(back.triangle, back.barycentrics)])
        outlier, moves = (
            OUTLIER * float(np.sqrt(np.mean(found.distance**2))) + 1e-12,
            np.zeros_like(mesh.points),
        )
        weights = outlier / np.maximum(found.distance.astype(float), outlier)
        widths = 2 * mesh.areas / np.maximum(lengths(mesh.edges).max(axis=1), 1e-30) + 1e-12
        weights[:count] *= np.maximum(1 - (there.distance / widths[there.triangle]) ** 2, 0) ** 2
        _solve(mesh.points, mesh.triangles, mesh.locked, targets, found, weights, STIFFNESS, moves)
        mesh = _moved_without_flips(mesh, moves)
    return mesh


def _moved_without_flips(mesh: Mesh, moves: F64) -> Mesh:
    while True:
        moved = mesh.moved(mesh.points + moves)
        turned = mesh.triangles[dots(moved.normals, mesh.normals) < MIN_COSINE]
        if not moves[turned].any():
            return moved
        moves[turned] = 0


@kernel
def _solve(
    points: F64,
    triangles: I32,
    locked: Bool,
    targets: F64,
    found: Found,
    weights: F64,
    stiffness: float,
    moves: F64,
) -> None:
    """Jacobi sweeps with lumped masses. A sample beyond the distance `outlier` pulls no harder."""
    terms = np.empty((len(targets), 5))  # a direction, the distance along it, and a weight
    masses, pulls = np.zeros((3 * len(points), 3)), np.empty((len(points), 3))
    for sweep in range(SWEEPS):
        pulls.fill(0.0)
        for index in range(len(targets)):
            t, b1, b2 = (
                found.triangle[index],
                f64(found.barycentrics[index, 0]),
                f64(found.barycentrics[index, 1]),
            )
            if sweep == 0:
                triangle = corners(points, triangles, t, row(targets, index))
                gap = scaled(point_at(triangle, b1, b2), -1.0)
                direction = unit(gap if length(gap) > 1e-7 else area_normal(triangle))
                set_row(terms, index, direction)
                terms[index, 3], terms[index, 4] = dot(gap, direction), weights[index]
            direction, weight = row(terms, index), terms[index, 4]
            rest = terms[index, 3] - dot(
                direction, point_at(corners(moves, triangles, t, ORIGIN), b1, b2)
            )
            for k, share in enumerate((1 - b1 - b2, b1, b2)):
                vertex, force = triangles[t, k], scaled(direction, weight * share)
                set_row(pulls, vertex, add(row(pulls, vertex), scaled(force, rest)))
                for axis in range(3 if sweep == 0 else 0):
                    at = 3 * vertex + axis
                    set_row(masses, at, add(row(masses, at), scaled(force, direction[axis])))
        for vertex in range(len(points)):
            x, y, z = row(masses, 3 * vertex), row(masses, 3 * vertex + 1), row(masses, 3 * vertex + 2)
            spring = stiffness * (x[0] + y[1] + z[2] + 10.0)
            step = solved(x, y, z, spring, sub(row(pulls, vertex), scaled(row(moves, vertex), spring)))
            if not locked[vertex]:
                set_row(moves, vertex, add(row(moves, vertex), scaled(step, OVER_RELAXATION)))
