"""A complex's tiles as the kernels read them: the layer that each holds, in its unit cell."""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, I32, I64, U8, U16, Array
from ..geometry.primitives import Vec, add, clamp, cross, scaled, sub, unit
from ..imaging.squares import Squares
from ..materials.channels import CUTOFF
from ..runtime.jit import helper, i64
from ..runtime.limits import MAX_LEVEL
from .complex import DEPTH_RANGE, EDGE_RANGE, CCCBake
from .octree import Octree, morton
from .projection import MIN_WIDTH, from_face, point_to_face, project, projection_of, ray_direction
from .rebuilding import seams
from .tiles import first_tiles, overlaps

SIDE, SKIP, FIRST_TILE, END_TILE = range(3, 7)  # The columns of a node, after its corner.
START, SAMPLES = range(2)


class HeightFields(NamedTuple):
    nodes: I32  # (K, 7), the octree in depth-first order. SKIP is the first node outside the subtree
    seam: F32  # (K,), in grid units: how far past its walls a layer counts; the most in the subtree
    overlap: F32  # (N,), in texels: how far past its edge
    tile_face: U8  # these four are as in CCCBake
    tile_configuration: U8
    tile_inward: U8
    tile_mixed: U8
    shape_tiles: I64  # (N, 2): each tile's START in the next two, and its SAMPLES along a side
    depth: U16
    edge: U8
    alpha_tiles: I64
    alpha: U8  # empty unless it cuts layers out


def height_fields_of(bake: CCCBake) -> HeightFields:
    depth, alpha = bake.squares("depth"), bake.alpha if bake.palette.has_cutout else None
    alpha = alpha or Squares(bake.edge[:0], bake.shape_side[:0])
    arrays = (
        *_threaded(bake.octree, first_tiles(bake), bake.cell_tiles, seams(bake)),
        overlaps(bake),
        *(bake.tile_face, bake.tile_configuration, bake.tile_inward, bake.tile_mixed),
        *(np.column_stack([depth.starts, depth.sides]), bake.depth, bake.edge),
        *(np.column_stack([alpha.starts, alpha.sides]), alpha.texels.ravel()),
    )
    # Arrays from a file are read-only, for which Numba would compile a second time.
    return HeightFields._make(np.require(own, requirements=("C", "W")) for own in arrays)


def _threaded(octree: Octree, first: I64, tiles: U8, seam: F32) -> tuple[I32, F32]:
    """The cells and their ancestors, with skip links, so that a traversal needs no stack."""
    every = np.column_stack([octree.corner, octree.side, 0 * first, first, first + tiles])
    rows, widest = [every[:0]], [seam[:0]]
    for level in range(MAX_LEVEL + 1):
        corner = rows[-1][:, :3] >> level << level
        _, one, parent = np.unique(morton(*corner.T), return_index=True, return_inverse=True)
        parents, theirs = np.zeros((len(one), 7), np.int64), np.zeros(len(one), np.float32)
        parents[:, :3], parents[:, SIDE] = corner[one], 1 << level
        np.maximum.at(theirs, parent, widest[-1])
        rows.append(np.concatenate([parents, every[octree.level == level]]))
        widest.append(np.concatenate([theirs, seam[octree.level == level]]))
        if len(rows[-1]) == 1 and level >= octree.level.max():
            break
    nodes = np.concatenate(rows)
    codes = morton(*nodes[:, :3].T)
    order = np.lexsort((-nodes[:, SIDE], codes))
    nodes[:, SKIP] = np.searchsorted(codes[order], codes + nodes[:, SIDE] ** 3)
    return nodes[order].astype(np.int32), np.concatenate(widest)[order]


@helper
def next_cell(fields: HeightFields, node: int, middle: Vec, half: Vec) -> int:
    """From `node` on, the first cell that overlaps a box or is within its seam of it. Else -1."""
    nodes = fields.nodes
    while node < len(nodes):
        radius = 0.5 * nodes[node, SIDE]
        distance = max(
            abs(nodes[node, 0] + radius - middle[0]) - half[0],
            abs(nodes[node, 1] + radius - middle[1]) - half[1],
            abs(nodes[node, 2] + radius - middle[2]) - half[2],
        )
        if distance > radius + fields.seam[node]:
            node = i64(nodes[node, SKIP])
        elif nodes[node, END_TILE]:
            return node
        else:
            node += 1
    return -1


@helper
def to_cell(fields: HeightFields, node: int, point: Vec) -> Vec:
    """From grid coordinates."""
    x, y, z, side = (
        fields.nodes[node, 0],
        fields.nodes[node, 1],
        fields.nodes[node, 2],
        fields.nodes[node, SIDE],
    )
    return scaled((point[0] - x, point[1] - y, point[2] - z), 1.0 / side)


@helper
def project_to_tile(fields: HeightFields, tile: int, point: Vec) -> Vec:
    """Where a point projects to, and its depth."""
    face = i64(fields.tile_face[tile])
    projection = projection_of(fields.tile_configuration[tile], face)
    u, v, depth = point_to_face(point, face)
    deepest = (1.0 - MIN_WIDTH) / max(projection.taper_u, projection.taper_v, 1e-9)
    return (*project(projection, (u, v, min(depth, deepest))), depth)


@helper
def _bilinear(texels: Array, tiles: I64, tile: int, u: float, v: float) -> float:
    """Past the tile's sides it extrapolates, so that a slope goes on into the seam."""
    side = tiles[tile, SAMPLES]
    x, y = u * (side - 1), v * (side - 1)
    i, j = int(clamp(x, 0.0, side - 2.0)), int(clamp(y, 0.0, side - 2.0))
    at = tiles[tile, START] + j * side + i
    lower = texels[at] * (i + 1 - x) + texels[at + 1] * (x - i)
    upper = texels[at + side] * (i + 1 - x) + texels[at + side + 1] * (x - i)
    return lower * (j + 1 - y) + upper * (y - j)


@helper
def _depth_at(fields: HeightFields, tile: int, u: float, v: float) -> float:
    low, high = DEPTH_RANGE
    return low + (high - low) / 65535 * _bilinear(fields.depth, fields.shape_tiles, tile, u, v)


@helper
def edge_distance(fields: HeightFields, tile: int, u: float, v: float) -> float:
    """In texels. It is positive on the layer."""
    stored = _bilinear(fields.edge, fields.shape_tiles, tile, u, v)
    return (stored / 127.5 - 1.0) * EDGE_RANGE


@helper
def is_on_layer(fields: HeightFields, tile: int, u: float, v: float) -> bool:
    return edge_distance(fields, tile, u, v) > -fields.overlap[tile]


@helper
def is_clear(fields: HeightFields, tile: int, u: float, v: float) -> bool:
    u, v = clamp(u, 0.0, 1.0), clamp(v, 0.0, 1.0)
    return (
        len(fields.alpha) > 0 and _bilinear(fields.alpha, fields.alpha_tiles, tile, u, v) < 255 * CUTOFF
    )


@helper
def point_at(fields: HeightFields, tile: int, u: float, v: float) -> Vec:
    face, u, v = i64(fields.tile_face[tile]), clamp(u, 0.0, 1.0), clamp(v, 0.0, 1.0)
    ray = ray_direction(projection_of(fields.tile_configuration[tile], face), u, v)
    return from_face(add((u, v, 0.0), scaled(ray, _depth_at(fields, tile, u, v))), face)


@helper
def normal_at(fields: HeightFields, tile: int, u: float, v: float) -> Vec:
    half = 0.25 / (fields.shape_tiles[tile, SAMPLES] - 1)
    u, v = clamp(u, half, 1.0 - half), clamp(v, half, 1.0 - half)
    along_u = sub(point_at(fields, tile, u + half, v), point_at(fields, tile, u - half, v))
    along_v = sub(point_at(fields, tile, u, v + half), point_at(fields, tile, u, v - half))
    facing_up = fields.tile_face[tile] % 2 != fields.tile_inward[tile]
    return scaled(unit(cross(along_u, along_v)), 1.0 if facing_up else -1.0)


@helper
def height_above_layer(fields: HeightFields, tile: int, point: Vec) -> float:
    """Positive on the side of the layer's front."""
    u, v, depth = project_to_tile(fields, tile, point)
    return (_depth_at(fields, tile, u, v) - depth) * (-1.0 if fields.tile_inward[tile] else 1.0)
