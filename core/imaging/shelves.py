"""Shelf packing: blocks of a few sizes in the slices of a texture array, the tallest first."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import I64, U16, Array
from ..errors import RelievoError


class Shelves(NamedTuple):
    places: I64  # (N, 3): each block's x, y and slice
    shape: tuple[int, int, int]  # slices, height and width

    def filled(self, blocks: Iterable[tuple[I64, Array]], dtype: type, channels: int) -> Array:
        """(slices, height, width, channels), from the numbers of blocks of one size and their pixels,
        (n, height, width, channels). What is left over is zero."""
        image: Array = np.zeros((*self.shape, channels), dtype)
        for numbers, pixels in blocks:
            places, (_, height, width, _) = self.places[numbers], pixels.shape
            breaks = np.flatnonzero((np.diff(places, axis=0) != (width, 0, 0)).any(axis=1)) + 1
            for (x, y, layer), run in zip(
                places[[0, *breaks]].tolist(), np.split(pixels, breaks), strict=True
            ):
                shelf = image[layer, y : y + height, x : x + len(run) * width]
                shelf.reshape(height, len(run), width, channels)[:] = run.swapaxes(0, 1)
        return image


def shelved(
    sides: U16, page: int, size_of: Callable[[int], tuple[int, int]] = lambda side: (side, side)
) -> Shelves:
    """Blocks whose width and height follow from their side, in slices of up to `page` by `page`."""
    counts = np.bincount(sides)
    sizes = {side: size_of(side) for side in np.flatnonzero(counts).tolist()}
    longest = max(map(max, sizes.values()))
    if longest > page:
        raise RelievoError(
            f"The bake's tiles do not fit textures of {page} pixels. Bake with fewer cells."
        )
    area = sum(int(counts[side]) * width * height for side, (width, height) in sizes.items())
    width = min(1 << (max(math.isqrt(area), longest) - 1).bit_length(), page)
    # Low slices leave less of the last one unused.
    most = page if 1.2 * area < width * page else max(page // 4, longest)

    places, x, y, top, layer = np.empty((len(sides), 3), np.int64), 0, 0, 0, 0
    for side, (wide, high) in reversed(sizes.items()):
        numbers = np.flatnonzero(sides == side)
        while len(numbers):
            if x + wide > width:
                x, y = 0, top
            if y + high > most:
                x, y, top, layer = 0, 0, 0, layer + 1
            run, numbers = np.split(numbers, [(width - x) // wide])
            places[run] = np.column_stack(np.broadcast_arrays(x + wide * np.arange(len(run)), y, layer))
            x, top = x + wide * len(run), max(top, y + high)
    return Shelves(places, (layer + 1, most if layer else top, width))
