r"""Cutting a contoured mesh apart where its sheets touch.

A voxel has one vertex, so whatever passes through it is pinched together there. Such a vertex has no
one normal, and Cycles shades its surroundings black.

    \   /        \   /
     \ /          \_/
      o     ->     _
     / \          / \
"""

import numpy as np

from ..arrays import F64, I64
from ..geometry.topology import edge_ends, edge_numbers, following, parts
from ..geometry.vectors import dots, lengths, units
from ..lod.doubles import copy_numbers
from .contouring import Contour

PARTING = 0.02  # In voxels: how far each sheet moves toward its front, so that none shadows its twin.
MAX_SWAPS = 32  # In one fan.
MAX_SCRAP = 4  # In a voxel's faces: a piece with less area is dropped if it comes loose.


def without_pinches(mesh: Contour) -> Contour:
    """Of triangles. Each fan gets a vertex of its own, and a closed mesh stays closed."""
    a, b, c = mesh.points[mesh.faces.T]
    normals = np.cross(b - a, c - a)
    fan = _fans(mesh.faces, units(normals))
    vertex, triangles = np.empty(fan.max() + 1, np.int64), fan.reshape(-1, 3)
    vertex[triangles] = mesh.faces
    points, sizes, is_cut = mesh.points[vertex], mesh.sizes[vertex], np.bincount(vertex)[vertex] > 1

    fronts = np.column_stack([np.bincount(fan, column.repeat(3)) for column in normals.T])
    points += units(fronts) * (PARTING * sizes * is_cut)[:, None]

    part = parts(triangles, len(points))[triangles[:, 0]]
    area = np.bincount(part, lengths(normals) / 2 / sizes[triangles].max(axis=1) ** 2)[part]
    largest = np.zeros(len(mesh.points))  # Of the pieces at each old vertex.
    np.maximum.at(largest, mesh.faces.ravel(), area.repeat(3))
    is_scrap = (area < MAX_SCRAP) & (largest[mesh.faces].max(axis=1) >= MAX_SCRAP)
    return _distinct(Contour(points, sizes, triangles[~np.isin(part, part[is_scrap])]))


def _distinct(mesh: Contour) -> Contour:
    """Blender allows no two faces on the same vertices. A fan replaces each copy."""
    points, sizes, triangles = mesh
    is_copy = copy_numbers(triangles.astype(np.int32)) > 0
    copies = triangles[is_copy]
    fans = np.column_stack([*edge_ends(copies), len(points) + np.arange(len(copies)).repeat(3)])
    points, sizes = (np.concatenate([own, own[copies].mean(axis=1)]) for own in (points, sizes))
    return Contour(points, sizes, np.concatenate([triangles[~is_copy], fans]))


def _fans(triangles: I64, normals: F64) -> I64:
    """(3 T,): from 0, and the same for the corners that are joined across the edges at their vertex."""
    vertex, edge = triangles.ravel(), edge_numbers(triangles)
    order, counts = np.argsort(edge, kind="stable"), np.bincount(edge)
    plain = order[counts[edge[order]] == 2].reshape(-1, 2)
    fan = parts(_joints(vertex, plain), len(vertex))
    twins = _twins(vertex, edge, order[counts[edge[order]] > 2], normals)
    patches = np.unique(fan[_joints(vertex, twins)])  # The few that the twins join up.
    for _ in range(MAX_SWAPS):
        joints = np.searchsorted(patches, fan[_joints(vertex, twins)])
        joined = parts(joints, len(patches))
        # Two pairs whose edges still have the same ends part there if they swap partners.
        ends = joined[joints[:, 0]].reshape(2, -1).T
        stuck = np.flatnonzero((ends[1:] == ends[:-1]).all(axis=1))
        at = np.unique(ends[stuck].ravel(), return_index=True)[1]  # One swap at a time in each fan.
        stuck = stuck[np.bincount(at // 2, minlength=len(stuck)) == 2]
        if len(stuck) == 0:
            break
        twins[stuck, 1], twins[stuck + 1, 1] = twins[stuck + 1, 1], twins[stuck, 1]
    merged = np.arange(len(vertex))
    merged[patches] = patches[joined]
    return np.unique(merged[fan], return_inverse=True)[1]


def _joints(vertex: I64, pairs: I64) -> I64:
    """(2 P, 2): the corners that meet at either end of (P, 2) edges."""
    own, other = pairs.T
    ends = np.stack([other, following(other)])
    theirs = np.where(vertex[own] == vertex[other], ends, ends[::-1])
    return np.column_stack([np.append(own, following(own)), theirs.ravel()])


def _twins(vertex: I64, edge: I64, branching: I64, normals: F64) -> I64:
    """(P, 2): where the mesh branches, pairs of edges that run against each other. Flat joins win.

    Both `branching` and the result are in the order of `edge`.
    """
    is_rising = vertex[branching] < vertex[following(branching)]
    rising, falling = branching[is_rising], branching[~is_rising]
    first, end = (np.searchsorted(edge[falling], edge[rising], side) for side in ("left", "right"))
    row, step = np.nonzero(np.arange((end - first).max(initial=0)) < (end - first)[:, None])
    pairs = np.column_stack([rising[row], falling[first[row] + step]])
    pairs = pairs[np.argsort(-dots(*normals[pairs.T // 3]), kind="stable")]
    twins = pairs[:0]
    while len(pairs):
        best = pairs[np.unique(edge[pairs[:, 0]], return_index=True)[1]]
        twins, pairs = np.concatenate([twins, best]), pairs[~np.isin(pairs, best).any(axis=1)]
    return twins[np.argsort(edge[twins[:, 0]], kind="stable")]
