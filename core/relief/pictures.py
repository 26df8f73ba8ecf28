"""Relief textures as PNG files. docs/relief.md describes them."""

import json

import numpy as np

from ..arrays import U8, Array
from ..imaging.png import encode_png
from . import mosaics
from .textures import BACKGROUND, DEEPEST, ReliefBake

BITS = (8, 16)
VERSION = 1


def pictures(bake: ReliefBake, layer: int, bits: int = 16) -> dict[str, Array]:
    """With 8 bits, the depth is the normal's alpha: 0 to 254, and 255 for background.

    That layout follows Oliveira et al. 2000, section 3.3.
    """
    color, normal, depth = _color(bake, layer), bake.normal[layer], bake.depth[layer]
    if bits == 16:
        return {"color": color, "normal": normal, "depth": depth[..., None]}
    alpha = np.where(depth == BACKGROUND, 255, np.rint(depth * (254 / DEEPEST))).astype(np.uint8)
    return {"color": color, "relief": np.dstack([normal, alpha])}


def channel_pictures(bake: ReliefBake, layer: int) -> dict[str, Array]:
    """Of those that vary, apart from alpha, which is the colour's."""
    columns = {name: own for name, own in bake.palette.columns.items() if name != "alpha"}
    return (
        {}
        if bake.channels is None
        else {name: bake.channels[layer, ..., own] for name, own in columns.items()}
    )


def _color(bake: ReliefBake, layer: int) -> U8:
    """With alpha, unless that is 1 everywhere. Background is then clear."""
    color, palette = bake.color[layer], bake.palette
    if (alphas := palette.alpha(bake.channels)) is not None:
        alpha = alphas[layer]
    elif (even := palette.constant("alpha")[0]) < 1:
        alpha = np.full(color.shape[:2], round(255 * even), np.uint8)
    else:
        return color
    is_covered = bake.subject == "IMAGE" or bake.depth[layer] != BACKGROUND
    return np.dstack([color, alpha * is_covered])


def prefix(bake: ReliefBake, layer: int) -> str:
    return f"{bake.faces[layer].lower()}_" if bake.subject == "BOX" else ""


def as_files(bake: ReliefBake, bits: int) -> dict[str, bytes]:
    """The pictures and their header, by their files' names."""
    tiles = mosaics.tiles_of(bake)
    parts = {f".{number}": at for number, at in tiles.items()} if tiles else {"": np.s_[:, :]}
    files = {
        f"{prefix(bake, layer)}{name}{tile}.png": encode_png(pixels[at])
        for layer in range(len(bake.faces))
        for name, pixels in (pictures(bake, layer, bits) | channel_pictures(bake, layer)).items()
        for tile, at in parts.items()
    }
    header = {
        "format": "relievo-relief-textures",
        "version": VERSION,
        "bits": bits,
        **{
            name: value
            for name, value in bake.values().items()
            if name != "source" and value is not None
        },
        **{name: getattr(bake, name).tolist() for name in ("extent", "scale", "origin", "mapping")},
    }
    return files | {"relief.json": json.dumps(header, indent=1).encode()}
