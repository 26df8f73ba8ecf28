"""The cell texture, which the DDA traversal of projection mapping reads.

After Apaza-Agüero et al. 2014, section 3.3.2, but sparse. The octree's upper levels are one dense grid,
whose empty entries hold a distance field for empty-space skipping. Most rays need nothing else. Where
the cells are smaller than its entries, nodes of eight go on from there.

It is derived from the bake with NumPy alone: viewing compiles no kernel, and the shader can change
without a change to stored files. glsl/ccc/cells.glsl is the reading half.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, U8, Array, Bool
from ..runtime.limits import MAX_TILES
from .complex import CCCBake
from .octree import Octree, morton
from .slabs import dilated
from .tiles import first_tiles

MAX_ENTRIES, MAX_SIDE = 2**21, 1024  # Of a dense grid.
MAX_SKIP = 16  # In entries.
FIRST_NODE = MAX_TILES


class CellTexture(NamedTuple):
    """An entry is a cell's first tile, or FIRST_NODE plus a node, or -d if it is empty.

    Then so are all entries of its level that are less than d away, by Chebyshev distance.
    """

    entries: F32  # the dense grid, and then the nodes of eight; x runs fastest in both
    strides: tuple[int, int, int]  # of the dense grid: a row, a slice, and all of it
    top_level: int


def cell_texture(bake: CCCBake) -> CellTexture:
    octree, first = bake.octree, first_tiles(bake)
    top_level = dense_level(bake.grid, MAX_ENTRIES)
    cells = rasterised(octree, bake.grid, top_level)
    top = np.where(
        cells < 0, -_distances(cells >= 0).astype(np.float32), first.astype(np.float32)[cells]
    )

    is_split = (cells >= 0) & (octree.level < top_level)[cells]
    codes = morton(*(own << top_level for own in np.nonzero(is_split)[::-1]))
    top[is_split], count = FIRST_NODE + np.arange(len(codes)), len(codes)
    parts = [top.ravel()]
    for level in range(top_level - 1, -1, -1):
        codes = (codes[:, None] + (np.arange(8) << 3 * level)).ravel()
        cells = octree.find(codes, level)
        is_split, entries = (
            (cells >= 0) & (octree.level[cells] < level),
            np.where(cells < 0, -1, first[cells]),
        )
        codes = codes[is_split]
        entries[is_split], count = FIRST_NODE + count + np.arange(len(codes)), count + len(codes)
        parts.append(entries)
    return CellTexture(
        np.concatenate(parts, dtype=np.float32), (top.shape[2], top[0].size, top.size), top_level
    )


def dense_level(grid: tuple[int, int, int], most_entries: int, step: int = 1) -> int:
    """The lowest multiple of `step` at which a dense grid is small enough."""
    level = 0
    while (sides := -(-np.array(grid) >> level)).prod() > most_entries or sides.max() > MAX_SIDE:
        level += step
    return level


def rasterised(octree: Octree, grid: tuple[int, int, int], level: int) -> Array:
    """(z, y, x): for each node of a level, one of the cells that overlap it, or -1."""
    cells = np.full([-(-side >> level) for side in reversed(grid)], -1, np.int32)
    for own in np.unique(np.maximum(octree.level, level)).tolist():
        chosen, side = np.flatnonzero(np.maximum(octree.level, level) == own), 1 << own - level
        x, y, z = (octree.corner[chosen] >> level).T[..., None] + np.arange(side)
        cells[z[:, :, None, None], y[:, None, :, None], x[:, None, None]] = chosen[:, None, None, None]
    return cells


def _distances(occupied: Bool) -> U8:
    """The Chebyshev distance to the nearest occupied entry, up to MAX_SKIP."""
    distance = np.zeros(occupied.shape, np.uint8)
    for _ in range(MAX_SKIP):
        distance += ~occupied
        occupied = dilated(occupied, (0, 1, 2))
    return distance
