"""A material's samples, and the textures that they are put into, a band of rows at a time."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import F32, I32, I64, U8, Array, Bool
from ..imaging.color import FLAT_NORMAL
from ..imaging.margins import dilate
from ..materials.channels import CUTOFF, is_even
from ..materials.painting import Painter
from ..runtime.jit import kernel, u64

BAND = 128  # Rows at a time: few enough for the memory, and enough for every thread.
OPAQUE, SOLID = 255, math.ceil(255 * CUTOFF)  # Alphas: full, and the least that is not cut out.
FRINGE = 2  # Texels past an outline that filtering reads.


class Samples(NamedTuple):
    height: F32
    triangle: I32
    barycentrics: F32
    turned: U8  # set where it is seen from behind
    normal: F32  # the shading normal, in the surface's scaled frame
    color: U8
    channels: U8


def sampled(
    painter: Painter,
    height: F32,
    triangle: I32,
    barycentrics: F32,
    spacing: float | F32,
    turned: U8,
) -> Samples:
    color, channels = (np.empty((len(height), width), np.uint8) for width in (3, painter.palette.width))
    normal = np.empty((len(height), 3), np.float32)
    painter.paint(triangle, barycentrics, spacing, normal, color, channels, turned)
    return Samples(height, triangle, barycentrics, turned, normal, color, channels)


def bands(covered: Bool) -> Iterator[I64]:
    """The flat indices of the covered texels. No band is empty."""
    for first in range(0, len(covered), BAND):
        if len(at := np.flatnonzero(covered[first : first + BAND])):
            yield at + first * covered.shape[1]


class Canvas:
    """The base colours and channels of textures of `shape`: (textures, height, width)."""

    def __init__(self, painter: Painter, shape: tuple[int, int, int]) -> None:
        self._painter = painter
        self._color = np.zeros((*shape, 3), np.uint8)
        self._channels = np.empty((*shape, painter.palette.width), np.uint8)
        self._first_color: U8 | None = None
        self._is_plain = True

    def put(self, layer: int, at: I64, samples: Samples) -> None:
        if not len(at):
            return
        if self._first_color is None:
            # Texels that get no sample must not make a channel vary.
            self._first_color = samples.color[0].copy()
            lines = self._channels.reshape(math.prod(self._channels.shape[:2]), -1)
            lines[:] = np.tile(samples.channels[0], self._channels.shape[2])
        self._is_plain = (
            self._is_plain and is_even(samples.color) and (samples.color[0] == self._first_color).all()
        )
        for rows, texels in ((samples.color, self._color), (samples.channels, self._channels)):
            if rows.size:
                _put_rows(rows, at, texels[layer].reshape(-1, rows.shape[1]))

    def finished(self, covered: Bool, margin: int, *others: Array) -> dict[str, Any]:
        """A bake's keywords. They and the `others` are dilated by `margin`, past what is `covered`."""
        palette, channels = self._painter.palette.compacted(self._channels)
        is_plain = self._is_plain and self._first_color is not None
        textures = [
            own for own in (*others, channels, None if is_plain else self._color) if own is not None
        ]
        for layer, own_covered in enumerate(covered):
            if (alpha := palette.alpha(channels)) is not None and not is_plain:
                # A texel without alpha has no colour either, and would darken its neighbours.
                dilate(own_covered & (alpha[layer] > 0), min(margin, FRINGE), self._color[layer])
            dilate(own_covered, margin, *(texture[layer] for texture in textures))
        return {
            "color": self._first_color if is_plain else self._color,
            "color_scale": self._painter.color_scale,
            "channels": channels,
            "material": palette.to_json(),
        }


@kernel
def _put_rows(rows: U8, at: I64, texels: U8) -> None:
    """`texels[at] = rows`, at which NumPy is slow for short rows."""
    for index in range(len(at)):
        for k in range(rows.shape[1]):
            texels[u64(at[index]), k] = rows[index, k]


def flat_normals(shape: tuple[int, int, int]) -> U8:
    return np.tile(np.tile(np.array(FLAT_NORMAL, np.uint8), (shape[2], 1)), (*shape[:2], 1, 1))
