"""The tables of the lookup, which takes any point of space to a point on a tile near it.

It builds on Apaza-Agüero et al. 2014, algorithm 3 and section 3.5.1. They look only in the point's
own cell, and so need a low mesh with the same grey cells as the original. Here every cell of the
grid lists nearby tiles. The lookup takes the candidate of the lowest cost, moves the point along
the mesh's normal onto that tile's tangent plane, and repeats from there.

    point -> top -> page -> page ... -> first tile -> next_tile -> next_tile ...   `tries` tiles in all
              |       |                     ^
              +-------+---------------------+   far from smaller cells, an entry is a first tile

glsl/ccc/lookup.glsl implements it, with the constants below. scene/ccc/lookup_nodes.py is a cheaper
variant for materials.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..arrays import F32, I32, I64, Bool
from .complex import CCCBake
from .octree import morton
from .slabs import slabs as tile_slabs
from .textures import dense_level, rasterised
from .tiles import ON_LAYER, first_tiles, geometric_normals, mean_normals

PAGE_BITS = 2
PAGE = 1 << PAGE_BITS  # Entries along a page's side.
MAX_ENTRIES = 2**21  # Of the top of an adaptive complex.
RUN_PAGES = 2**13

ROUNDS = 3
NUDGE = 1e-3  # In cells. What lies in a wall belongs to the upper cell, whatever the rounding.
MIN_STEP_COSINE = 0.5  # Between the two normals. Below it, the step leans toward the layer's normal.

# A tile's cost is its squared distance, in sides of the first tile's cell, plus these times the
# squares of:
ALONG_RAY = 0.1  # the distance along its projection, which no wrong normal can hide;
OFF_LAYER = 0.5  # the texels by which the point misses the layer;
CLEAR = 0.0025  # what its alpha lacks, so that a decal's clear part cuts no hole in its wall;
FACING_AWAY = 50.0  # and how far the cosine between the normals lies below FACING_COSINE.
FACING_COSINE = -0.2

# In cells along a layer's normal: where the other side of a thin part, or of a gap, is looked for.
OTHER_SIDE = (-0.7, 0.7, -1.4, 1.4, -2.1, 2.1, -2.8, -3.5, -4.2, -4.9)


class Lookup(NamedTuple):
    """For N tiles and P pages. An entry is a page, or P plus the first tile to try.

    Every entry is valid, so a reader needs no test for empty space. A list has no end marker:
    `next_tile` is followed `tries - 1` times from the first tile.
    """

    top: I32  # (z, y, x), entries whose side is PAGE^depth
    depth: int  # the most pages on the way to a tile; 1 for a uniform grid
    pages: I32  # (P, PAGE^3), x fastest
    next_tile: I32  # (N,), the tile to try after each
    tries: I32  # (N,), how many to try in all, if this one is the first


def lookup_of(bake: CCCBake) -> Lookup:
    return make_lookup(bake, mean_normals(geometric_normals(bake)), tile_slabs(bake))


def make_lookup(bake: CCCBake, normals: F32, slabs: F32) -> Lookup:
    """`normals` are each tile's mean."""
    heads, next_tile, tries = _candidate_lists(bake, normals)
    level = max(dense_level(bake.grid, MAX_ENTRIES, PAGE_BITS) if bake.is_adaptive else 0, PAGE_BITS)
    # A step along a layer's normal is the cheapest, so that an entry takes the layer under it.
    seeds, step_costs = _Seeds(bake, heads, slabs), 1.5 - np.abs(normals.T)

    cells = rasterised(bake.octree, bake.grid, level)
    z, y, x = at = np.nonzero(cells >= 0)
    top = np.full(cells.shape, -1, np.int32)
    top[at] = seeds.tiles(cells[at], np.stack([x, y, z], axis=1) << level, level)
    _propagate_nearest(top, step_costs)

    # While they are made, a page is `-1 - number`.
    tables, parents, count = [top.reshape(-1)], None, 0
    for own in range(level, 0, -PAGE_BITS):
        blocks = _blocks_beside(bake, own)
        if parents is None:
            slots = np.ravel_multi_index(tuple(blocks.T[::-1]), top.shape)
        else:
            page = np.searchsorted(parents, morton(*(blocks >> PAGE_BITS).T))
            slots = page * PAGE**3 + blocks % PAGE @ PAGE ** np.arange(3)
        runs = np.split(blocks, range(RUN_PAGES, len(blocks), RUN_PAGES))
        pages = np.concatenate([_pages(seeds, run, own - PAGE_BITS, step_costs) for run in runs])
        pages = np.where(pages < 0, tables[-1][slots, None], pages)
        tables[-1][slots] = -1 - count - np.arange(len(blocks))
        tables.append(pages.reshape(-1))
        parents, count = morton(*blocks.T), count + len(blocks)
    entries = [np.where(table < 0, -1 - table, count + table).astype(np.int32) for table in tables]
    pages = np.concatenate(entries[1:]).reshape(-1, PAGE**3)
    return Lookup(entries[0].reshape(top.shape), level // PAGE_BITS, pages, next_tile, tries)


class _Seeds(NamedTuple):
    """Which entries the surface passes through."""

    bake: CCCBake
    heads: I64
    slabs: F32

    def tiles(self, cells: I64, corners: I64, level: int) -> I64:
        """The first tile for entries of a level, each of which overlaps a grey cell; or -1.

        A large cell's layers may be far from an entry, which is then better off with a neighbour's.
        """
        octree, tiles = self.bake.octree, self.heads[cells]
        large = np.flatnonzero(octree.level[cells] > level)
        own, side = cells[large], octree.side[cells[large], None]
        half = (1 << level) / 2 / side
        centre = (corners[large] - octree.corner[own]) / side + half
        first, count = first_tiles(self.bake)[own], self.bake.cell_tiles[own]
        is_crossed = np.zeros(len(own), bool)
        for slot in range(count.max(initial=0)):
            at = np.flatnonzero((count > slot) & ~is_crossed)
            is_crossed[at] = self._meets(first[at] + slot, centre[at], half[at, 0])
        tiles[large[~is_crossed]] = -1
        return tiles

    def _meets(self, tiles: I64, centre: F32, half: F32) -> Bool:
        (a, b, c, thickness), face = self.slabs[tiles].T, self.bake.tile_face[tiles]
        u, v, height = (centre[np.arange(len(tiles)), (face // 2 + turn) % 3] for turn in (1, 2, 0))
        depth = np.where(face % 2, 1 - height, height)
        reach = 1.01 * half * (np.abs(a) + np.abs(b) + 1)
        return np.abs(a * u + b * v + c - depth) <= thickness + reach


def _blocks_beside(bake: CCCBake, level: int) -> I64:
    """(B, 3), in Morton order: the nodes of a level that hold a smaller cell, or whose border of
    entries does. Each gets a page."""
    octree, below = bake.octree, level - PAGE_BITS
    small = octree.level < level
    first = octree.corner[small] >> below
    last = (octree.corner[small] + octree.side[small, None] - 1) >> below
    low = np.maximum(first - 1, 0) >> PAGE_BITS
    high = np.minimum((last + 1) >> PAGE_BITS, (np.array(bake.grid) - 1) >> level)
    steps = itertools.product((0, 1), repeat=3)
    blocks = np.concatenate([(low + step)[(low + step <= high).all(axis=1)] for step in steps])
    return blocks[np.unique(morton(*blocks.T), return_index=True)[1]]


def _pages(seeds: _Seeds, blocks: I64, level: int, step_costs: F32) -> I32:
    """(B, PAGE^3): the first tiles of some blocks' entries of this level. -1 if none is near."""
    x, y, z = (blocks.T[:, :, None] * PAGE + np.arange(-1, PAGE + 1)) << level
    codes = morton(x[:, None, None], y[:, None, :, None], z[:, :, None, None])
    cells = seeds.bake.octree.find(codes, level)
    block, k, j, i = at = np.nonzero(cells >= 0)
    tiles = np.full((*cells.shape[1:], len(blocks)), -1, np.int32)
    corners = np.stack([x[block, i], y[block, j], z[block, k]], axis=1)
    tiles[k, j, i, block] = seeds.tiles(cells[at], corners, level)
    _propagate_nearest(tiles, step_costs)
    return tiles[1:-1, 1:-1, 1:-1].reshape(PAGE**3, -1).T


def _propagate_nearest(tiles: I32, step_costs: F32) -> None:
    """Replace each -1 by a nearby tile, in place: a distance transform of two sweeps per axis.

    tiles: (z, y, x, ...). Any further axis holds separate volumes.
    step_costs: (3, N), what a step along x, y and z costs each tile.
    """
    distance = np.where(tiles < 0, np.float32(np.inf), np.float32(0))
    for axis, sign in itertools.product(range(3), (1, -1)):
        tile, distances = (np.moveaxis(array, axis, 0)[::sign] for array in (tiles, distance))
        for k in range(1, len(tile)):
            offer = distances[k - 1] + step_costs[2 - axis][tile[k - 1]]
            np.copyto(tile[k], tile[k - 1], where=offer < distances[k])
            np.minimum(distances[k], offer, out=distances[k])


def _candidate_lists(bake: CCCBake, normals: F32) -> tuple[I64, I32, I32]:
    """Each grey cell's first tile, (G,), and `next_tile` and `tries`, both (N,).

    A cell's own tiles come largest first. The layer that faces the opposite direction follows, if
    it lies in a cell nearby: that is the other side of a thin part.
    """
    first, count = first_tiles(bake), bake.cell_tiles.astype(np.int32)
    area = np.empty(bake.tiles)
    for numbers, edge in bake.squares("edge").blocks():
        area[numbers] = (edge >= ON_LAYER).mean(axis=(1, 2))
    order = np.lexsort((-area, np.repeat(first, count)))
    heads, tails = order[first], order[first + count - 1]
    other = _other_sides(bake, normals, heads)
    next_tile, tries = np.empty(bake.tiles, np.int32), np.ones(bake.tiles, np.int32)
    next_tile[order[:-1]] = order[1:]
    next_tile[tails] = np.where(other < 0, tails, other)
    tries[heads] = count + (other >= 0)
    return heads, next_tile, tries


def _other_sides(bake: CCCBake, normals: F32, heads: I64) -> I64:
    """(G,): the nearest tile that faces against each cell's first. -1 if none, or in that cell."""
    first, side, facing = first_tiles(bake), bake.octree.side[:, None], normals[heads]
    found = np.full(len(heads), -1)
    for step in (0.0, *OTHER_SIDE):
        unresolved = np.flatnonzero(found < 0)
        at = bake.octree.corner[unresolved] + side[unresolved] * (0.5 + step * facing[unresolved])
        grey = bake.octree.find(morton(*at.clip(0, np.add(bake.grid, -1)).astype(np.int64).T))
        count = np.where(grey >= 0, bake.cell_tiles[grey], 0)
        for slot in range(count.max(initial=0)):
            query, tile = unresolved[count > slot], first[grey[count > slot]] + slot
            against = (normals[tile] * facing[query]).sum(axis=1) < 2 * FACING_COSINE
            found[query[against]] = tile[against]
    return np.where((first <= found) & (found < first + bake.cell_tiles), -1, found)
