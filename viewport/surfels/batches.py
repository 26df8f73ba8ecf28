"""The surfels that a view chose, on the GPU.

Where more than the colour varies, each has further texels: its shading normal, and the first one or all
of the channels' texels. Each of those is summed in a target of its own.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import gpu
import numpy as np

from ...core.arrays import F32, U8
from ...core.materials.channels import Palette
from ...core.surfels.cloud import ANGLE_STEP, CURVATURE_STEP, DISC, DOT, FLAT, SurfelBake
from ...core.surfels.criteria import Selection, Surfels
from ...core.surfels.discs import disc
from ..common.channels import PALETTE, TEXELS, as_texels, palette_block, varying_texels
from ..gpu import uploads
from ..gpu.interface import Interface, defines
from ..gpu.shaders import Program

RUN = 64  # Surfels in an instance. Each instance has a price, which one polygon would not repay.
FALLOFF = 4.0  # A surfel's weight at its rim is e to the minus this.

_CLOUD = Interface(
    blocks={
        "cloud": {
            "to_clip": "mat4",
            **dict.fromkeys(("to_depth", "eye", "pixel"), "vec4"),
            "screen": "vec4",  # width, height, the pre-filter's radius, and if normals are unsigned
            "shape": "vec4",  # the factors of radius and curvature, the depth offset, and BACK
        }
    },
    defines={
        "CURVATURE_STEP": CURVATURE_STEP,
        "ANGLE_STEP": ANGLE_STEP,
        "FLAT_BYTE": float(FLAT),
        "DOT_BYTE": float(DOT),
        "DISC_BYTE": float(DISC),
        "FALLOFF": FALLOFF,
    },
)
_SPRITES = _CLOUD | Interface(
    {"sphere": "VEC4", "packed_attributes": "VEC4"}, {"sprite_centre": "VEC2", "sprite_conic": "VEC3"}
)
_DISCS = (
    _CLOUD
    | uploads.TABLES
    | Interface(
        {"disc_vertex": "VEC3"},
        samplers={"surfel_table": "FLOAT_2D_ARRAY"},
        blocks={"discs": {"count": "vec4"}},  # whole runs, further surfels, and whether they are curved
        defines={"RUN": RUN},
    )
)
_DEPTH_ONLY = defines(DEPTH_ONLY=1)


def sum_names(texels: int) -> tuple[str, ...]:
    return "color_sum", "normal_sum", *(f"column_sum{k}" for k in range(texels))


def _blended(texels: int, own: Interface) -> Interface:
    """`own` is how the further texels get into the shader."""
    plain = Interface(varyings={"splat_color": "VEC4", "splat_normal": "VEC4"})
    columns = Interface(varyings={f"splat_columns{k}": "VEC4" for k in range(texels)})
    return plain | columns | own | PALETTE | defines(SHADING_TEXELS=texels) if texels else plain


def _sprites(texels: int) -> Interface:
    return _SPRITES | _blended(texels, Interface({f"shading{k}": "VEC4" for k in range(1 + texels)}))


def _discs(texels: int) -> Interface:
    table = Interface(samplers={"shading_table": "FLOAT_2D_ARRAY"})
    return _DISCS | _blended(texels, table) | Interface(varyings={"splat_uv": "VEC2"})


_SPRITE_DEPTHS = Program("surfels/sprite", _SPRITES | _DEPTH_ONLY, outputs=())
_SPRITE_SUMS = Program("surfels/sprite", _sprites(0), outputs=sum_names(0))
_SPRITE_SUMS_OF_ONE = Program("surfels/sprite", _sprites(1), outputs=sum_names(1))
_SPRITE_SUMS_OF_ALL = Program("surfels/sprite", _sprites(TEXELS), outputs=sum_names(TEXELS))
_DISC_DEPTHS = Program("surfels/disc", _DISCS | _DEPTH_ONLY, outputs=())
_DISC_SUMS = Program("surfels/disc", _discs(0), outputs=sum_names(0))
_DISC_SUMS_OF_ONE = Program("surfels/disc", _discs(1), outputs=sum_names(1))
_DISC_SUMS_OF_ALL = Program("surfels/disc", _discs(TEXELS), outputs=sum_names(TEXELS))

SUMS = {  # By the channels' texels that are blended.
    0: (_SPRITE_SUMS, _DISC_SUMS),
    1: (_SPRITE_SUMS_OF_ONE, _DISC_SUMS_OF_ONE),
    TEXELS: (_SPRITE_SUMS_OF_ALL, _DISC_SUMS_OF_ALL),
}


class Layout(NamedTuple):
    palette: Palette
    texels: int  # a key of SUMS

    @classmethod
    def of(cls, bake: SurfelBake) -> "Layout":
        varying = varying_texels(bake.palette)
        needed = max(varying) + 1 if varying else bake.shading_normals is not None
        return cls(bake.palette, min(texels for texels in SUMS if texels >= needed))

    def unpacked(self, shading: U8) -> F32:
        """(1 + texels, N, 4), from 0 to 1."""
        rows = np.zeros((1 + self.texels, len(shading), 4), np.uint8)
        rows[0, :, :3] = shading[:, :3]
        rows[1:][varying_texels(self.palette)] = as_texels(self.palette, shading[:, 3:])
        return rows * np.float32(1 / 255)


class _Part(NamedTuple):
    depth: Program
    blended: Program
    batch: Any
    instances: int
    values: dict[str, Any]


class Batches:
    def __init__(self, selection: Selection, sides: int, layout: Layout) -> None:
        self.size, self.is_complete = selection.size, selection.is_complete
        self._parts, self._palette = (
            list(_parts(selection, sides, layout)),
            palette_block(layout.palette),
        )

    def draw_depths(self, cloud: dict[str, Any]) -> None:
        for part in self._parts:
            part.depth.draw(part.batch, part.instances, cloud=cloud, **part.values)

    def draw_sums(self, cloud: dict[str, Any]) -> None:
        for part in self._parts:
            part.blended.draw(
                part.batch, part.instances, cloud=cloud, palette=self._palette, **part.values
            )


def _parts(selection: Selection, sides: int, layout: Layout) -> Iterator[_Part]:
    (sprites, *discs), (sprite_sums, disc_sums) = selection.kinds, SUMS[layout.texels]
    if len(sprites.spheres):
        attributes = {"sphere": sprites.spheres, "packed_attributes": sprites.attributes}
        if layout.texels:
            attributes |= {f"shading{k}": own for k, own in enumerate(layout.unpacked(sprites.shading))}
        batch = gpu.types.GPUBatch(type="POINTS", buf=uploads.vertex_buffer(attributes))
        yield _Part(_SPRITE_DEPTHS, sprite_sums, batch, 0, {})
    for rings, surfels in enumerate(discs):
        if count := len(surfels.spheres):
            values = {
                "surfel_table": _table(surfels),
                "discs": {"count": (*divmod(count, RUN), rings > 0)},
            }
            if layout.texels:
                rows = layout.unpacked(surfels.shading).swapaxes(0, 1).reshape(-1, 4)
                values["shading_table"] = uploads.table(rows, "RGBA8")
            yield _Part(_DISC_DEPTHS, disc_sums, _run_of_discs(sides, rings), -(-count // RUN), values)


def _table(surfels: Surfels) -> Any:
    return uploads.table(np.hstack([surfels.spheres, surfels.attributes]).reshape(-1, 4), "RGBA32F")


def _run_of_discs(sides: int, rings: int) -> Any:
    disc_uvs, triangles = disc(sides, rings)
    numbers = np.arange(RUN).repeat(len(disc_uvs))
    vertices = uploads.vertex_buffer(
        {"disc_vertex": np.column_stack([np.tile(disc_uvs, (RUN, 1)), numbers])}
    )
    return uploads.triangle_batch(
        vertices, (len(disc_uvs) * np.arange(RUN)[:, None, None] + triangles).reshape(-1, 3)
    )
