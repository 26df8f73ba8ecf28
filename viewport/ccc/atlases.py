"""A complex's normals, colours and channels as texture arrays, with their mip levels."""

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import F32, I64, U8, U16
from ...core.ccc.complex import CCCBake
from ...core.ccc.mipmaps import Ancestors, block_size, mipmapped
from ...core.imaging.shelves import Shelves, shelved
from ...core.imaging.squares import Squares
from ...core.materials.channels import CHANNELS
from ..common.channels import as_texels
from ..gpu import uploads

PLACE_RANGE = uploads.MAX_PAGE


class Atlas(NamedTuple):
    texture: Any
    places: F32  # (N, 2): `x + PLACE_RANGE * (side - 1)`, and `y + PLACE_RANGE * slice`
    texel: tuple[float, float]  # its width and height, as a share of a slice's


def normals(bake: CCCBake, far: Ancestors) -> Atlas:
    shelves = shelved(bake.normal_side, uploads.page_size(), block_size)
    blocks = mipmapped(bake.squares("normal"), np.zeros(3, bool), None, far)
    return _atlas(shelves, bake.normal_side, shelves.filled(blocks, np.uint8, 3))


def colors(bake: CCCBake, far: Ancestors) -> tuple[Atlas, Any]:
    """And the texture of the channels, in which the slices of each varying texel take turns."""
    palette, shelves = bake.palette, shelved(bake.color_side, uploads.page_size(), block_size)
    parts = [
        own
        for own in (bake.channels, bake.color if bake.plain_color is None else None)
        if own is not None
    ]
    is_srgb = [
        CHANNELS[name].width == 3 for name in palette.columns for _ in range(CHANNELS[name].width)
    ]
    blocks: list[tuple[I64, U8]] = []
    if parts:
        texels = Squares(parts[0] if len(parts) == 1 else np.hstack(parts), bake.color_side)
        alpha = palette.columns["alpha"].start if "alpha" in palette.columns else None
        blocks = mipmapped(
            texels, np.array([*is_srgb, True, True, True][: texels.texels.shape[1]]), alpha, far
        )

    if (plain := bake.plain_color) is None:
        image = shelves.filled(((numbers, own[..., -3:]) for numbers, own in blocks), np.uint8, 3)
    else:
        image = plain.reshape(1, 1, 1, 3)
    slices = np.zeros((1, 1, 1, 4), np.uint8)  # Clear or metal all over, it needs a texture too.
    if palette.width:
        own = shelves.filled(
            ((numbers, own[..., : palette.width]) for numbers, own in blocks), np.uint8, palette.width
        )
        slices = as_texels(palette, own).swapaxes(0, 1).reshape(-1, *own.shape[1:3], 4)
    return _atlas(shelves, bake.color_side, image), uploads.normalised(slices, "RGBA8")


def _atlas(shelves: Shelves, sides: U16, image: U8) -> Atlas:
    (x, y, layer), (_, height, width) = shelves.places.T, shelves.shape
    places = np.stack([x + PLACE_RANGE * (sides.astype(int) - 1), y + PLACE_RANGE * layer], axis=1)
    return Atlas(uploads.normalised(image, "RGBA8"), places.astype(np.float32), (1 / width, 1 / height))
