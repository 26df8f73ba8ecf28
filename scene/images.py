"""Ordinary Blender images from bytes."""

import bpy
from bpy.types import Image

from ..core.arrays import U8
from ..core.png import encode_png


def new_image(name: str, pixels: U8, is_data: bool, keep: bool = False) -> Image:
    """An image that is packed into the .blend. `pixels` is (y, x, 3 or 4), bottom row first.

    With `keep` it is saved even while nothing uses it.
    """
    image, data = bpy.data.images.new(name, 1, 1), encode_png(pixels)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    image.filepath_raw = f"//{bpy.path.clean_name(image.name)}.png"  # Where unpacking would put it.
    image.colorspace_settings.is_data = is_data
    image.use_fake_user = keep
    return image
