"""Bake to UVs: a complex rasterised in a mesh's UV space, by the lookup of mode CCC_TEXTURE."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ...core.arrays import U8
from ...core.ccc.complex import CCCBake
from ...core.errors import RelievoError
from ...core.geometry.topology import separate
from ...core.geometry.transforms import for_normals, inverted
from ...core.imaging import dilation, udim
from ...core.imaging.color import FLAT_NORMAL
from ...core.materials.channels import CHANNELS, COLUMNS, Palette
from ...core.runtime.limits import MAX_FRAME_SIDE
from ...scene.read import tangents
from ...scene.state import transfers
from ..common.channels import CHANNEL_ATLAS, TEXELS, palette_block, varying_texels
from ..gpu import targets, uploads
from ..gpu.context import ensure_context
from ..gpu.interface import Interface
from ..gpu.shaders import Program
from .complex import APPEARANCE, complex_of

_UNWRAP = Interface(
    inputs={"position": "VEC3", "normal": "VEC3", "tangent": "VEC4", "uv": "VEC2"},
    varyings={"grid_position": "VEC3", "surface_normal": "VEC3", "surface_tangent": "VEC4"},
    blocks={
        "unwrap": dict.fromkeys(("to_grid", "normal_to_grid", "normal_to_object"), "mat4")
        | {"color_scale": "vec4"}
    },
)
_PLAIN = Program("ccc/unwrap", APPEARANCE | _UNWRAP, outputs=("frag_color", "frag_normal"))
_WITH_CHANNELS = Program(
    "ccc/unwrap",
    _PLAIN.interface | CHANNEL_ATLAS.switches["has_channels"][True],
    outputs=(*_PLAIN.outputs, *(f"frag_texel_{k}" for k in range(TEXELS))),
)

MAX_PIXELS = 2 * MAX_FRAME_SIDE**2  # Of all tiles.


class Unwrapped(NamedTuple):
    """For each UDIM tile, or for tile 1001 alone, `tiles` has (size, size, 1 or 3) of "color", of the
    tangent-space "normal", and of each channel that varies. They are encoded as a bake's."""

    tiles: dict[int, dict[str, U8]]
    uv_map: str
    overlap: float  # the share of the UVs' area that lies under other faces, roughly


def draw(obj: Object, size: int, uv_map: str | None, margin: int, color_scale: float) -> Unwrapped:
    """The colours are divided by `color_scale`."""
    corners = tangents.read(obj, uv_map)
    uv = corners.uv.reshape(-1, 3, 2)
    tiles = udim.tiles_of(uv)
    tiles = np.full(len(uv), udim.FIRST_TILE) if tiles is None else tiles
    numbers = np.unique(tiles).tolist()
    if len(numbers) * size**2 > MAX_PIXELS:
        raise RelievoError(
            f"The UVs of '{obj.name}' span {len(numbers)} UDIM tiles, too many at {size} pixels. "
            f"Use a size of at most {math.isqrt(MAX_PIXELS // len(numbers))}."
        )
    # An image repeats, so an island in another unit square reads it all the same.
    corners = corners._replace(uv=(uv - np.floor(uv.mean(axis=1, keepdims=True))).reshape(-1, 2))

    ensure_context()
    complex_ = complex_of(obj)
    values = {**complex_.lookup, "palette": palette_block(complex_.palette)}
    to_object = transfers.placement(obj, CCCBake.KIND) @ complex_.bake.to_object
    to_grid = inverted(to_object)
    values["unwrap"] = {
        "to_grid": to_grid,
        "normal_to_grid": for_normals(to_grid),
        "normal_to_object": for_normals(to_object),
        "color_scale": color_scale,
    }
    program = _WITH_CHANNELS if complex_.palette.width else _PLAIN
    vertices = uploads.vertex_buffer({name: getattr(corners, name) for name in _UNWRAP.inputs})

    pictures, covered = {}, 0
    for number in numbers:
        batch = uploads.triangle_batch(vertices, separate(len(corners.uv))[tiles == number])
        drawn = targets.capture(
            (size, size), len(program.outputs), partial(program.draw, batch, **values)
        )
        covered += np.count_nonzero(drawn[0][..., 3])
        pictures[number] = _named(complex_.palette, margin, *drawn)
    if not covered:
        raise RelievoError(f"The UVs of '{obj.name}' cover no pixel. Unwrap it, or use a larger size.")
    first, second = np.diff(uv, axis=1).transpose(1, 2, 0)
    area = np.abs(first[0] * second[1] - first[1] * second[0]).sum() / 2
    # Pixels count an area only to within a part of its outline.
    overlap = 1 - (covered + 2 * size) / max(area * size**2, 1)
    return Unwrapped(pictures, str(corners.uv_map), float(overlap))


def _named(palette: Palette, margin: int, color: U8, normal: U8, *texels: U8) -> dict[str, U8]:
    """The shader's outputs, dilated."""
    covered = color[..., 3] > 0
    normal[~covered, :3] = FLAT_NORMAL
    dilation.dilate(covered, margin, color, normal, *(texels[k] for k in varying_texels(palette)))
    pictures = {"color": color[..., :3], "normal": normal[..., :3]}
    for name in palette.columns:
        texel, first = divmod(COLUMNS[name].start, 4)
        pictures[name] = texels[texel][..., first : first + CHANNELS[name].width]
    return pictures
