"""A relief on UDIM tiles: one texture, in which they lie side by side as they do in the UVs."""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, F64, I64, Array
from ..imaging import udim
from .textures import BACKGROUND, ReliefBake


class Mosaic(NamedTuple):
    first: I64  # (2,), the u and v at which it starts
    shape: I64  # (2,), in tiles along u and v

    @property
    def mapping(self) -> F64:
        """As a bake's."""
        return np.column_stack([np.eye(2), -self.first]) / self.shape[:, None]

    def joined(self, layers: Array) -> Array:
        """(1, y, x, ...), from a layer for each tile, row by row."""
        (columns, rows), (_, height, width, *rest) = self.shape, layers.shape
        tiles = layers.reshape(rows, columns, height, width, *rest)
        return tiles.swapaxes(1, 2).reshape(1, rows * height, columns * width, *rest)


def mosaic_for(uvs: F32) -> tuple[Mosaic, I64]:
    """And the layer of each of (T, 3, 2) triangles. UVs that are not tiled have one."""
    if udim.tiles_of(uvs) is None:
        return Mosaic(np.zeros(2, np.int64), np.ones(2, np.int64)), np.zeros(len(uvs), np.int64)
    squares = np.floor(uvs.mean(axis=1)).astype(np.int64)
    first, shape = squares.min(axis=0), np.ptp(squares, axis=0) + 1
    return Mosaic(first, shape), (squares - first) @ (1, shape[0])


def tiles_of(bake: ReliefBake) -> dict[int, tuple[slice, slice]] | None:
    """The rows and columns of each tile that is not empty, by its number; None if it has no tiles."""
    if bake.subject != "MESH" or np.array_equal(bake.mapping, np.eye(2, 3)):
        return None
    shape = 1 / bake.mapping.diagonal()
    (u, v), (width, height) = np.rint([-bake.mapping[:, 2] * shape, bake.size / shape]).astype(int)
    tiles = {
        int(udim.FIRST_TILE + u + x // width + udim.TILES_ACROSS * (v + y // height)): (
            slice(y, y + height),
            slice(x, x + width),
        )
        for y in range(0, bake.size[1], height)
        for x in range(0, bake.size[0], width)
    }
    return {number: at for number, at in tiles.items() if bake.depth[0][at].min() < BACKGROUND}
