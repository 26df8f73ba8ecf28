"""An image or its UDIM tiles as the layers of a texture array, which are all of one size."""

from typing import NamedTuple

import numpy as np

from ..arrays import F32
from ..imaging.udim import FIRST_TILE, TILES_ACROSS
from ..materials.expressions import Lookup, Texture
from .evaluating import bands, resized_rows

MAX_SIDE = 2**14  # What every GPU takes that Blender runs on.
MAX_TEXELS = MAX_SIDE**2  # Blender uploads from 16 bytes for each.


class Stack(NamedTuple):
    """The layers are a grid of tiles, row by row."""

    size: tuple[int, int]
    grid: tuple[int, int]  # columns, rows
    is_reduced: bool


def stack_of(texture: Texture) -> Stack:
    rows, columns = (
        np.max(np.divmod(np.array([*texture.tiles]) - FIRST_TILE, TILES_ACROSS), 1) + 1
    ).tolist()
    height, width = np.max([own.shape[:2] for own in texture.tiles.values()], axis=0).tolist()
    whole = width, height
    while max(width, height) > MAX_SIDE or width * height * rows * columns > MAX_TEXELS:
        width, height = max(width // 2, 1), max(height // 2, 1)
    return Stack((width, height), (columns, rows), (width, height) != whole)


def layers_of(lookup: Lookup) -> F32:
    """(layers, height, width, 4), as stored. A tile that is not there is zero."""
    size, (columns, rows), _ = stack_of(lookup.texture)
    layers = np.zeros((rows, columns, *size[::-1], 4), np.float32)
    for number, pixels in lookup.texture.tiles.items():
        layer = layers[divmod(number - FIRST_TILE, TILES_ACROSS)]
        for band in bands(size):
            layer[band.start : band.stop] = resized_rows(pixels, size, band, lookup).reshape(
                -1, size[0], 4
            )
    return layers.reshape(-1, *layers.shape[2:])
