"""Proxy geometry for ray casting: closed hulls around the surface, at whose front faces rays start.

The offset shell builds on the low mesh of Apaza-Agüero et al. 2014, section 4.3.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I64, Array, Bool
from ..geometry import topology
from .complex import CCCBake
from .tiles import CHUNK_TEXELS, ON_LAYER, points_in_cells, tile_cells

LARGE = 2  # Levels above the usual one. A larger tile spans too many triangles to be held against one.
ENCLOSED_PERCENT = 99.8  # Of the tiles, which set a shell's thickness. The rest keep their cells.
PADDING = 0.15  # In cells of the usual size, added to that thickness.
MAX_THICKNESS = 3.0  # In cells. A thicker shell saves no steps.
MAX_LOOSE = 4000  # Tiles outside the shell. Their cells would cost more to draw than prisms do.
MIN_OFFSET_COSINE = 0.4  # Between a face's normal and the direction in which its vertices are offset.
OVERHANG = 0.1  # In cells: how far a tile's middle may lie beside its triangle.


class Hull(NamedTuple):
    points: F32  # (V, 3), in grid coordinates
    triangles: Array  # (T, 3), anticlockwise from outside


# From (N, 3) points: the nearest point of a mesh, and its triangle.
Nearest = Callable[[F64], tuple[F64, I64]]


def shell_hull(bake: CCCBake, low: Hull, search: Callable[[Hull], Nearest]) -> Hull | None:
    """A low mesh, offset until it encloses the surface. None if it fits too badly.

    Apaza-Agüero et al. 2014 draw the low mesh as it is, which cuts the outline down to that mesh's.
    Here each tile is measured against the shell, and one that may stick out keeps its whole cell.
    """
    low = Hull(*topology.welded(*low))
    if len(low.triangles) == 0:
        return None
    a, b, c = low.points[low.triangles.T].astype(np.float64)
    normals = _unit(np.cross(b - a, c - a))
    directions, valid = _offsets(low, normals)
    unpaired = topology.unpaired_edges(low.triangles)
    valid[low.triangles.ravel()[unpaired]] = False

    (triangle, height), (corner, level) = _heights(bake, normals, search(low)), tile_cells(bake)
    usual = int(np.median(level))
    height[~valid[low.triangles[triangle]].all(axis=1) | (level > usual + LARGE)] = np.inf
    near = height[height <= MAX_THICKNESS * 2**usual]
    if bake.tiles - len(near) > min(bake.tiles / 2, MAX_LOOSE):
        return None
    thickness = float(np.percentile(near, ENCLOSED_PERCENT))
    hull = _offset_shell(low, directions * (thickness + PADDING * 2**usual), unpaired)
    for own in np.unique(level[height > thickness]).tolist():
        cubes = _cubes(corner[(height > thickness) & (level == own)] >> own, own)
        triangles = np.concatenate([hull.triangles, cubes.triangles + len(hull.points)])
        hull = Hull(np.concatenate([hull.points, cubes.points]), triangles)
    return hull


def _unit(vectors: Array) -> F64:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-30)


def _cubes(cells: I64, level: int) -> Hull:
    """The faces that nodes of one level do not share with each other."""
    strides = 1 << 20 * np.arange(3)
    keys, first = np.unique((cells + 1) @ strides, return_index=True)
    quads = []
    for axis in range(3):
        along, u, v = np.roll(np.eye(3, dtype=np.int64), -axis, axis=0)
        square = np.array([0 * u, u, u + v, v])
        for sign, corners in ((1, square + along), (-1, square[::-1])):
            quads.append(cells[first[~np.isin(keys + sign * strides[axis], keys)], None] + corners)
    points = np.concatenate(quads).reshape(-1, 3)
    _, first, shared = np.unique(points @ strides, return_index=True, return_inverse=True)
    return Hull(
        (points[first] << level).astype(np.float32), topology.split_quads(shared.reshape(-1, 4))
    )


def _offsets(mesh: Hull, normals: F64) -> tuple[F64, Bool]:
    """(V, 3) vertex offsets that move the faces out by at least one, and (V,) where they succeed."""
    vertex, around = mesh.triangles.ravel(), np.repeat(normals, 3, axis=0)
    directions = np.zeros((len(mesh.points), 3))
    for _ in range(4):  # Each round leans toward the faces that would move least.
        shortfall = 1.05 - (_unit(directions)[vertex] * around).sum(axis=1)
        np.add.at(directions, vertex, around * shortfall[:, None])
    directions, cosine = _unit(directions), np.ones(len(mesh.points))
    np.minimum.at(cosine, vertex, (directions[vertex] * around).sum(axis=1))
    return directions / np.maximum(cosine, MIN_OFFSET_COSINE)[:, None], cosine >= MIN_OFFSET_COSINE


def _heights(bake: CCCBake, normals: F64, nearest: Nearest) -> tuple[I64, F64]:
    """Each tile's nearest triangle, and the tile's greatest distance from its plane."""
    (corner, level), triangle, height = (
        tile_cells(bake),
        np.empty(bake.tiles, np.int64),
        np.empty(bake.tiles),
    )
    blocks = (bake.squares(name).blocks(CHUNK_TEXELS) for name in ("depth", "edge"))
    for (numbers, depth), (_, edge) in zip(*blocks, strict=True):
        side = (1 << level[numbers]).astype(np.float32)
        points, edge = (
            points_in_cells(bake, numbers, depth) * side[:, None, None],
            edge.reshape(len(side), -1),
        )
        drawn = edge >= np.minimum(edge.max(axis=1, keepdims=True), ON_LAYER)
        middle = np.einsum("ts,tsk->tk", drawn, points) / drawn.sum(axis=1, keepdims=True)
        foot, triangle[numbers] = nearest(corner[numbers] + middle)
        normal, foot = normals[triangle[numbers]], foot - corner[numbers]
        above = np.einsum("tsk,tk->ts", points, normal) - (foot * normal).sum(axis=1, keepdims=True)
        beside = np.linalg.norm(np.cross(middle - foot, normal), axis=1)
        height[numbers] = (np.abs(above) * drawn).max(axis=1) + np.maximum(beside - OVERHANG * side, 0)
    return triangle, height


def _offset_shell(mesh: Hull, offsets: F64, unpaired: Bool) -> Hull:
    """The mesh moved out, the mesh moved in, and a rim between the two along `unpaired` edges.
    A closed part with its normals out needs only the first."""
    count = len(mesh.points)
    part = topology.parts(mesh.triangles, count)[mesh.triangles[:, 0]]
    a, b, c = mesh.points[mesh.triangles.T].astype(np.float64)
    volume = np.bincount(part, (a * np.cross(b, c)).sum(axis=1))
    solid = (volume > 0) & (np.bincount(part, unpaired.reshape(-1, 3).any(axis=1)) == 0)
    start, end = (ends[unpaired] for ends in topology.edge_ends(mesh.triangles))
    rim = topology.split_quads(np.stack([end, start, start + count, end + count], axis=1))
    points = np.concatenate([mesh.points + offsets, mesh.points - offsets]).astype(np.float32)
    return Hull(
        points, np.concatenate([mesh.triangles, mesh.triangles[~solid[part], ::-1] + count, rim])
    )
