"""Samples that are never seen, and making them cost nothing in a file.

A surface crosses most cells at a slant, so about half of a tile lies off its layer or outside its cell.
Those samples get the value of the nearest seen one in their row, which the codec predicts exactly.
"""

import numpy as np

from ..arrays import I64, U8, U16, Array
from ..imaging.squares import Squares, empty_squares
from ..runtime.jit import helper, i64, kernel, prange, u64
from .complex import DEPTH_RANGE
from .tiles import ON_LAYER, PER_CELL

MARGIN = 0.05  # In cells: a layer is seen this far outside its own.
NEAR_LAYER = ON_LAYER - 43  # Half a texel off it.
_LOWEST, _HIGHEST = (round((end - DEPTH_RANGE[0]) * PER_CELL) for end in (-MARGIN, 1 + MARGIN))


def seen_samples(depth: Squares, edge: U8) -> Squares:
    """1 for the corners of each quad of samples in which the layer may pass through the cell."""
    seen = Squares(np.zeros(len(edge), np.uint8), depth.sides)
    _mark_seen(depth.texels, edge, depth.starts, depth.sides, seen.texels)
    return seen


def seen_at(seen: Squares, sides: U16) -> Squares:
    """For tiles of other sides: 1 for the samples that filtering reads, where `seen` is not zero."""
    other = empty_squares(sides, np.uint8)
    other.texels[:] = 0
    _carry_seen(seen.texels, seen.starts, seen.sides, other.texels, other.starts, sides)
    return other


def trim(squares: Squares, seen: Squares) -> None:
    texels = squares.texels.reshape(len(squares.texels), -1)
    _fill_tiles(texels, seen.texels, squares.starts, squares.sides)


def trim_shape(shape: dict[str, Squares]) -> None:
    """Of "depth", "edge" and all others with their sides. The layer then ends where it is not seen."""
    depth, edge = shape["depth"], shape["edge"]
    seen, before = seen_samples(depth, edge.texels), depth._replace(texels=depth.texels.copy())
    for (_, distances), (_, is_seen) in zip(edge.blocks(), seen.blocks(), strict=True):
        # A layer that only leaves its cell needs no distances. A mask is as good, and smaller.
        distances[((distances >= ON_LAYER) | (is_seen == 0)).all(axis=(1, 2))] = 255
        distances *= is_seen
    for name in shape.keys() - {"edge"}:
        trim(shape[name], seen)
    # At a saddle, a copied depth can lead the layer back into its cell.
    is_new = seen._replace(texels=seen_samples(depth, edge.texels).texels > seen.texels)
    for (_, new), (_, old), (_, grown) in zip(
        depth.blocks(), before.blocks(), is_new.blocks(), strict=True
    ):
        np.copyto(new, old, where=grown.any(axis=(1, 2), keepdims=True))


@kernel
def _mark_seen(depth: U16, edge: U8, starts: I64, sides: U16, seen: U8) -> None:
    for tile in prange(len(sides)):
        side = i64(sides[tile])
        for j in range(side - 1):
            for i in range(side - 1):
                a = u64(starts[tile] + j * side + i)
                b, c, d = u64(a + 1), u64(a + side), u64(a + side + 1)
                low, high = (
                    min(depth[a], depth[b], depth[c], depth[d]),
                    max(depth[a], depth[b], depth[c], depth[d]),
                )
                if (
                    (low <= _HIGHEST)
                    & (high >= _LOWEST)
                    & (max(edge[a], edge[b], edge[c], edge[d]) >= NEAR_LAYER)
                ):
                    seen[a] = seen[b] = seen[c] = seen[d] = 1


@kernel
def _carry_seen(
    seen: U8, starts: I64, sides: U16, other: U8, other_starts: I64, other_sides: U16
) -> None:
    for tile in prange(len(sides)):
        own, side = i64(sides[tile]), i64(other_sides[tile])
        ratio = (side - 1) / (own - 1)
        for j in range(own):
            lower, upper = int(j * ratio + 1e-6), int(j * ratio + 1.0 - 1e-6)
            for i in range(own):
                if seen[u64(starts[tile] + j * own + i)]:
                    for y in (lower, upper):
                        row = other_starts[tile] + y * side
                        other[u64(row + int(i * ratio + 1e-6))] = other[
                            u64(row + int(i * ratio + 1.0 - 1e-6))
                        ] = 1


@kernel
def _fill_tiles(texels: Array, seen: U8, starts: I64, sides: U16) -> None:
    for tile in prange(len(sides)):
        side, first_row = i64(sides[tile]), -1
        for j in range(side):
            row = starts[tile] + j * side
            if _fill_row(texels, seen, row, side):
                first_row = j if first_row < 0 else first_row
            elif first_row >= 0:
                _copy(texels, row - side, 1, row, side)
        for j in range(first_row):
            _copy(texels, starts[tile] + first_row * side, 1, starts[tile] + j * side, side)


@helper
def _fill_row(texels: Array, seen: U8, row: int, side: int) -> bool:
    """False if none of it is seen."""
    last = -1
    for i in range(side):
        if seen[u64(row + i)]:
            if i > last + 1:
                _copy(texels, row + i, 0, row + last + 1, i - last - 1)
            last = i
    if last >= 0:
        _copy(texels, row + last, 0, row + last + 1, side - 1 - last)
    return last >= 0


@helper
def _copy(texels: Array, source: int, step: int, target: int, count: int) -> None:
    for k in range(count):
        for column in range(texels.shape[1]):
            texels[u64(target + k), column] = texels[u64(source + k * step), column]
