"""Ordinary Blender images, to and from arrays."""

from collections.abc import Mapping

import bpy
import numpy as np
from bpy.types import Image

from ...core.arrays import F32, U8, U16, Array
from ...core.imaging import udim
from ...core.imaging.exr import encode_exr
from ...core.imaging.png import encode_png
from ...core.storage.scratch import scratch_folder


def new_image(name: str, pixels: U8 | U16, is_data: bool, keep: bool = False) -> Image:
    """An image that is packed into the .blend. `pixels` is (y, x, 1, 3 or 4), bottom row first.

    With `keep` it is saved even while nothing uses it.
    """
    image = packed_image(name, encode_png(pixels), is_data)
    image.use_fake_user = keep
    return image


def new_table(name: str, pixels: Array) -> Image:
    """A packed image that Cycles and EEVEE read exactly: of bytes, or of four floats to a pixel."""
    if pixels.dtype == np.uint8:
        image = new_image(name, pixels, is_data=True)
    else:
        image = packed_image(name, encode_exr(pixels), is_data=True, suffix="exr")
        image.use_half_precision = pixels.dtype == np.float16
    image.alpha_mode = "CHANNEL_PACKED"
    return image


def packed_image(name: str, data: bytes, is_data: bool, suffix: str = "png") -> Image:
    """Of an image file's bytes."""
    image = bpy.data.images.new(name, 1, 1)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    image.filepath_raw = (
        f"//{bpy.path.clean_name(image.name)}.{suffix}"  # Where unpacking would put it.
    )
    image.colorspace_settings.is_data = is_data
    return image


def new_tiled_image(
    name: str, tiles: Mapping[int, U8 | U16], is_data: bool, keep: bool = False
) -> Image:
    """As `new_image`, from the pixels of each UDIM tile. Tile 1001 alone gives a plain image."""
    if tiles.keys() == {udim.FIRST_TILE}:
        return new_image(name, tiles[udim.FIRST_TILE], is_data, keep)
    with scratch_folder() as folder:  # Blender packs tiles only from files.
        for number, pixels in tiles.items():
            (folder / f"tile.{number}.png").write_bytes(encode_png(pixels))
        image = bpy.data.images.new(name, 1, 1, tiled=True)
        for number in sorted(tiles.keys() - {udim.FIRST_TILE}):
            image.tiles.new(number)
        if udim.FIRST_TILE not in tiles:
            image.tiles.remove(image.tiles.get(udim.FIRST_TILE))
        image.colorspace_settings.is_data = is_data
        image.filepath = str(folder / "tile.<UDIM>.png")
        image.reload()
        image.pack()
    stem = f"//{bpy.path.clean_name(image.name)}"
    image.filepath_raw = f"{stem}.<UDIM>.png"
    for packed in image.packed_files:
        packed.filepath = f"{stem}.{packed.tile_number}.png"
    image.use_fake_user = keep
    return image


def pixels_of(image: Image) -> F32:
    """(y, x, 4). Blender gives byte images as stored, and float images as linear."""
    width, height = image.size
    values = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(values)
    values = values.reshape(height, width, -1)
    if values.shape[2] == 4:
        return values
    return np.dstack([np.broadcast_to(values, (height, width, 3)), np.ones_like(values[..., 0])])


def new_like(image: Image, name: str, pixels: F32) -> Image:
    """A packed image of the same kind, from values as `pixels_of` gives them."""
    height, width, _ = pixels.shape
    space = image.colorspace_settings
    has_alpha = bool(pixels[..., 3].min() < 0.998)
    new = bpy.data.images.new(name, width, height, alpha=has_alpha, float_buffer=image.is_float)
    if space.is_data or not image.is_float:
        new.colorspace_settings.name = space.name
    if image.alpha_mode in ("CHANNEL_PACKED", "NONE"):
        new.alpha_mode = image.alpha_mode
    new.pixels.foreach_set(pixels.ravel())
    new.pack()
    return new
