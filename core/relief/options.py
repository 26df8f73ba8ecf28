"""The settings of a bake, and what it starts from."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..arrays import F32, F64, I64, Array
from ..errors import RelievoError
from ..geometry.surface import Surface
from ..runtime.limits import (
    MAX_MARGIN,
    MAX_RELIEF_SIDE,
    MAX_RELIEF_TEXELS,
    at_least,
    flag,
    more_than_zero,
    one_of,
    whole_number,
)
from .faces import FACES
from .mosaics import mosaic_for

MIN_SIDE = 8


@dataclass(frozen=True)
class ReliefOptions:
    """The arguments of `relievo.bake_relief`, checked."""

    size: int = 512
    face: str | None = None
    margin: int = 16
    reach: float | None = None  # the max ray distance; None estimates it
    depth: float = 0.1
    uv_scale: float = 1.0
    repeat: bool = True

    def __post_init__(self) -> None:
        checked = {
            "size": whole_number("size", self.size, MIN_SIDE, MAX_RELIEF_SIDE),
            "margin": whole_number("margin", self.margin, 0, MAX_MARGIN),
            "depth": more_than_zero("depth", self.depth),
            "uv_scale": more_than_zero("uv_scale", self.uv_scale),
            "repeat": flag("repeat", self.repeat),
        }
        if self.face is not None:
            one_of("face", self.face, FACES)
        if self.reach is not None:
            at_least("reach", self.reach, 0.0)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def faces(self) -> tuple[str, ...]:
        return FACES if self.face is None else (self.face,)


class UvMesh(NamedTuple):
    """The mesh whose UVs a texture lies on: three rows for each triangle, in its own coordinates."""

    position: F32
    normal: F32
    tangent: F32  # (3 T, 4): Blender's own; the last is the bitangent's sign
    uv: F32
    uv_map: Array  # its name, as an array of no dimension
    scale: F64


class HeightImage(NamedTuple):
    heights: F32  # (y, x), from 0 at the bottom to 1 at the mesh
    color_size: I64  # the width and height of the colour and the channels
    mapping: F64  # (2, 3)


class Source(NamedTuple):
    """A surface alone gives a box. A UV mesh gets the detail of a surface, or a height image.

    With a height image the surface is one triangle with its material, whose barycentrics are u and v.
    """

    surface: Surface | None = None
    uv_mesh: UvMesh | None = None
    height_image: HeightImage | None = None
    to_uv_mesh: F64 | None = None  # from the surface's coordinates


def precheck(source: Source, options: ReliefOptions) -> None:
    if source.uv_mesh and not source.height_image:
        _require_room_for_tiles(source.uv_mesh, options.size)
    if source.uv_mesh is None and len(options.faces) * options.size**2 > MAX_RELIEF_TEXELS:
        raise RelievoError(
            f"size is {options.size}, and the six faces of a box may have at most "
            f"{math.isqrt(MAX_RELIEF_TEXELS // 6):,}. Give less, or bake one face."
        )


def _require_room_for_tiles(uv_mesh: UvMesh, size: int) -> None:
    tiles = int(mosaic_for(uv_mesh.uv.reshape(-1, 3, 2))[0].shape.max())
    if tiles * size > MAX_RELIEF_SIDE:
        raise RelievoError(
            f"The UV map '{uv_mesh.uv_map}' spans {tiles} UDIM tiles in a line, too many at {size} "
            f"texels. Use a size of at most {MAX_RELIEF_SIDE // tiles}."
        )
