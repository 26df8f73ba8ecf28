"""A shape with a new atlas, and the maps that make it look like the source."""

from typing import NamedTuple

import numpy as np

from ..arrays import F32, I32, U8, Bool
from ..geometry.topology import following
from ..geometry.vectors import units
from ..imaging.color import to_bytes
from ..imaging.margins import dilate
from ..materials.channels import Palette
from ..materials.gltf import green_flipped
from ..materials.painted import compacted_color
from ..runtime.progress import Progress, stage
from .atlas.unwrapping import Atlas, unwrap
from .baking import baked
from .cage import cage_of
from .hierarchies import Dressed
from .judging import Subject, culled_triangles, textured
from .mesh import Mesh
from .model import Layers, Maps
from .normals import bent_normals, corner_groups, creases_of, normals_of
from .occlusion import ambient_occlusion
from .options import AssetOptions
from .original import Original
from .projection import Frames
from .queries import NONE
from .sampling import Sampler
from .tangents import tangents_of
from .texels import texels_of

DENSITY_POWER = 0.25  # What shows less gets fewer texels, by this power of its importance.
TOP = 65535  # Of a height map.


class Mapped(NamedTuple):
    level: Dressed
    maps: Maps
    atlas: Atlas
    subject: Subject  # as it is drawn


def mapped(
    mesh: Mesh, proxy: Mesh, original: Original, objects: I32, options: AssetOptions, progress: Progress
) -> Mapped:
    size, scale, creases = options.texture_size, original.surface.scale, creases_of(mesh)
    ups = normals_of(mesh, groups := corner_groups(mesh, creases))
    if (shading := bent_normals(mesh, groups, original)) is None:
        shading = ups
    density = (mesh.importance**DENSITY_POWER).astype(np.float32)
    points = mesh.points.astype(np.float32)
    atlas = unwrap(
        points, mesh.triangles, size, density, creases.reshape(-1, 3), stage(progress, 0, 0.2)
    )

    seams = _seams(mesh, atlas.uvs.reshape(-1, 2))
    normals = units(shading * scale).astype(np.float32)
    wedges = corner_groups(mesh, creases | seams).reshape(-1, 3)
    tangents = tangents_of(original.to_object(mesh.points), mesh.triangles, normals, atlas.uvs, wedges)
    cage = cage_of(mesh, ups, atlas.uvs * size, proxy)
    frames = Frames(normals.reshape(-1, 3), tangents.reshape(-1, 4), scale)
    sampler = Sampler(original, mesh.bvh, cage, frames)
    is_culled = culled_triangles(original, mesh, float(2 * cage.heights.max()))
    maps = _maps(sampler, atlas, seams, is_culled, options, stage(progress, 0.2, 1))

    uvs, slots = atlas.uvs.reshape(1, -1, 2), (is_culled & ~is_culled.all()).astype(np.int32)
    layers = Layers(uvs, np.zeros((0, uvs.shape[1], 4), np.float32), slots)
    level = Dressed(mesh, shading.reshape(-1, 3).astype(np.float32), layers, objects[mesh.triangle_ids])
    subject = textured(mesh.bvh, is_culled, maps, atlas.uvs, frames)
    if options.green == "DOWN":
        maps = maps._replace(normal=green_flipped(maps.normal))
    return Mapped(level, maps, atlas, subject)


def _seams(mesh: Mesh, uvs: F32) -> Bool:
    """(3 T,)."""
    differs = (uvs != uvs[following(mesh.twins)]).any(axis=1)
    return (mesh.twins == NONE) | differs | differs[mesh.twins]


def _maps(
    sampler: Sampler,
    atlas: Atlas,
    seams: Bool,
    is_culled: Bool,
    options: AssetOptions,
    progress: Progress,
) -> Maps:
    original, size, split = sampler.original, options.texture_size, 0.4 if options.occlusion else 1.0
    raster = texels_of(atlas.uvs, np.flatnonzero(seams), size)
    normal, color, channels, height, _ = baked(sampler, raster, atlas.uvs, stage(progress, 0, split))
    sky = None
    if options.occlusion:
        sky = ambient_occlusion(sampler, raster, atlas.chart, stage(progress, split, 1))
    palette, channels = _channels(original.painter.palette, channels, sky, bool(is_culled.all()))

    images = [own for own in (normal, color, channels) if own.size] + [height] * options.height
    dilate(raster.triangle >= 0, size, *images)
    palette, varying = palette.compacted(channels)
    maps = Maps(
        compacted_color(color), original.painter.color_scale, normal, varying, palette, None, (0.0, 0.0)
    )
    if not options.height:
        return maps
    low = min(float(height.min()), 0.0)
    high = max(float(height.max()), low + 1e-6, 0.0)
    steps = np.rint((height - low) * (TOP / (high - low))).astype(np.uint16)
    return maps._replace(height=steps, height_range=(low * original.size, high * original.size))


def _channels(palette: Palette, texels: U8, sky: F32 | None, is_culled: bool) -> tuple[Palette, U8]:
    """With ambient occlusion, and with culling as a constant."""
    planes = {name: texels[..., own] for name, own in palette.columns.items() if name != "culling"}
    if sky is not None:
        own = planes["occlusion"] / 255 if "occlusion" in planes else palette.constant("occlusion")
        planes["occlusion"] = to_bytes(np.minimum(sky[..., None], own))  # A product would darken twice.
    scales = {name: palette.scales.get(name, 1.0) for name in planes}
    palette = Palette({**palette.constants, "culling": (float(is_culled),)}, scales, palette.inputs)
    return palette, np.concatenate([texels[..., :0], *(planes[name] for name in palette.columns)], 2)
