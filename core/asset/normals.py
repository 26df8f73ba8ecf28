"""The sharp edges and the vertex normals of the finest level."""

import numpy as np

from ..arrays import F64, I32, Bool
from ..geometry.grouping import connected
from ..geometry.topology import following
from ..geometry.vectors import dots, lengths, units
from .mesh import Mesh
from .queries import NONE

CREASE = np.radians(80)  # Less gives a scan's thin parts many more charts, and hardly a better picture.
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
