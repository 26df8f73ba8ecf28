"""A cubic cell complex on the GPU: the Python half of glsl/ccc_complex.glsl."""

from typing import Any

import numpy as np

from ..core.ccc import textures
from ..core.ccc.complex import DEPTH_RANGE, EDGE_RANGE, CCCBake
from . import uploads
from .shaders import Interface

CELLS = Interface(
    samplers={
        "block_table": "FLOAT_3D",
        "cell_table": "FLOAT_2D_ARRAY",
        "tile_table": "FLOAT_2D_ARRAY",
        "shape_atlas": "FLOAT_2D_ARRAY",
        "normal_atlas": "FLOAT_2D_ARRAY",
        "color_atlas": "FLOAT_2D_ARRAY",
    },
    blocks={"complex": {"grid": "vec4", "atlas": "vec4", "tile": "vec4"}},
    defines={
        **{name: value for name, value in vars(textures).items() if name.endswith("_BIT")},
        "BLOCK_SHIFT": textures.BLOCK.bit_length() - 1,
        "THICKNESS_STEPS": float(textures.THICKNESS_STEPS),
        "OVERLAP": textures.OVERLAP,
        "DEPTH_LOW": DEPTH_RANGE[0],
        "DEPTH_HIGH": DEPTH_RANGE[1],
        "EDGE_RANGE": EDGE_RANGE,
    },
)


def complex_interface(bake: CCCBake) -> Interface:
    """The shader pays for axial and perspective projection only if the bake has any."""
    defines = {"TABLE_SHIFT": uploads.TABLE_SHIFT}
    if (bake.tile_configuration != 1 << bake.tile_face).any():
        defines["CONVERGING"] = 1
    return CELLS | Interface(defines=defines)


def upload_complex(bake: CCCBake, cells: textures.CellTexture) -> dict[str, Any]:
    """The values for `complex_interface`."""
    _, rows, columns = shape = textures.atlas_shape(bake.tiles, bake.tile, uploads.page_size())
    shifts = (columns - 1).bit_length(), (rows - 1).bit_length()

    def atlas(channels: Any, width: int, form: str) -> Any:
        return uploads.layered(textures.atlas(list(channels), shape, width), form)

    return {
        "block_table": uploads.texture(cells.blocks, cells.blocks.shape[::-1], "R32F"),
        "cell_table": uploads.table(cells.cells, "R32F"),
        "tile_table": uploads.table(textures.tile_table(bake), "RGBA32F"),
        "shape_atlas": atlas([bake.depth, bake.edge], 2, "RG16"),
        "normal_atlas": atlas(np.moveaxis(bake.normal, 3, 0), 4, "RGBA8"),
        "color_atlas": atlas(np.moveaxis(bake.color, 3, 0), 4, "RGBA8"),
        "complex": {
            "grid": bake.grid,
            "atlas": (*shifts, 1 / (columns * bake.tile), 1 / (rows * bake.tile)),
            "tile": (bake.tile, bake.color_scale),
        },
    }
