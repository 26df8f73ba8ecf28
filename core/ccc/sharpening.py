"""Quasi-interpolation (Unser 2000): samples whose bilinear filtering lies nearer to the source.

Between exact samples a chord always lies inside a curve. Moving each sample out by a twelfth of its
second difference takes that bias away, and more than half of the mean error with it. A tile's outermost
samples move only along its outline, so that they still match those of its neighbours.
"""

import math

import numpy as np

from ..arrays import I64, U8, U16, Array
from ..imaging.squares import Squares
from ..runtime.jit import helper, i64, kernel, prange, u64
from .tiles import PER_CELL

MAX_COLOR_MOVE = 4  # In bytes. More would show as a halo beside a sharp border.
MAX_DEPTH_MOVE = 0.05  # In texels.
EXTRAPOLATED = 8  # A sample with a greater stored edge distance continues its layer.
TWELFTH = 2**16 // 12


def sharpen_depths(depth: U16, edge: U8) -> None:
    """Of (N, side * side). Samples far off their layer are copies, and take no part."""
    count, area = depth.shape
    side = math.isqrt(area)
    most = round(MAX_DEPTH_MOVE * PER_CELL / (side - 1))
    _sharpen(
        depth.reshape(-1, 1),
        edge.ravel(),
        np.arange(count) * area,
        np.full(count, side, np.uint16),
        most,
        65535,
    )


def sharpen_colors(colors: Squares) -> None:
    _sharpen(colors.texels, np.zeros(0, np.uint8), colors.starts, colors.sides, MAX_COLOR_MOVE, 255)


@kernel
def _sharpen(texels: Array, edge: U8, starts: I64, sides: U16, most: int, highest: int) -> None:
    for tile in prange(len(sides)):
        side = i64(sides[tile])
        for line in range(2 * side):  # The rows, and then the columns.
            first, step = (line * side, 1) if line < side else (line - side, side)
            for column in range(texels.shape[1]):
                _sharpen_line(texels, edge, starts[tile] + first, step, side, column, most, highest)


@helper
def _sharpen_line(
    texels: Array, edge: U8, first: int, step: int, side: int, column: int, most: int, highest: int
) -> None:
    before, here = i64(texels[u64(first), column]), i64(texels[u64(first + step), column])
    for k in range(1, side - 1):
        at = first + k * step
        after = i64(texels[u64(at + step), column])
        if len(edge) == 0 or min(edge[u64(at - step)], edge[u64(at + step)]) > EXTRAPOLATED:
            move = min(max(((2 * here - before - after) * TWELFTH + 2**15) >> 16, -most), most)
            texels[u64(at), column] = min(max(here + move, 0), highest)
        before, here = here, after
