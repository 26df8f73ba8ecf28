"""Which point of the low mesh each texel of the atlas shows."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import F32, I32, I64, Bool
from ..geometry.primitives import clamp
from ..imaging.raster import Raster, unwrapped
from ..runtime.jit import kernel

STRIP = 4  # Rows. Texels go column by column along a strip, so that any sixteen in a row lie together.
BAND = 2**18  # Texels at a time: few enough for the cache, and enough for every thread.
# Samples in a texel, from its centre: a rotated grid, and a lattice with one in each row and column.
FOUR = np.array([(-3, -1), (1, -3), (3, 1), (-1, 3)]) / 8
SIXTEEN = (np.arange(16)[:, None] * (1, 7) % 16 - 7.5) / 16


class Points(NamedTuple):
    """On the low mesh."""

    triangle: I32
    barycentrics: F32  # (N, 2)


def texels_of(uvs: F32, seams: I64, size: int) -> Raster:
    """Every texel that bilinear filtering reads. One outside its chart gets the border's closest point.

    uvs: (T, 3, 2).
    seams: the edges at which charts end.
    """
    raster = unwrapped(uvs, (size, size))
    _outline(uvs * np.float32(size) - np.float32(0.5), seams, raster)
    return raster


@kernel
def _outline(corners: F32, seams: I64, raster: Raster) -> None:
    """The raster's depth is 0 inside the charts, and becomes the squared distance outside them."""
    last = len(raster.depth) - 1
    for edge in seams:
        t, k = divmod(edge, 3)
        ax, ay = corners[t, k, 0], corners[t, k, 1]
        dx, dy = corners[t, (k + 1) % 3, 0] - ax, corners[t, (k + 1) % 3, 1] - ay
        steps = int(2 * max(abs(dx), abs(dy))) + 1
        for step in range(steps + 1):
            left, low = math.floor(ax + dx * step / steps), math.floor(ay + dy * step / steps)
            for y in range(max(low, 0), min(low + 1, last) + 1):
                for x in range(max(left, 0), min(left + 1, last) + 1):
                    along = clamp(
                        ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy + 1e-30), 0.0, 1.0
                    )
                    squared = (ax + along * dx - x) ** 2 + (ay + along * dy - y) ** 2
                    if squared < raster.depth[y, x]:
                        raster.depth[y, x], raster.triangle[y, x] = squared, t
                        raster.barycentrics[y, x, 0] = (along, 1 - along, 0.0)[k]
                        raster.barycentrics[y, x, 1] = (0.0, along, 1 - along)[k]


def bands(raster: Raster, wanted: Bool, most: int = BAND) -> Iterator[tuple[I64, Points]]:
    """The `wanted` texels, about `most` at a time: their flat indices, and their points."""
    size, row = len(wanted), 0
    while row < size:
        room = most + STRIP * size
        at, points = (
            np.empty(room, np.int64),
            Points(np.empty(room, np.int32), np.empty((room, 2), np.float32)),
        )
        row, count = _gather(raster, wanted, row, most, at, points)
        if count:
            yield at[:count], Points(points.triangle[:count], points.barycentrics[:count])


@kernel
def _gather(
    raster: Raster, wanted: Bool, row: int, most: int, at: I64, points: Points
) -> tuple[int, int]:
    size, count = len(wanted), 0
    while row < size and count < most:
        for x in range(size):
            for y in range(row, min(row + STRIP, size)):
                if wanted[y, x]:
                    at[count], points.triangle[count] = y * size + x, raster.triangle[y, x]
                    points.barycentrics[count, 0] = raster.barycentrics[y, x, 0]
                    points.barycentrics[count, 1] = raster.barycentrics[y, x, 1]
                    count += 1
        row += STRIP
    return row, count
