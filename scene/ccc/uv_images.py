"""What Bake to UVs gives: a complex's material as ordinary images, and a material that shows them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from bpy.types import Image, Material

from ...core.arrays import U8
from ...core.ccc.complex import CCCBake
from ...core.imaging.color import to_linear
from ...core.materials.channels import CHANNELS
from ..materials.channel_images import ChannelImages, channel_images
from ..materials.image_materials import new_material
from ..materials.images import new_tiled_image


class _Pair(NamedTuple):
    color: Image
    normal: Image  # in Blender's tangent space, with green up


class UVImages(_Pair):
    """It unpacks to `color` and `normal`."""

    channels: ChannelImages
    material: Material


def color_scale(bake: CCCBake) -> float:
    """What the colours have to be divided by, to fit into an image of bytes."""
    brightest = (
        float(to_linear(bake.arrays()["color"].max(keepdims=True) / 255).item()) * bake.color_scale
    )
    return brightest if brightest > 1.01 else 1.0


def make(
    name: str, bake: CCCBake, tiles: Mapping[int, Mapping[str, U8]], scale: float, uv_map: str
) -> UVImages:
    """`tiles` has the pictures of each UDIM tile, whose colours are divided by `scale`."""
    palette = bake.palette
    has_alpha = "alpha" in palette.scales or palette.constant("alpha") != (1.0,)

    def pixels(pictures: Mapping[str, U8], key: str) -> U8:
        if key != "color" or not has_alpha:
            return pictures[key]
        even = np.full_like(pictures[key][..., :1], round(255 * palette.constant("alpha")[0]))
        return np.dstack([pictures[key], pictures.get("alpha", even)])

    def image(key: str, is_data: bool) -> Image:
        own = {number: pixels(pictures, key) for number, pictures in tiles.items()}
        return new_tiled_image(f"{name} {key}", own, is_data, keep=True)

    made = UVImages(image("color", is_data=False), image("normal", is_data=True))
    if has_alpha:
        made.color.alpha_mode = "CHANNEL_PACKED"
    others = [key for key in palette.columns if key != "alpha"]
    images = {key: image(key, is_data=CHANNELS[key].width == 1) for key in others}
    made.channels = channel_images(images, palette, scale)
    every = made._asdict() | images
    made.material = new_material(f"{name} baked", every, made.channels.scales, palette, uv_map)
    return made


def scale_warnings(made: UVImages) -> list[str]:
    images = {"color": made.color} | made.channels.images
    return [
        f"The image '{images[key].name}' is scaled to fit. "
        f"Multiply it by {scale:.4g} in a material of your own."
        for key, scale in made.channels.scales.items()
        if abs(scale - 1) > 1e-3
    ]
