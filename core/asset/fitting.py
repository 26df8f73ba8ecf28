"""Moving a mesh's vertices to where it is closest to the source (Hoppe et al. 1993).

A round matches samples of each surface to their closest points on the other, and then minimises the
squared distances along the directions between them. That is a Gauss-Newton step, which lets the mesh
slide along the surface.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32, Bool
from ..geometry.primitives import add, corners, dot, point_at, row, scaled, set_row, sub
from ..geometry.vectors import dots, lengths, units
from ..lod import samples, walls
from ..runtime.jit import f64, kernel
from .contraction import solved
from .mesh import Mesh
from .queries import Found, closest_points
from .saliency import Samples, samples_of

ROUNDS, SWEEPS = 2, 8
SAMPLES, OWN_SAMPLES = 10, 5  # For each triangle of the mesh: on the source, and on the mesh.
SIDE_PENALTY = 0.1  # Of a triangle's size: as much as the two sides of a thin part may have crossed.
OUTLIER = 3.0  # Times the usual distance. A sample that is further off pulls no harder.
STIFFNESS = 0.01  # The price of a move in any direction.
OVER_RELAXATION = 1.5
MIN_COSINE = 0.7  # By which a triangle may turn in a round.
ORIGIN = (0.0, 0.0, 0.0)


class _Terms(NamedTuple):
    """A point of the mesh should move by `distance` along `direction`."""

    triangle: I32
    barycentrics: F32
    direction: F64
    distance: F64
    weight: F64


def fitted(mesh: Mesh, proxy: Mesh, labels: I32) -> Mesh:
    """Vertices between triangles of different `labels` stay, or that border would slide."""
    fixed, any_label = mesh.locked.copy(), np.empty(len(mesh.points), np.int32)
    any_label[mesh.triangles] = labels[:, None]
    fixed[mesh.triangles[any_label[mesh.triangles] != labels[:, None]]] = True
    wanted = samples_of(proxy, SAMPLES * len(mesh))
    for rounds_left in reversed(range(ROUNDS)):
        found, moves = matches(mesh, wanted.points, wanted.normals), np.zeros_like(mesh.points)
        _solve(mesh.triangles, fixed, _terms(mesh, proxy, wanted, found), moves)
        _undo_flips(mesh, moves)
        if not rounds_left:
            points = mesh.points.astype(np.float32)
            walls.part_sides(points, mesh.triangles, _above(mesh, wanted, found), fixed, moves)
        mesh = mesh.moved(mesh.points + moves)
    return mesh


def matches(mesh: Mesh, points: F64, normals: F64) -> Found:
    """The closest points of the mesh, on the same side of a thin part."""
    return closest_points(mesh.bvh, points, normals, SIDE_PENALTY * np.sqrt(mesh.areas.mean()))


def _terms(mesh: Mesh, proxy: Mesh, wanted: Samples, found: Found) -> _Terms:
    own = samples_of(mesh, OWN_SAMPLES * len(mesh))
    back = closest_points(proxy.bvh, own.points, own.normals, SIDE_PENALTY * np.sqrt(mesh.areas.mean()))
    triangle = np.concatenate([found.triangle, own.triangle])
    barycentrics = np.concatenate([found.barycentrics, own.barycentrics])
    gaps = np.concatenate([wanted.points - mesh.at(*found[:2]), proxy.at(*back[:2]) - own.points])
    distances = lengths(gaps)
    directions = np.where(distances[:, None] > 1e-7, units(gaps), mesh.normals.take(triangle, 0))

    outlier = OUTLIER * np.sqrt(np.mean(distances**2)) + 1e-12
    weights = outlier / np.maximum(distances, outlier)
    # A sample further off than its triangle is wide is of a part that is gone. It would spin a web.
    widths = 2 * mesh.areas / (lengths(mesh.edges).max(axis=1) + 1e-30) + 1e-12
    weights[: len(found.triangle)] *= (
        np.maximum(1 - (found.distance / widths[found.triangle]) ** 2, 0) ** 2
    )
    return _Terms(triangle, barycentrics, directions, dots(gaps, directions), weights)


def _undo_flips(mesh: Mesh, moves: F64) -> None:
    while True:
        turned = mesh.triangles[
            dots(mesh.moved(mesh.points + moves).normals, mesh.normals) < MIN_COSINE
        ]
        if not moves[turned].any():
            return
        moves[turned] = 0


def _above(mesh: Mesh, wanted: Samples, found: Found) -> samples.Samples:
    triangle, (b1, b2) = found.triangle, found.barycentrics.T
    heights = dots(wanted.points - mesh.corners[triangle, 0], mesh.normals.take(triangle, 0))
    columns = (
        np.column_stack([1 - b1 - b2, b1, b2]),
        heights,
        np.ones(len(b1)),
        wanted.points,
        wanted.normals,
    )
    return samples.Samples(triangle, *(column.astype(np.float32) for column in columns))


@kernel
def _solve(triangles: I32, fixed: Bool, terms: _Terms, moves: F64) -> None:
    """Jacobi sweeps, with a lumped 3 x 3 mass for each vertex."""
    masses, pulls = np.zeros((3 * len(moves), 3)), np.empty((len(moves), 3))
    for sweep in range(SWEEPS):
        pulls.fill(0.0)
        for index, t in enumerate(terms.triangle):
            b1, b2 = f64(terms.barycentrics[index, 0]), f64(terms.barycentrics[index, 1])
            direction, moved = row(terms.direction, index), corners(moves, triangles, t, ORIGIN)
            rest = terms.distance[index] - dot(direction, point_at(moved, b1, b2))
            for k, share in enumerate((1 - b1 - b2, b1, b2)):
                vertex, force = triangles[t, k], scaled(direction, terms.weight[index] * share)
                set_row(pulls, vertex, add(row(pulls, vertex), scaled(force, rest)))
                for axis in range(3 if sweep == 0 else 0):
                    at = 3 * vertex + axis
                    set_row(masses, at, add(row(masses, at), scaled(force, direction[axis])))
        for vertex in range(len(moves)):
            x, y, z = row(masses, 3 * vertex), row(masses, 3 * vertex + 1), row(masses, 3 * vertex + 2)
            spring = STIFFNESS * (x[0] + y[1] + z[2] + SAMPLES)
            step = solved(x, y, z, spring, sub(row(pulls, vertex), scaled(row(moves, vertex), spring)))
            if not fixed[vertex]:
                set_row(moves, vertex, add(row(moves, vertex), scaled(step, OVER_RELAXATION)))
