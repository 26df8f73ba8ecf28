"""A cubic cell complex on the GPU. Each part is uploaded when a renderer first asks for it."""

from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import F32, I32, Array
from ...core.ccc import lookup, textures, tiles
from ...core.ccc.complex import DEPTH_RANGE, EDGE_RANGE, CCCBake
from ...core.ccc.configurations import cell_kinds
from ...core.ccc.mipmaps import FAR_LEVELS, ancestors
from ...core.ccc.slabs import slabs
from ...core.imaging.shelves import shelved
from ...core.imaging.squares import Squares
from ...scene.state import storage
from ..common.channels import PALETTE
from ..gpu import uploads
from ..gpu.interface import Interface, defines, flag
from ..gpu.shaders import Values
from . import atlases

ARRAY = "FLOAT_2D_ARRAY"
ADAPTIVE_KIND = 3  # In place of the kind of a uniform grid's cell.
# The lowest bit of each field of a tile's code. All 24 bits are exact in a 32-bit float.
BITS = {
    "FACE_BIT": 0,
    "INWARD_BIT": 3,
    "LAST_BIT": 4,
    "SLIVER_BIT": 5,
    "LEVEL_BIT": 6,
    "THICKNESS_BIT": 11,
}
THICKNESS_STEPS = 1024  # Per cell.
CORNER_BITS = 16

_TILES = (
    Interface(
        samplers=dict.fromkeys(("tile_table", "shape_atlas", "normal_atlas", "color_atlas"), ARRAY),
        blocks={"complex": dict.fromkeys(("grid", "shape", "appearance", "scales"), "vec4")},
        defines={
            **BITS,
            "DEPTH_LOW": DEPTH_RANGE[0],
            "DEPTH_HIGH": DEPTH_RANGE[1],
            "EDGE_RANGE": EDGE_RANGE,
            "EDGE_STEP": tiles.EDGE_STEP,
            "OVERLAP": tiles.OVERLAP,
            "FAR_LEVELS": float(FAR_LEVELS),
            "PLACE_RANGE": float(atlases.PLACE_RANGE),
        },
    )
    | uploads.TABLES
    | flag("converges", defines(CONVERGING=1))
)
CELLS = _TILES | Interface(
    samplers={"cell_table": ARRAY},
    blocks={"cells": {"top": "vec4"}},
    defines={"THICKNESS_STEPS": float(THICKNESS_STEPS), "FIRST_NODE": textures.FIRST_NODE},
)
APPEARANCE = (
    _TILES
    | PALETTE
    | Interface(
        samplers={"near_top": "FLOAT_3D"}
        | dict.fromkeys(("near_pages", "link_table", "geometric_atlas"), ARRAY),
        blocks={"lookup": {"sizes": "vec4"}},
        defines={
            "CORNER_BITS": CORNER_BITS,
            **{
                name: v
                for name, v in vars(lookup).items()
                if name.isupper() and type(v) in (int, float)
            },
        },
    )
)


class Complex:
    def __init__(self, bake: CCCBake) -> None:
        self.bake, self.palette = bake, bake.palette
        self._shelves = shelved(bake.shape_side, uploads.page_size())
        self.slabs, self._normals = slabs(bake), tiles.geometric_normals(bake)
        self._mean_normals = tiles.mean_normals(self._normals)

    @cached_property
    def tiles(self) -> Values:
        """For glsl/ccc/tiles.glsl, which pays for converging projections only if there are any."""
        bake, far = self.bake, ancestors(self.bake, self._mean_normals)
        normals, (colors, channels) = atlases.normals(bake, far), atlases.colors(bake, far)
        records = (
            self._slab_records(),
            self._shape_records(),
            np.hstack([normals.places, colors.places]),
            self._rare_records(),
        )
        is_metal = self.palette.constant("metallic")[0] > 0
        return {
            "converges": bool(tiles.converges(bake).any()),
            "tile_table": uploads.table(np.stack(records, axis=1).reshape(-1, 4), "RGBA32F"),
            "shape_atlas": self._at_depths(
                np.stack([bake.depth, bake.edge * np.uint16(257)], axis=1), "RG16"
            ),
            "normal_atlas": normals.texture,
            "color_atlas": colors.texture,
            "has_channels": bake.channels is not None or self.palette.has_cutout or is_metal,
            "channel_atlas": channels,
            "complex": {
                "grid": bake.grid,
                "shape": 1 / np.array(self._shelves.shape[:0:-1]),
                "appearance": (*normals.texel, *colors.texel),
                "scales": (bake.color_scale, 0.0 if bake.is_adaptive else 1.0),
            },
        }

    @cached_property
    def cells(self) -> Values:
        """For glsl/ccc/cells.glsl."""
        entries, strides, level = textures.cell_texture(self.bake)
        table = uploads.table(entries, "R32F")
        return {**self.tiles, "cell_table": table, "cells": {"top": (*strides, level)}}

    @cached_property
    def lookup(self) -> Values:
        """For glsl/ccc/appearance.glsl."""
        bake, (x, y, z) = self.bake, tiles.tile_cells(self.bake)[0].T
        top, depth, pages, next_tile, tries = lookup.make_lookup(bake, self._mean_normals, self.slabs)
        links = (
            x | np.minimum(tries, 255) << CORNER_BITS,
            y | bake.tile_mixed.astype(int) << CORNER_BITS,
            z,
            next_tile,
        )
        geometry = [self._normals.texels]
        if bake.alpha is not None:
            geometry.append(~tiles.at_depth_samples(bake, bake.alpha).texels)
        return {
            **self.tiles,
            "near_top": uploads.texture(top, top.shape[::-1], "R32F"),
            "near_pages": uploads.table(np.append(pages, 0), "R32F"),
            "link_table": uploads.table(np.stack(links, axis=1), "RGBA32F"),
            "geometric_atlas": self._at_depths(np.hstack(geometry), "RGBA8"),
            "lookup": {
                "sizes": (len(pages), depth * lookup.PAGE_BITS, bake.unmapped_normal is not None)
            },
        }

    def _at_depths(self, texels: Array, form: str) -> Any:
        blocks = Squares(texels, self.bake.shape_side).blocks()
        return uploads.normalised(
            self._shelves.filled(blocks, texels.dtype.type, texels.shape[1]), form
        )

    def _slab_records(self) -> F32:
        bake, thickness = self.bake, np.ceil(self.slabs[:, 3] * THICKNESS_STEPS + 0.4)
        fields: tuple[Array, ...] = (
            bake.tile_face,
            bake.tile_inward,
            tiles.last_tiles(bake),
            tiles.slivers(bake),
            tiles.tile_cells(bake)[1],
            thickness,
        )
        code: I32 = np.bitwise_or.reduce(
            [own.astype(np.int32) << bit for own, bit in zip(fields, BITS.values(), strict=True)]
        )
        return np.column_stack([self.slabs[:, :3], code]).astype(np.float32)

    def _shape_records(self) -> F32:
        (x, y, layer), (_, height, width) = self._shelves.places.T, self._shelves.shape
        columns = (
            (x + 0.5) / width,
            layer + (y + 0.5) / height,
            self.bake.shape_side - 1,
            tiles.gaps(self.bake),
        )
        return np.stack(columns, axis=1).astype(np.float32)

    def _rare_records(self) -> F32:
        bake, records = self.bake, np.zeros((self.bake.tiles, 4), np.float32)
        kinds = cell_kinds(bake.cell_external, bake.cell_internal)[tiles.owners(bake)]
        records[:, 0], records[:, 1] = (
            bake.tile_configuration,
            ADAPTIVE_KIND if bake.is_adaptive else kinds,
        )
        return records


complex_of = storage.Shared(CCCBake, Complex)
