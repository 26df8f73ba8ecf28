"""Blender's images as Cycles loads them."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image

from ...core.arrays import F32, U8, Array
from ...core.imaging.color import LARGEST_HALF, to_bytes, to_srgb
from ...core.imaging.png import encode_png
from ...core.imaging.udim import FIRST_TILE, TILES_ACROSS
from ...core.materials.expressions import Texture
from .images import pixels_of

OPAQUE_DEPTHS = (8, 24, 96)  # The bits of a pixel that has no alpha.
CHUNK = 2**16  # Values converted at a time, which stay in the cache.


def is_missing(image: Image | None) -> bool:
    """This loads it, which also settles its colour space."""
    if image is None or 0 in image.size[:]:
        return True
    is_in_files = image.source == "TILED" and not _is_unsaved(image)
    return is_in_files and not all(_tile_file(image, tile.number) for tile in image.tiles)


def is_readable(image: Image) -> bool:
    """Blender shows Python only one frame of a moving image, and only the first of unsaved tiles."""
    if image.source == "TILED":
        return not _is_unsaved(image)
    return image.source in ("FILE", "GENERATED")


def associates_alpha(image: Image) -> bool:
    """Whether Cycles keeps its colours multiplied by its alpha."""
    return not image.colorspace_settings.is_data and image.alpha_mode in ("STRAIGHT", "PREMUL")


def load(image: Image) -> Texture:
    """It must be readable, and not missing."""
    if image.source == "TILED":
        tiles = {tile.number: _tile_pixels(image, tile.number) for tile in image.tiles}
    else:
        tiles = {FIRST_TILE: _pixels(image)}
    return Texture(tiles, image.colorspace_settings.name == "sRGB", image.source == "TILED", image.name)


def _is_unsaved(tiled: Image) -> bool:
    return tiled.is_dirty or any(tile.is_generated_tile for tile in tiled.tiles)


def _tile_file(image: Image, number: int) -> bytes | Path | None:
    for packed in image.packed_files:
        if packed.tile_number == number:
            return packed.packed_file.data
    row, column = divmod(number - FIRST_TILE, TILES_ACROSS)
    name = bpy.path.abspath(image.filepath_raw, library=image.library)
    path = Path(name.replace("<UDIM>", str(number)).replace("<UVTILE>", f"u{column + 1}_v{row + 1}"))
    return path if path.is_file() else None


def _tile_pixels(image: Image, number: int) -> Array:
    with _scratch_like(image, _tile_file(image, number) or b"") as tile:
        return np.zeros((1, 1, 4), np.uint8) if is_missing(tile) else _pixels(tile)


@contextlib.contextmanager
def _scratch_like(image: Image, file: bytes | Path) -> Iterator[Image]:
    """An image with this file's pixels, and the other's way of reading them."""
    scratch = bpy.data.images.new("Relievo", 1, 1)
    try:
        if isinstance(file, bytes):
            scratch.pack(data=file, data_len=len(file))
        else:
            scratch.filepath_raw = str(file)
        scratch.source, scratch.alpha_mode = "FILE", image.alpha_mode
        scratch.colorspace_settings.name = image.colorspace_settings.name
        yield scratch
    finally:
        bpy.data.images.remove(scratch)


def _pixels(image: Image) -> Array:
    """Blender gives floats as scene-linear, and with associated alpha; but bytes as they are stored."""
    values, space = pixels_of(image), image.colorspace_settings
    if image.alpha_mode == "NONE":
        values[..., 3] = 1
    elif bpy.app.version >= (5, 0) and _is_generated_straight(image):
        values[..., :3] *= values[..., 3:]
    is_encoded = space.name == "sRGB" and image.source == "FILE"
    if image.is_float and not (is_encoded and 0 <= values.min() <= values.max() <= 1):
        return np.nan_to_num(values, copy=False).clip(-LARGEST_HALF, LARGEST_HALF).astype(np.float16)
    pixels = _encoded_again(values, associates_alpha(image)) if image.is_float else _as_bytes(values)
    if not (space.is_data or space.name in ("sRGB", "Linear Rec.709")):
        # Blender converts a file of 16 bits as it loads it, from whatever colour space.
        with _scratch_like(image, encode_png(pixels * np.uint16(257))) as converted:
            return _pixels(converted)
    if (
        associates_alpha(image)
        and image.depth not in OPAQUE_DEPTHS
        and (alpha := pixels[..., 3:]).min() < 255
    ):
        pixels[..., :3] = pixels[..., :3] * alpha.astype(np.uint16) // 255
    return pixels


def _is_generated_straight(image: Image) -> bool:
    """The exception: from Blender 5, Cycles takes such floats for unassociated."""
    is_straight = associates_alpha(image) and image.alpha_mode == "STRAIGHT"
    return is_straight and image.is_float and image.source == "GENERATED"


def _encoded_again(values: F32, is_associated: bool) -> U8:
    """An sRGB file of 16 bits, which Blender has decoded and Cycles does not. A bake keeps eight."""
    table, pixels = to_bytes(to_srgb(np.linspace(0, 1, 2**16))), _as_bytes(values)
    for row, encoded in zip(values, pixels, strict=True):
        straight = row[:, :3] / np.maximum(row[:, 3:], 1e-9) if is_associated else row[:, :3]
        encoded[:, :3] = table.take((straight * 65535 + 0.5).astype(np.int32), mode="clip")
    return pixels


def _as_bytes(values: F32) -> U8:
    flat, pixels = values.ravel(), np.empty(values.size, np.uint8)
    for start in range(0, len(flat), CHUNK):
        # A sum with 2^23 has the rounded value in its lowest bits, which is quicker than a conversion.
        rounded = flat[start : start + CHUNK] * np.float32(255)
        rounded += np.float32(2**23)
        pixels[start : start + CHUNK] = rounded.view(np.uint32)
    return pixels.reshape(values.shape)
