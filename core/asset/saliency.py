"""What it costs the picture to move each part of a surface.

Move a triangle by d, and its texture slides on the screen: the squared error grows as its area times
d squared. Move an edge, and in the views in which it is an outline, pixels change from the object to
what lies behind it. Those views are as many as its dihedral angle is wide, and the error grows as its
length times d squared. A rope has next to no area, but its edges turn by a full circle: so it stays.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I32
from ..geometry.vectors import dots, lengths, units
from .mesh import GOLDEN, Mesh, spread, stratified
from .queries import NONE

XX, YY, ZZ, XY, XZ, YZ, X, Y, Z, CONSTANT = range(10)  # A quadric is p.A p + 2 b.p + c.
OUTLINE = 0.008  # An edge that turns by a radian costs as much as a strip of surface this wide.
LABEL_WEIGHT = 30.0  # Of an edge between two objects, which shows in full once they are moved apart.
MOTION_WEIGHT = 3e-3  # About the square of the length over which a joint's bend shows.
_CORNERS = np.array([(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)])  # As barycentrics.
_FACTORS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2), (0, 3), (1, 3), (2, 3), (3, 3))


class Samples(NamedTuple):
    """Points that lie as densely as the surface is salient."""

    triangle: I32
    barycentrics: F32
    points: F64
    normals: F64


def _weights(mesh: Mesh) -> tuple[F64, F64]:
    """Of each triangle, (T,); and of each edge for a radian that it turns, (3 T,)."""
    edges = OUTLINE * lengths(mesh.edges) * mesh.importance[:, None]
    return mesh.areas * mesh.importance, edges.ravel()


def quadrics_of(mesh: Mesh, labels: I32, motion: F32 | None) -> F64:
    """(V, 10), as in Garland and Heckbert 1997. Triangles of different `labels` keep their border.

    An edge adds all the planes that touch it, from one triangle's to the other's. Their integral is
    that of two planes: the one halfway between, and the one at right angles to it.
    """
    faces, edges = _weights(mesh)
    is_border = (mesh.twins != NONE) & (labels.repeat(3) != labels[mesh.twins // 3])
    edges[is_border] *= LABEL_WEIGHT
    angles = np.where(is_border, np.pi, mesh.dihedrals)
    across = np.where(is_border[:, None], mesh.outwards, mesh.across)
    is_flat = angles[:, None] < 1e-3
    halfway = np.where(is_flat, mesh.normals.repeat(3, 0), units(mesh.outwards + across))
    sideways = np.cross(halfway, units(mesh.edges.reshape(-1, 3)))

    starts = mesh.corners.reshape(-1, 3)
    of_edges = _planes(halfway, starts, edges * (angles + np.sin(angles)) / 4)
    of_edges += _planes(sideways, starts, edges * (angles - np.sin(angles)) / 4)
    of_edges = of_edges.reshape(10, -1, 3)
    of_faces = _planes(mesh.normals, mesh.corners[:, 0], faces / 3)
    of_corners = of_edges + np.roll(of_edges, 1, axis=2) + of_faces[..., None]
    if motion is not None:
        # Where a rig or a key bends an edge, sliding along it costs what it would in that pose.
        own = motion[mesh.vertex_ids[mesh.triangles]]
        steps = np.roll(own, -1, axis=1) - own
        bends = MOTION_WEIGHT * dots(steps, steps) / np.maximum(dots(mesh.edges, mesh.edges), 1e-30)
        weights = (np.minimum(bends, 1) * faces[:, None]).ravel()
        of_corners += _planes(units(mesh.edges.reshape(-1, 3)), starts, weights).reshape(10, -1, 3)
    return np.column_stack([np.bincount(mesh.triangles.ravel(), term.ravel()) for term in of_corners])


def _planes(normals: F64, points: F64, weights: F64) -> F64:
    """(10, N)."""
    plane = [*normals.T.copy(), -dots(normals, points)]
    return np.array([weights * plane[i] * plane[j] for i, j in _FACTORS])


def samples_of(mesh: Mesh, count: int) -> Samples:
    faces, edges = _weights(mesh)
    weights = np.column_stack([(edges * mesh.dihedrals).reshape(-1, 3), faces])
    triangle, place = np.divmod(stratified(weights.ravel(), count), 4)
    barycentrics, on_edge = spread(count), np.flatnonzero(place < 3)
    start, end, along = _CORNERS[place[on_edge]], _CORNERS[place[on_edge] - 2], on_edge * GOLDEN % 1
    barycentrics[on_edge] = start + along[:, None] * (end - start)
    points, normals = mesh.at(triangle, barycentrics), mesh.normals.take(triangle, 0)
    return Samples(triangle.astype(np.int32), barycentrics.astype(np.float32), points, normals)
