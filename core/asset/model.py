"""What an asset is made from, and what comes out: plain arrays, in the host object's coordinates."""

from typing import NamedTuple

from ..arrays import F32, I32, U8, U16
from ..geometry.surface import Surface
from ..materials.channels import Palette


class Layers(NamedTuple):
    """What a level takes along if it keeps the source's own materials."""

    uvs: F32  # (layers, 3 T, 2), those that the materials read; the one for rendering is the first
    colors: F32  # (layers, 3 T, 4), likewise
    slots: I32  # (T,), each triangle's material


class Source(NamedTuple):
    surface: Surface
    objects: I32  # (T,), the number of each triangle's object; or empty, if all are of one
    layers: Layers | None = None  # None if the materials cannot be exported as they are
    motion: F32 | None = None  # (V, N), as in `lod.source.Source`; None if nothing deforms it


class Level(NamedTuple):
    """A mesh that passes `Mesh.validate()`."""

    positions: F32  # (v, 3)
    triangles: I32  # (t, 3)
    normals: F32  # (3 t, 3): custom normals, against which the normal map is baked
    layers: Layers  # of its own triangles. With an atlas: see `Maps`
    objects: I32  # (t,), as in `Source`; all 0 unless they are kept apart
    origins: I32  # (v,), a vertex of the source close by, for its weights and shape keys
    error: float  # the largest distance from the source that was found, in the scene's units


class Maps(NamedTuple):
    """Square images with the bottom row first, dilated to fill every gap of the atlas.

    Backface culling is a constant of the palette. Triangles in slot 1 are culled whatever that says.
    """

    color: U8  # (S, S, 3), sRGB, to be multiplied by `color_scale`; (3,) if it is the same everywhere
    color_scale: float
    normal: U8  # (S, S, 3), in MikkTSpace, with green as the options have it
    channels: U8 | None  # (S, S, palette.width); ambient occlusion is in "occlusion"
    palette: Palette
    height: U16 | None  # (S, S): 0 to 65535 stands for `height_range`
    height_range: tuple[float, float]  # of the source above the finest level, in the scene's units


class Model(NamedTuple):
    levels: tuple[Level, ...]  # finest first; fewer than asked for if the mesh gets no coarser
    maps: Maps | None  # None if the levels keep the source's UVs, and so need its materials
    charts: int  # of the new atlas
    fill: float  # the share of the image that its triangles cover
    warnings: tuple[str, ...]
