"""Which of a cell's tiles are worth trying in each of its voxels.

Nodes cannot loop, so a material tries as many tiles at every point. A cell may have sixteen, but few
pass through any one voxel, and where layers overlap, one stands for the rest.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I64, U8, Bool
from .complex import CCCBake
from .configurations import PROJECTIONS
from .facets import CLEAREST, Facets
from .tiles import first_tiles

VOXELS = 4  # Along a cell's side.
MAX_TRIES = 7
NEGLECTED = 0.005  # The share of the surface that may lie on tiles which are not tried.
CHUNK_TILES = 2**16 // VOXELS**3

# Two layers on different axes are the same surface within this cosine, and this distance in cells.
SAME_COSINE, SAME_DISTANCE = 0.7, 0.06

_CENTRES = (np.indices((VOXELS,) * 3, np.float32)[::-1].reshape(3, -1) + 0.5) / VOXELS - 0.5


class Shortlists(NamedTuple):
    """For the C cells that have several tiles, whose voxels run along x first."""

    cells: I64  # (C,)
    slots: U8  # (C, VOXELS^3, tries): among the cell's tiles, the likeliest first
    is_contested: Bool  # (C, VOXELS^3): surfaces pass through that a normal cannot tell apart


class _Layers(NamedTuple):
    """As seen from the voxels' centres: (tiles, cells, voxels), or a part of that."""

    axis: U8
    normal: F32  # with a first axis of three
    height: F32
    coverage: F32  # the share of the voxel's footprint that lies on the layer
    crosses: Bool


def make_shortlists(bake: CCCBake, facets: Facets, other_sides: I64) -> Shortlists:
    """With the fewest tries that serve nearly all of the surface.

    other_sides: (N,), the tile that takes over from each where a normal faces against it.
    """
    cells = np.flatnonzero(bake.cell_tiles > 1)
    slots = np.zeros((len(cells), VOXELS**3, MAX_TRIES), np.uint8)
    is_contested = np.zeros(slots.shape[:2], bool)
    first, face_area = first_tiles(bake), bake.octree.side.astype(float) ** 2
    served = np.zeros(MAX_TRIES)  # The area that each try adds, in a voxel's faces.
    served[0] = face_area[bake.cell_tiles == 1].sum() * VOXELS**2
    footprints = _footprints()
    for count in np.unique(bake.cell_tiles[cells]).tolist():
        every = np.flatnonzero(bake.cell_tiles[cells] == count)
        for rows in np.array_split(every, -(-len(every) * count // CHUNK_TILES)):
            own = first[cells[rows], None]
            layers = _layers(bake, facets, own.T + np.arange(count)[:, None], footprints)
            for turn, (slot, area) in enumerate(_ranked(layers)):
                slots[rows, :, turn] = slot
                served[turn] += area.sum(axis=1) @ face_area[cells[rows]]
                likeliest, tile = own + slots[rows, :, 0], own + slot
                is_mixed = (bake.tile_mixed[tile] | bake.tile_mixed[likeliest]) != 0
                is_rival = (tile != likeliest) & ((tile != other_sides[likeliest]) | is_mixed)
                is_contested[rows] |= (area > 0) & is_rival
    tries = 1 + int(np.searchsorted(np.cumsum(served), (1 - NEGLECTED) * served.sum()))
    return Shortlists(cells, slots[..., :tries], is_contested)


def _footprints() -> F64:
    """(64, 6, 2, voxels): the x and y on a tile of each voxel's centre, from 0 to 1."""
    places = np.empty((*PROJECTIONS.shape[:2], 2, VOXELS**3))
    for face in range(6):
        height, *uv = np.roll(_CENTRES + 0.5, -(face // 2), axis=0)
        centre, taper = np.split(PROJECTIONS[:, face, :, None], 2, axis=1)
        closed = taper * (1 - height if face % 2 else height)
        on_face = (uv - centre * closed) / np.maximum(1 - closed, 1e-3)
        places[:, face] = on_face[:, ::-1] if face < 4 else on_face
    return places.clip(0, 0.999)


def _layers(bake: CCCBake, facets: Facets, tiles: I64, footprints: F64) -> _Layers:
    side, face = facets.planes.shape[1], bake.tile_face[tiles]
    x, y = np.moveaxis(footprints[bake.tile_configuration[tiles], face], 2, 0)
    facet = (tiles[..., None] * side + (y * side).astype(int)) * side + (x * side).astype(int)
    planes = np.moveaxis(facets.planes.reshape(-1, 4).take(facet, axis=0), -1, 0)
    normals, offset = planes[:3].astype(np.float32, order="C"), planes[3]
    height = (normals * _CENTRES[:, None, None]).sum(axis=0) + offset

    block = (y * VOXELS).astype(int) * VOXELS + (x * VOXELS).astype(int)
    coverage = np.take_along_axis(_coverage(facets.edges[tiles].astype(np.float32)), block, axis=2)
    reach = np.abs(normals).sum(axis=0) * (0.5 / VOXELS) + SAME_DISTANCE / 2
    crosses = (np.abs(height) < reach) & (coverage > 0)
    return _Layers(face[..., None] // 2, normals, height, coverage, crosses)


def _coverage(edges: F32) -> F32:
    """(..., VOXELS^2): the share of each block of a tile that its layer covers."""
    side = edges.shape[-2]
    centres = (np.arange(side, dtype=np.float32) + 0.5) / side - 0.5
    along_x, along_y, _, constant = np.moveaxis(edges, -1, 0)
    spread = (np.abs(along_x) + np.abs(along_y)) / side
    cost = along_x * centres + along_y * centres[:, None] + constant
    shares = np.where(spread > 0, 0.5 - cost / np.maximum(spread, 1e-9), cost < 1.01 * CLEAREST)
    apart = np.abs(centres - _CENTRES[0, :VOXELS, None])
    weights = np.clip(0.5 / VOXELS + 0.5 / side - apart, 0, min(1 / side, 1 / VOXELS)) * VOXELS
    return (weights @ shares.clip(0, 1) @ weights.T).reshape(*edges.shape[:-3], -1)


def _ranked(layers: _Layers) -> Iterator[tuple[I64, F32]]:
    """Try by try: each voxel's tile, and how much surface that adds there."""
    axis, normal, height, coverage, crosses = layers
    cost = np.abs(height) + (1 - coverage) / VOXELS + 2 * ~crosses + (coverage == 0)
    area = coverage * crosses
    for _ in range(min(len(cost), MAX_TRIES)):
        best = cost.argmin(axis=0)[None]
        own = partial(np.take_along_axis, indices=best, axis=0)
        yield best[0], own(area)[0]
        cosine = sum(part * own(part) for part in normal)
        is_same = (axis != own(axis)) & (cosine > SAME_COSINE) & (own(coverage) > 0.99)
        is_same &= np.abs(height - own(height)) < SAME_DISTANCE
        np.put_along_axis(is_same, best, True, axis=0)
        # Of the layers that lie elsewhere, only one that faces another way can win.
        cost += 8 * is_same + ~crosses * np.maximum(cosine, 0)
        area *= ~is_same
