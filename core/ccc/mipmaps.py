"""Mip levels of a complex's colours, normals and channels, so that far views do not shimmer.

A GPU's own would mix tiles that are neighbours only in the atlas. So each tile has a block with its own
pyramid (Williams 1983). Level k has a sample at every 2^k-th of the tile's, and one more past its end.
Where a pixel is larger than a cell, the octree takes over: the far levels are means over the cell's
ancestors, of the tiles that face the same way. That keeps the two sides of a thin part apart.

    +---------+---+--+
    | f f f f f   |3 |      f  the far levels, a texel each
    +-------------+--+-+
    |             | 2  |
    |   level 0   +----+--+
    |             |   1   |
    +-------------+-------+

glsl/ccc/mipmaps.glsl is the reading half.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import F32, I64, U8, Array, Bool
from ..imaging.color import LINEAR_OF_BYTE, to_bytes, to_srgb
from ..imaging.squares import Squares
from .complex import CCCBake
from .octree import morton
from .tiles import CHUNK_TEXELS, ON_LAYER, depth_in_cells, tile_cells

FAR_LEVELS = 5
# Of a clear texel. Its colour is often black, and would darken the rim of a leaf.
CLEAR_WEIGHT = 1 / 256
LINEAR_STEPS = 8191

_DECODED = np.concatenate([np.arange(256) / 255, LINEAR_OF_BYTE]).astype(np.float32)
_SHARES = np.arange(LINEAR_STEPS + 1) / LINEAR_STEPS
_ENCODED = to_bytes(np.concatenate([_SHARES, to_srgb(_SHARES)]))


def block_size(side: int) -> tuple[int, int]:
    levels = list(_levels(side))
    if not levels:
        return FAR_LEVELS, side + 1
    return max(side, FAR_LEVELS) + levels[0][0], max(sum(levels[-1]), side + 1)


def _levels(side: int) -> Iterator[tuple[int, int]]:
    """From level 1 on: its side, and its first row in the block."""
    intervals, count = side - 1, 0
    while intervals > 1:
        row, intervals, count = side - 1 - intervals + 2 * count, (intervals + 1) // 2, count + 1
        yield intervals + 1, row


class Ancestors(NamedTuple):
    """How tiles share their far levels: each node holds an ambient cube (Mitchell et al. 2006)."""

    slots: list[I64]  # for each far level, (N, 3): a side of a cube for each axis
    shares: F32  # (N, 3), the squares of the normal
    area: F32  # (N,)

    def means(self, values: F32) -> F32:
        """(N, FAR_LEVELS, width), from each tile's (N, width)."""
        weights, found = (
            self.shares * self.area[:, None],
            np.empty((len(values), FAR_LEVELS, values.shape[1]), np.float32),
        )
        for level, slots in enumerate(self.slots):
            shares = self.shares / np.maximum(np.bincount(slots.ravel(), weights.ravel())[slots], 1e-30)
            for column, own in enumerate(values.T):
                sums = np.bincount(slots.ravel(), (weights * own[:, None]).ravel())
                found[:, level, column] = np.einsum("nk,nk->n", sums[slots], shares)
        return found


def ancestors(bake: CCCBake, normals: F32) -> Ancestors:
    """`normals` are each tile's mean."""
    (corner, level), area = tile_cells(bake), np.empty(bake.tiles, np.float32)
    blocks = (bake.squares(name).blocks(CHUNK_TEXELS) for name in ("depth", "edge"))
    for (numbers, depth), (_, edge) in zip(*blocks, strict=True):
        area[numbers] = ((edge >= ON_LAYER) & (np.abs(depth_in_cells(depth) - 0.5) <= 0.5)).mean(
            axis=(1, 2)
        )
    codes, slots = morton(*corner.T), []
    for up in range(1, FAR_LEVELS + 1):
        # Cells of another size have ancestors of another size, and a cube of their own.
        node = np.unique((codes >> 3 * (level + up)) * 32 + level, return_inverse=True)[1]
        slots.append(6 * node[:, None] + 2 * np.arange(3) + (normals > 0))
    shares = normals**2 + np.float32(1e-6)
    return Ancestors(slots, shares / shares.sum(axis=1, keepdims=True), area + np.float32(0.01))


def mipmapped(
    squares: Squares, is_srgb: Bool, alpha: int | None, far: Ancestors
) -> list[tuple[I64, U8]]:
    """The numbers of tiles of one side, and their blocks: (n, height, width, channels).

    is_srgb: for each of the texels' columns. Those are filtered as linear values.
    alpha: the column by which the others are weighted.
    """
    coder, made = _Coder(is_srgb, alpha), []
    means = np.empty((len(squares.sides), len(is_srgb) + (alpha is not None)), np.float32)
    for numbers, tiles in squares.blocks(CHUNK_TEXELS):
        side = tiles.shape[1]
        blocks = np.zeros((len(tiles), *block_size(side)[::-1], len(is_srgb)), np.uint8)
        blocks[:, :side, :side], values, x = tiles, coder.decoded(tiles), max(side, FAR_LEVELS)
        for count, y in _levels(side):
            values = _halved(_halved(values).swapaxes(1, 2).copy()).swapaxes(1, 2).copy()
            blocks[:, y : y + count, x : x + count] = coder.encoded(values)
        means[numbers] = values.mean(axis=(1, 2))
        made.append((numbers, blocks))
    far_levels = coder.encoded(far.means(means))
    for numbers, blocks in made:
        blocks[:, squares.sides[numbers[0]], :FAR_LEVELS] = far_levels[numbers]
    return made


def _halved(values: F32) -> F32:
    """Along axis 1, by a tent filter. It is mirrored at the border."""
    if values.shape[1] % 2 == 0:
        values = np.concatenate([values, values[:, -1:]], axis=1)
    sums, between = values[:, ::2] * np.float32(2), values[:, 1::2]
    sums[:, 1:] += between
    sums[:, :-1] += between
    sums[:, 0] += between[:, 0]
    sums[:, -1] += between[:, -1]
    sums *= np.float32(0.25)
    return sums


class _Coder(NamedTuple):
    """Between bytes and the values that may be averaged. With an alpha, the weight is a last column."""

    is_srgb: Bool
    alpha: int | None

    def decoded(self, texels: U8) -> F32:
        values = self._looked_up(_DECODED, texels)
        if self.alpha is None:
            return values
        alpha = values[..., self.alpha].copy()
        weight = np.maximum(alpha, np.float32(CLEAR_WEIGHT))[..., None]
        values = np.concatenate([values * weight, weight], axis=-1)
        values[..., self.alpha] = alpha
        return values

    def encoded(self, values: F32) -> U8:
        if self.alpha is not None:
            alpha, values = values[..., self.alpha], values[..., :-1] / values[..., -1:]
            values[..., self.alpha] = alpha
        steps = (values * np.float32(LINEAR_STEPS) + np.float32(0.5)).astype(np.uint16)
        return self._looked_up(_ENCODED, np.minimum(steps, LINEAR_STEPS))

    def _looked_up(self, tables: Array, keys: Array) -> Array:
        plain, srgb = np.split(tables, 2)
        if self.is_srgb.all() or not self.is_srgb.any():
            return (srgb if self.is_srgb[0] else plain).take(keys)
        return tables.take(keys + (self.is_srgb * len(plain)).astype(np.uint16))
