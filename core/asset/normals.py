"""The sharp edges and the vertex normals of the finest level."""

import numpy as np

from ..arrays import F64, I32, Array, Bool
from ..geometry.grouping import connected
from ..geometry.topology import following
from ..geometry.vectors import dots, lengths, units
from .mesh import Mesh, interpolated
from .original import Original
from .queries import NONE, closest_points

CREASE = np.radians(80)  # Less gives a scan's thin parts many more charts, and hardly a better picture.
PROBES, BENT_COSINE, MUCH_BENT = 2000, 0.5, 0.2  # Of so many triangles, this share has a lower cosine.
MIN_COSINE = 0.2  # Between a corner's normal and its triangle's.


def creases_of(mesh: Mesh) -> Bool:
    """(3 T,): the edges that shading does not go smoothly across."""
    vertices = mesh.triangles.ravel()
    is_wound_alike = (mesh.twins != NONE) & (vertices != vertices[mesh.twins])
    return ~is_wound_alike | (mesh.dihedrals > CREASE)


def corner_groups(mesh: Mesh, creases: Bool) -> I32:
    """(3 T,): the same for the corners of a vertex that no crease parts."""
    own = np.flatnonzero(~creases)
    other = following(mesh.twins[own])
    return connected(np.column_stack([own, other, other]).astype(np.int32), len(creases))


def normals_of(mesh: Mesh, groups: I32) -> F64:
    """(T, 3, 3), weighted by angle and size."""
    directions = units(mesh.edges)
    angles = np.arccos(np.clip(-dots(directions, np.roll(directions, 1, axis=1)), -1, 1))
    weights = (angles * np.sqrt(mesh.areas)[:, None]).ravel()
    sums = np.column_stack([np.bincount(groups, weights * axis.repeat(3)) for axis in mesh.normals.T])
    normals = units(sums)[groups].reshape(-1, 3, 3)
    is_astray = dots(normals, mesh.normals[:, None]) < MIN_COSINE
    normals = np.where(is_astray[..., None], mesh.normals[:, None], normals)
    return np.where(lengths(normals)[..., None] > 0.5, normals, (0.0, 0.0, 1.0))


def bent_normals(mesh: Mesh, groups: I32, original: Original) -> F64 | None:
    """(T, 3, 3): the source's own normals, if they are far from its faces'; else None.

    Artists bend them so on foliage and hair. A normal map cannot turn a normal that far.
    """
    surface = original.surface
    if not len(surface.normals):
        return None

    def shading(ids: Array) -> F64:
        return units(surface.normals[surface.normal_index[ids]] / surface.scale)

    ids = mesh.triangle_ids[:: len(mesh) // PROBES + 1]
    a, b, c = original.corners(ids).transpose(1, 0, 2)
    cosines = dots(units(shading(ids).sum(axis=1)), units(np.cross(b - a, c - a)))
    if np.mean(np.abs(cosines) < BENT_COSINE) < MUCH_BENT:
        return None
    inside = (0.8 * mesh.corners + 0.2 * mesh.corners.mean(axis=1, keepdims=True)).reshape(-1, 3)
    faces = mesh.normals.repeat(3, 0)
    found = closest_points(original.bvh, inside, faces, 0.1 * np.sqrt(mesh.areas.mean()))
    own = interpolated(shading(found.triangle), np.arange(len(inside)), found.barycentrics)
    sums = np.column_stack([np.bincount(groups, axis) for axis in (own + 1e-3 * faces + 1e-6).T])
    return units(sums)[groups].reshape(-1, 3, 3)
