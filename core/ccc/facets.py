"""The layers as flat facets, one between each four samples: one unfiltered fetch then gives a distance.

Points are relative to the centre of a cell of side one. A tile's x and y are those of the cell, with z
in place of the one that it projects along. So one `mix` takes a point onto a tile of any face.
"""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import F32, I64, U8, Array
from .complex import EDGE_RANGE, CCCBake
from .lookup import CLEAR
from .tiles import CHUNK_TEXELS, at_depth_samples, gaps, overlaps, points_in_cells

OFF_LAYER = 0.4  # In cells: the distance that is as bad as missing a layer by one texel.
CLEAREST = math.sqrt(CLEAR)  # And as bad as meeting it where it is clear.
SLOPE_STEPS = 128  # Finer normals would only make the images larger.


class Facets(NamedTuple):
    """Both are (N, side, side, 4) half floats: linear functions, with the constant last."""

    planes: Array  # of a point: its height over the facet, whose unit normal faces as the surface does
    edges: Array  # of a place on the tile: the cost of missing the layer, where that is positive


def make_facets(bake: CCCBake) -> Facets:
    """Every tile gets as many as the finest has. One that is alone in its cell needs no edges."""
    side = int(bake.shape_side.max()) - 1
    planes, edges = np.zeros((2, bake.tiles, side, side, 4), np.float16)
    for numbers, depth in bake.squares("depth").blocks(CHUNK_TEXELS):
        planes[numbers] = _planes(bake, numbers, _resampled(depth, side + 1))

    has_rival, slack = np.repeat(bake.cell_tiles > 1, bake.cell_tiles), overlaps(bake)
    for numbers, edge in bake.squares("edge").blocks(CHUNK_TEXELS):
        numbers, edge = numbers[has_rival[numbers]], edge[has_rival[numbers]]
        stored = _resampled(upright(edge, bake.tile_face[numbers]), side + 1)
        missed = EDGE_RANGE * (1 - stored / 127.5) - slack[numbers, None, None]
        edges[numbers] = _lines(OFF_LAYER * missed)
    if bake.alpha is not None:
        _charge_for_clearness(bake, edges)
    return Facets(planes, edges)


def upright(pictures: Array, faces: U8) -> Array:
    """(n, side, side, ...), from the rows and columns that tiles are stored in to their y and x."""
    turned = pictures.copy()
    turned[faces < 4] = pictures[faces < 4].swapaxes(1, 2)
    return turned


def _resampled(pictures: Array, side: int) -> F32:
    """(n, side, side), bilinearly."""
    own = pictures.shape[1]
    if own == side:
        return pictures.astype(np.float32)
    weights = np.maximum(1 - np.abs(np.linspace(0, own - 1, side)[:, None] - np.arange(own)), 0)
    return (weights @ pictures @ weights.T).astype(np.float32)


def _fitted(samples: F32) -> tuple[F32, F32, F32]:
    """The mean of each four samples along the last two axes, and their step along each."""
    a, b, c, d = (samples[..., y, x] for y in np.s_[:-1, 1:] for x in np.s_[:-1, 1:])
    rising, falling = d - a, b - c
    return (a + b + c + d) / 4, (rising + falling) / 2, (rising - falling) / 2


def _planes(bake: CCCBake, numbers: I64, depth: Array) -> F32:
    points = np.ascontiguousarray(np.moveaxis(points_in_cells(bake, numbers, depth), 2, 0))
    centre, along_u, along_v = _fitted(points.reshape(3, *depth.shape) - 0.5)
    normal = np.cross(along_u, along_v, axis=0)
    faces = bake.tile_face[numbers]
    sign = np.where(faces % 2 == bake.tile_inward[numbers], -1, 1).astype(np.float32)[:, None, None]
    normal *= sign * SLOPE_STEPS / np.maximum(np.sqrt((normal**2).sum(axis=0)), 1e-12)
    normal = np.rint(normal) / SLOPE_STEPS
    return upright(np.stack([*normal, -(normal * centre).sum(axis=0)], axis=-1), faces)


def _lines(missed: F32) -> F32:
    """Zero for the facets that lie on the layer throughout, which is most."""
    mean, along_x, along_y = _fitted(missed)
    side = mean.shape[1]
    steps = np.arange(side, dtype=np.float32) - (side - 1) / 2
    # At a corner of the layer no line fits. It must then not cut off any of the layer.
    twist = np.abs(np.diff(np.diff(missed, axis=1), axis=2)) / 4
    constant = mean - twist - along_x * steps - along_y * steps[:, None]
    lines = np.stack([along_x * side, along_y * side, np.zeros_like(mean), constant], axis=-1)
    lines[mean - twist + (np.abs(along_x) + np.abs(along_y)) / 2 <= 0] = 0
    return lines


def _charge_for_clearness(bake: CCCBake, edges: Array) -> None:
    """So that a decal's clear part cuts no hole in its wall. In a large cell, near goes by its gap."""
    assert bake.alpha is not None
    cost = np.minimum(8 * gaps(bake) if bake.is_adaptive else np.ones(bake.tiles), CLEAREST)
    for numbers, alpha in at_depth_samples(bake, bake.alpha).blocks(CHUNK_TEXELS):
        alpha = _resampled(upright(alpha[..., 0], bake.tile_face[numbers]), edges.shape[1] + 1)
        is_inside = ~edges[numbers].any(axis=-1)
        edges[numbers, ..., 3] += is_inside * cost[numbers, None, None] * (1 - _fitted(alpha)[0] / 255)
