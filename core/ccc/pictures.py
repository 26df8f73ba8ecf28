"""A complex as RGB images of bytes, for PNG files: see docs/ccc-textures.md. Materials share some."""

import json
from typing import Any, NamedTuple

import numpy as np

from ..arrays import U8, U16, Array
from ..errors import RelievoError
from ..imaging.png import encode_png
from ..imaging.shelves import Shelves, shelved
from ..imaging.squares import Squares
from ..materials.channels import CHANNELS, Palette
from .complex import CCCBake
from .lookup import Lookup, lookup_of
from .tiles import gaps, tile_cells

MAX_SIDE = 16384
INWARD, MIXED, TRIES = 1, 2, 4  # The units of the fields in a tile's byte of flags.


class Place(NamedTuple):
    """Of a channel that varies."""

    picture: str
    first: int  # its component; a colour has all three


def channel_places(palette: Palette) -> dict[str, Place]:
    """A colour has a picture of its own. The others share theirs, three to each."""
    numbers = [name for name in palette.columns if CHANNELS[name].width == 1]
    shared = {name: Place(f"channels_{k // 3}", k % 3) for k, name in enumerate(numbers)}
    return {name: shared.get(name, Place(name, 0)) for name in palette.columns}


def appearance(bake: CCCBake) -> dict[str, Squares]:
    """The normals, the colours and the channels, three bytes to a texel, by their pictures' names."""
    found = {name: bake.squares(name) for name in ("normal", "color")}
    for name, (picture, first) in channel_places(bake.palette).items():
        own = found.setdefault(picture, Squares(np.zeros(bake.color.shape, np.uint8), bake.color_side))
        columns = bake.squares("channels").texels[:, bake.palette.columns[name]]
        own.texels[:, first : first + CHANNELS[name].width] = columns
    return found


def on_shelves(sides: U16) -> Shelves:
    """In one picture."""
    shelves = shelved(sides, MAX_SIDE)
    if shelves.shape[0] > 1:
        raise too_large()
    return shelves


def in_rows(items: Array, columns: int) -> Array:
    """(rows, columns, ...) from (N, ...). What is left over is zero."""
    padding = np.zeros((-len(items) % columns, *items.shape[1:]), items.dtype)
    return np.concatenate([items, padding]).reshape(-1, columns, *items.shape[1:])


def too_large() -> RelievoError:
    return RelievoError(
        f"The bake does not fit images of {MAX_SIDE} pixels. Bake with a lower budget, or fewer cells."
    )


def as_files(bake: CCCBake) -> dict[str, bytes]:
    """The images and their header, by their files' names."""
    lookup = lookup_of(bake)
    files = {f"{name}.png": encode_png(own) for name, own in _pictures(bake, lookup).items()}
    header = {
        "format": "relievo-ccc-textures",
        "version": 2 if bake.is_adaptive else 1,
        "grid": bake.grid,
        "origin": bake.origin.tolist(),
        "cell_size": bake.cell_size.tolist(),
        **({"block_levels": lookup.depth} if bake.is_adaptive else {"tile": bake.tile}),
        "tiles": bake.tiles,
        "near_blocks": len(lookup.pages),
        "color_scale": bake.color_scale,
        "geometric_normal": "normal.png" if bake.unmapped_normal is None else "unmapped_normal.png",
        "channels": _described(bake.palette),
        "inputs": dict(bake.palette.inputs),
    }
    return files | {"complex.json": json.dumps(header, indent=1).encode()}


def _pictures(bake: CCCBake, lookup: Lookup) -> dict[str, U8]:
    """(y, x, 3), bottom row first."""
    if len(lookup.pages) + bake.tiles > 2**24:
        raise too_large()
    shape = np.stack([*np.divmod(bake.depth, 256), bake.edge], axis=-1).astype(np.uint8)
    textures = {"shape": Squares(shape, bake.shape_side), **appearance(bake)}
    if bake.unmapped_normal is not None:
        textures["unmapped_normal"] = bake.squares("unmapped_normal")
    # Version 1 has no pages in pages, and so needs no mark on their tiles.
    pages = lookup.pages if bake.is_adaptive else lookup.pages - len(lookup.pages)
    return {
        "blocks": _grid(_three_bytes(lookup.top).reshape(-1, 1, 1, 3)),
        "cells": _grid(_three_bytes(pages).reshape(-1, 8, 8, 3)),
        "tiles": _grid(_links(bake, lookup)),
        **{name: _tile_texture(bake, own) for name, own in textures.items()},
    }


def _links(bake: CCCBake, lookup: Lookup) -> U8:
    """(N, y, x, 3): the squares of `tiles.png`."""
    corner, level = tile_cells(bake)
    flags = bake.tile_inward * INWARD + bake.tile_mixed * MIXED + np.minimum(lookup.tries, 63) * TRIES
    pixels = {
        (0, 0): corner & 255,
        (1, 0): corner >> 8,
        (0, 1): np.stack([bake.tile_face, bake.tile_configuration, flags], axis=1),
        (1, 1): _three_bytes(lookup.next_tile),
    }
    if bake.is_adaptive:
        gap = np.ceil(gaps(bake) * 65535).astype(int)
        pixels[2, 0] = np.stack([level, gap & 255, gap >> 8], axis=1)
        for x, sides in enumerate((bake.shape_side, bake.normal_side, bake.color_side)):
            place = np.column_stack([on_shelves(sides).places[:, :2], sides])
            pixels[x, 2], pixels[x, 3] = place & 255, place >> 8
    side = 4 if bake.is_adaptive else 2
    links = np.zeros((bake.tiles, side, side, 3), np.uint8)
    for (x, y), values in pixels.items():
        links[:, y, x] = values
    return links


def _tile_texture(bake: CCCBake, squares: Squares) -> U8:
    if bake.is_adaptive:
        return on_shelves(squares.sides).filled(squares.blocks(), np.uint8, 3)[0]
    return _grid(squares.texels.reshape(-1, bake.tile, bake.tile, 3))


def _grid(squares: U8) -> U8:
    """Of (N, side, side, 3), row by row. The columns are a power of two, so that a shader can shift."""
    count, side = squares.shape[:2]
    columns = 1 << ((count - 1).bit_length() + 1) // 2
    if columns * side > MAX_SIDE:
        raise too_large()
    return in_rows(squares, columns).swapaxes(1, 2).reshape(-1, columns * side, 3)


def _described(palette: Palette) -> dict[str, dict[str, Any]]:
    described: dict[str, dict[str, Any]] = {
        name: {"value": palette.constant(name)} for name in CHANNELS
    }
    for name, (picture, first) in channel_places(palette).items():
        width = CHANNELS[name].width
        described[name] = {
            "image": f"{picture}.png",
            "components": "RGB"[first : first + width],
            "srgb": width == 3,
            "scale": palette.scales[name],
        }
    return described


def _three_bytes(numbers: Array) -> U8:
    """The lowest byte first."""
    return np.ascontiguousarray(numbers, "<u4")[..., None].view(np.uint8)[..., :3]
